"""Record predictions, and later check that they have not changed."""

import logging
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cfst.analysis import baseline as baselines
from cfst.analysis.changes import PredictionChanges, find_changes
from cfst.analysis.grid import specimen_grid
from cfst.api.data import SelectionOptions, Sources, listed, select
from cfst.db.baseline_file import check_replaceable, read_baseline, write_baseline
from cfst.errors import CfstError
from cfst.ingest.given import as_table
from cfst.models import load_models
from cfst.models.registry import Specs
from cfst.reports import check_report
from cfst.specimens import DEFAULT_CONVENTION

log = logging.getLogger(__name__)


class Check(PredictionChanges):
    """The result of `cfst.check`. `passed` is the verdict, and `print` shows the report."""

    def __str__(self) -> str:
        return check_report.as_text(self)

    def __repr__(self) -> str:
        return f"<Check: {check_report.verdict(self)}>"

    def _repr_html_(self) -> str:
        return check_report.as_html(self)


def baseline(
    file: str | Path,
    sources: Sources = None,
    models: Specs = None,
    *,
    grid: bool | int = False,
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Record predictions in a file, for `cfst.check` to compare with later.

    Args:
        file: The JSON file to write. A file that is not a baseline is never overwritten.
        sources: The tests, as for `cfst.validate`. A DataFrame needs no test loads if it is given
            with no option other than `convention`.
        models: One predictor or a list, as for `cfst.validate`.
        grid: True to use about 5,000 invented specimens in place of `sources`. They fill the
            ranges of every input. For a slow predictor, give a smaller number of specimens.
        **options: The keywords of `cfst.select`, such as `where` and `convention`.

    Returns:
        The recorded predictions: `model, id, N_pred_kN, status`, then `M_pred_kNm` if there are
        bending tests, and the `reason` for each status other than "ok".

    Example:
        >>> import cfst
        >>> len(cfst.baseline("baseline.json", "example", "ec4", db=None))
        36
    """
    path, predictors = Path(file).expanduser(), load_models(models)
    check_replaceable(path)
    table, origin = _grid(grid, sources, options) if grid else _specimens(sources, options)
    convention = options.get("convention", DEFAULT_CONVENTION)
    recorded = baselines.record(table, predictors, convention, origin, path.parent)
    write_baseline(path, **vars(recorded))
    log.info("%s", check_report.recorded_sentence(recorded, path))
    for note in check_report.failure_sentences(recorded):
        log.warning("%s", note)
    return recorded.predictions


def check(
    file: str | Path,
    sources: Sources = None,
    models: Specs = None,
    *,
    tolerance: float = 1e-6,
    recorded_inputs: bool = False,
) -> Check:
    """Compute a baseline's predictions again, and compare them with the recorded ones.

    No stored prediction is reused, and nothing is written.

    Args:
        file: The file that `cfst.baseline` wrote.
        sources: Tests that replace the recorded sources, for example after a file has moved.
        models: Predictors that replace the recorded ones of the same name. A predictor that was
            recorded as an object has no file, so it must be given here.
        tolerance: The largest relative change of a load or moment that passes.
        recorded_inputs: Use the inputs in the baseline, and do not read the sources again.

    Returns:
        A `Check`. It has `passed`, and the tables `models`, `groups`, `changes`, `gone` and
        `failures`. A recorded failure that still fails is reported, but it is not a change.

    Example:
        >>> import cfst
        >>> recorded = cfst.baseline("baseline.json", "example", "ec4", db=None)
        >>> cfst.check("baseline.json").passed
        True
        >>> cfst.check("baseline.json", models="ec4:gamma_c=1.5").passed
        False
    """
    path = Path(file).expanduser()
    recorded = baselines.Baseline(**read_baseline(path))
    today = baselines.current_models(recorded, load_models(models) if models else [], path.parent)
    current = None
    if not recorded_inputs:
        given = sources if isinstance(sources, pd.DataFrame) else listed(sources) or None
        if options := baselines.selection_options(recorded, path.parent, given):
            current = select(**options).table
    return Check(**vars(find_changes(recorded, today, current, tolerance)))


def _grid(size: bool | int, sources: Sources, options: Any) -> tuple[pd.DataFrame, dict]:
    chooses_tests = any(options.get(name) for name in ("where", "standard", "curation"))
    if isinstance(sources, pd.DataFrame) or listed(sources) or chooses_tests:
        raise CfstError(
            "The grid takes no source, and no option that chooses tests. Leave one of them out."
        )
    return specimen_grid() if size is True else specimen_grid(size), {}


def _specimens(sources: Sources, options: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the specimens to record, and the sources and options that choose them again."""
    if isinstance(sources, pd.DataFrame):
        if options.keys() <= {"convention"}:
            return baselines.with_ids(as_table(sources)), {}
        return select(sources, **options).table, {}
    names = listed(sources)
    selection = select(names, **options)
    origin = {"sources": names, **selection.options, "db": None if names else selection.db}
    return selection.table, origin
