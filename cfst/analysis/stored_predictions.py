"""Score the chosen tests, store the predictions, and reuse stored ones where that is safe.

A stored prediction is reused until its specimen, parameters, convention or code change. A user's
Python predictor is always computed again, unless it declares `cache=True`.
"""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd
from numpy.typing import NDArray

from cfst.analysis.scoring import Run
from cfst.analysis.selection import Selection
from cfst.db import connect
from cfst.db.runs import load_run, save_run
from cfst.models import Model, Scores, load_models
from cfst.models.registry import Specs
from cfst.specimens import INPUT_COLUMNS, Specimens, resolve

Rows = NDArray[np.intp]
log = logging.getLogger(__name__)

_BATCH_SIZE = 32  # specimens; an interruption of a slow predictor loses at most this many
_PROGRESS_EVERY = 10  # batches


def score_selection(selection: Selection, models: Specs = None, *, recompute: bool = False) -> Run:
    """Score the chosen tests. With `recompute`, stored predictions are not used."""
    table, loaded = selection.table, load_models(models)
    specimens = resolve(table, selection.convention)
    store = None
    if selection.db is not None and len(table):
        store = _PredictionStore(selection.db, table, specimens, selection.convention)

    scores, reused = {}, {}
    for model in loaded:
        scores[model.label] = Scores.blank(len(table))
        if store and not recompute and (count := store.load(model, scores[model.label])):
            reused[model.label] = count
    if reused:
        labels = [label if n == len(table) else f"{label} ({n:,})" for label, n in reused.items()]
        log.info(
            "Reused stored predictions of %s. `validate --recompute` computes them again.",
            ", ".join(labels),
        )
    for model in loaded:
        _score_remaining(model, specimens, scores[model.label], store)
    return Run(table, specimens, loaded, scores, reused, selection.uncorrected)


def _score_remaining(
    model: Model, specimens: Specimens, scores: Scores, store: "_PredictionStore | None"
) -> None:
    """Score the specimens that have no status yet, and store the results."""
    remaining = np.flatnonzero(scores.status == "")
    is_reusable = model.reuse_key is not None
    # A predictor that asks for a cache is likely to be slow too.
    size = _BATCH_SIZE if model.slow or model.predictor.cache else max(len(remaining), 1)
    for number, start in enumerate(range(0, len(remaining), size), start=1):
        rows = remaining[start : start + size]
        batch = model.score(specimens if len(rows) == len(specimens) else specimens[rows])
        # The database holds kN and kN m. Converting both ways makes new and reused values equal.
        batch.N, batch.M = batch.N / 1e3 * 1e3, batch.M / 1e6 * 1e6
        scores.put(rows, batch)
        if store and is_reusable:
            store.save(model, rows, batch)
        if number % _PROGRESS_EVERY == 0:
            log.info(
                "%s: %s of %s scored", model.label, f"{start + len(rows):,}", f"{len(remaining):,}"
            )
    model.refuse_failure(scores)
    if store and not is_reusable:
        store.save(model, remaining, scores, replace_all=True)
    scores.values = _as_stored(scores.values, model)


def _as_stored(values: dict[str, NDArray[Any]], model: Model) -> dict[str, NDArray[Any]]:
    """Return intermediate values as they come back from the database.

    They are in the order of the steps, infinity becomes NaN, and an empty step is dropped.
    """
    kept = {}
    for name in dict.fromkeys([*model.steps, *values]):
        if name in values:
            column = values[name]
            blank = pd.isna(column) if column.dtype == object else ~np.isfinite(column)
            if not blank.all():
                kept[name] = np.where(blank, np.nan, column)
    return kept


class _PredictionStore:
    """The database's predictions for one table of specimens."""

    def __init__(
        self, db: str | Path, table: pd.DataFrame, specimens: Specimens, convention: str
    ) -> None:
        inputs = table[list(INPUT_COLUMNS)].assign(path=specimens.M_over_N)
        hashes = pd.util.hash_pandas_object(inputs, index=False).tolist()
        self._input_hashes = np.array([f"{value:016x}" for value in hashes], dtype=object)
        self._ids = table["id"].to_numpy(object)
        keys = zip(self._ids, self._input_hashes, strict=True)
        self._row_by_key = {key: row for row, key in enumerate(keys)}
        self._db, self._convention = db, convention
        self._run_keys: dict[Model, dict[str, str]] = {}

    def load(self, model: Model, scores: Scores) -> int:
        """Put the model's reusable predictions into `scores`, and return their number."""
        if model.reuse_key is None:
            return 0
        with connect(self._db) as connection:
            stored = load_run(connection, self._run_key(model))
        current = [record for record in stored if record[:2] in self._row_by_key]
        if current:
            rows = np.array([self._row_by_key[record[:2]] for record in current])
            scores.put(rows, _scores_from(current))
        return len(current)

    def save(self, model: Model, rows: Rows, scores: Scores, *, replace_all: bool = False) -> None:
        """Store the scores of these rows. `replace_all` first deletes the model's older ones."""
        records = zip(
            self._ids[rows].tolist(),
            self._input_hashes[rows].tolist(),
            (scores.N / 1e3).tolist(),  # SQLite stores NaN as NULL
            (scores.M / 1e6).tolist(),
            scores.status.tolist(),
            scores.reason.tolist(),
            _values_as_json(scores),
            strict=True,
        )
        with connect(self._db, write=True) as connection:
            save_run(connection, self._run_key(model), records, replace_all=replace_all)

    def _run_key(self, model: Model) -> dict[str, str]:
        if model not in self._run_keys:
            self._run_keys[model] = {
                "model": model.label,
                "predictor": model.predictor.id,
                "parameters": json.dumps(model.parameters, default=str),
                "fingerprint": model.reuse_key or model.fingerprint,
                "convention": self._convention,
            }
        return self._run_keys[model]


def _values_as_json(scores: Scores) -> list[str]:
    """Return each specimen's intermediate values as JSON. orjson writes NaN as null."""
    if not scores.values:
        return ["{}"] * len(scores.N)
    names = list(map(str, scores.values))
    rows = zip(*(column.tolist() for column in scores.values.values()), strict=True)
    return [orjson.dumps(dict(zip(names, row, strict=True)), default=str).decode() for row in rows]


def _scores_from(stored: list[tuple]) -> Scores:
    _, _, N_kN, M_kNm, status, reason, texts = zip(*stored, strict=True)
    rows = [orjson.loads(text) for text in texts]
    values = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        column = [row.get(name) for row in rows]
        is_numeric = set(map(type, column)) <= {float, int, type(None)}
        values[name] = np.array(column, dtype=float if is_numeric else object)
    return Scores(
        np.array(N_kN, dtype=float) * 1e3,
        np.array(status, dtype=object),
        np.array(reason, dtype=object),
        values,
        np.array(M_kNm, dtype=float) * 1e6,
    )
