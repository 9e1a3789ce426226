"""Compare predictors, and derive their partial factors."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cfst.analysis.bootstrap import DRAWS
from cfst.analysis.cautions import find_cautions, log_cautions
from cfst.analysis.comparison import Comparison
from cfst.analysis.monte_carlo import choose_loads
from cfst.analysis.reliability import (
    SAMPLES,
    SEPARATION,
    TARGET_BETA,
    ReliabilitySettings,
    reliability_table,
)
from cfst.analysis.stored_predictions import score_selection
from cfst.analysis.subsets import split
from cfst.analysis.variability import variabilities
from cfst.api.data import SelectionOptions, Sources, select
from cfst.errors import CfstError
from cfst.files import write_csv
from cfst.models import load_models
from cfst.models.registry import Specs

log = logging.getLogger(__name__)


def compare(
    sources: Sources = None,
    models: Specs = None,
    *,
    rank_by: str = "error",
    bootstrap: int = DRAWS,
    seed: int = 0,
    out: str | Path | None = None,
    **options: Unpack[SelectionOptions],
) -> Comparison:
    """Rank predictors and examine their errors."""
    loaded, selection = load_models(models), select(sources, **options)
    if selection.table.empty:
        raise CfstError("There is no test to compare with. Loosen the filter.")
    run = score_selection(selection, loaded)
    comparison = Comparison(run, rank_by=rank_by, seed=seed, bootstrap=bootstrap)
    log_cautions(comparison.cautions)
    for note in (*selection.caveats, *comparison.statistical_notes):
        log.info("%s", note)
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)
        for name in comparison.TABLES:
            write_csv(getattr(comparison, name), Path(out) / f"{name}.csv")
        log.info("Wrote %d tables to %s.", len(comparison.TABLES), out)
    return comparison


def reliability(
    sources: Sources = None,
    models: Specs = "ec4",
    *,
    by: str | Sequence[str] = "group",
    cov: Mapping[str, float] | None = None,
    bias: Mapping[str, float] | None = None,
    V_rt: float | None = None,
    target_beta: float = TARGET_BETA,
    separation: float = SEPARATION,
    factors: Mapping[str, float] | None = None,
    loads: str | Mapping[str, Any] | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Derive partial factors by EN 1990 Annex D8."""
    variability, loaded = variabilities(cov, bias), load_models(models or "ec4")
    settings = ReliabilitySettings(
        variability=variability,
        V_rt=V_rt,
        target_beta=target_beta,
        separation=separation,
        factors=factors or {},
        loads=choose_loads(loads)[1],
        samples=samples,
        seed=seed,
    )
    if loads and not factors:
        raise CfstError("Loads matter only to the index of given factors. Add a factor.")
    for model in loaded:
        if any(name.startswith("gamma") and value != 1 for name, value in model.given.items()):
            log.warning(
                "%s already holds partial factors, so gamma_M* is a factor on top of them. To see "
                "the index that they reach, give them as factors instead.",
                model.label,
            )
    selection = select(sources, **options)
    if selection.table.empty:
        raise CfstError("There is no test to derive a factor from. Loosen the filter.")
    run = score_selection(selection, loaded)
    subsets = split(selection.table, [by] if isinstance(by, str) else by, selection.convention)
    table = reliability_table(run, subsets, settings)
    log_cautions(find_cautions(run))
    unscored = [model.label for model in loaded if model.label not in set(table["model"])]
    if table.empty:
        raise CfstError(
            f"None of these tests is scored by {', '.join(unscored)}. `cfst predict` says why."
        )
    for label in unscored:
        log.warning("%s scores none of these tests.", label)
    stated = variability[(variability["cov"] > 0) | (variability["bias"] != 1)]
    log.info(
        "Inputs, as CoV (mean over nominal): %s.",
        ", ".join(f"{row.Index} {row.cov:g} ({row.bias:.3f})" for row in stated.itertuples()),
    )
    table.attrs["inputs"] = variability.to_dict("index")
    return table
