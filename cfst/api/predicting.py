"""Run predictors on specimens that need be neither stored nor tested."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cfst.analysis import explanation, predictions
from cfst.analysis.scoring import run
from cfst.api.data import SelectionOptions, Sources, select
from cfst.api.importing import list_sources
from cfst.ingest.datasets import SETS
from cfst.ingest.given import Given, as_table, read_rows
from cfst.models import load_models
from cfst.models.registry import Specs
from cfst.specimens import DEFAULT_CONVENTION, checked


def predict(
    specimens: Given,
    models: Specs = None,
    *,
    convention: str = DEFAULT_CONVENTION,
    mapping: str | Path | None = None,
) -> pd.DataFrame:
    """Predict the capacities of specimens. This needs no test loads and no database.

    A column with no `K` is taken as pinned at both ends.

    Args:
        specimens: A file, the name of a dataset, or a DataFrame or dict of native columns. Each
            column has its unit in its name, as in `D_mm` and `fc_MPa`.
        models: One spec or a list, such as "ec4", "ec4:gamma_c=1.5" or "mine.py". The default is
            the five default predictors.
        convention: The conversion between cube, prism and cylinder strengths: "kuranovas2009",
            "thai" or "en1992".
        mapping: A TOML file that says how to read the columns of the file.

    Returns:
        A row for each model and specimen, in the order given, with `N_pred_kN`, `status` and
        `reason`. An unusable row of a file keeps its place, as `not_applicable` with the cause.

    Example:
        >>> import cfst
        >>> stub = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": [40, 80]}
        >>> cfst.predict(stub, "squash")["N_pred_kN"].round().tolist()
        [2206.0, 3340.0]
    """
    loaded, rejected = load_models(models), None
    if isinstance(specimens, str) and _is_curated(specimens):
        table = select(specimens, db=None, convention=convention).table
    elif isinstance(specimens, str | Path):
        table, rejected = read_rows(specimens, mapping)
    else:
        table = as_table(specimens)
    scored = run(checked(table), loaded, convention)
    predictions.log_prediction_notes(scored)
    if rejected is None:
        return scored.predictions.reset_index(drop=True)
    return predictions.with_unusable_rows(scored.predictions, rejected)


def _is_curated(name: str) -> bool:
    """Return True for a dataset whose rows would lack the errata if they were only read."""
    return name.partition("@")[0] in (*SETS, "literature")


def explain(
    specimen: str | Mapping[str, Any] | pd.DataFrame | None,
    models: Specs = "ec4",
    *,
    sources: Sources = None,
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Show one specimen's calculation step by step, with the clause of each step.

    Args:
        specimen: A dict or a one-row DataFrame of native columns, in mm, MPa and kN. Or the id or
            label of a stored test. The id of a named dataset, such as "thai:17", needs no import.
            With None, `where` must match exactly one test.
        models: One spec or a list, such as "ec4" or "mine.toml".
        sources: Files or datasets to import and look in. The default is the whole database.
        **options: The keywords of `cfst.select`, such as `db`, `where` and `convention`.

    Returns:
        A row for each input, assumed value, parameter, step and result, with its `symbol`,
        `value`, `unit`, `description` and `clause`. If a formula file changes clauses of its base,
        the column `old_value` has the value of each step by the unchanged base.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> steps = cfst.explain(column, "ec4").set_index("symbol")
        >>> steps.loc["eta_c", "clause"]
        '6.7.3.2(6)'
    """
    loaded = load_models(models or "ec4")
    if specimen is None or isinstance(specimen, str):
        table = _find_stored(specimen, sources, options)
    else:
        table = explanation.given_specimen(specimen)
    return explanation.explanation(
        run(table, loaded, options.get("convention", DEFAULT_CONVENTION))
    )


def _find_stored(name: str | None, sources: Sources, options: SelectionOptions) -> pd.DataFrame:
    options = options | {"keep_duplicates": True}
    dataset = explanation.dataset_of(name)
    has_sources = isinstance(sources, pd.DataFrame) or sources
    if dataset and not has_sources and not _is_stored(dataset, options.get("db", "cfst.db")):
        # The dataset is not stored now, or it would join every later run on the whole database.
        sources, options["db"] = dataset, None
    selection = select(sources, **options)
    return explanation.stored_specimen(selection.table, selection.excluded, name)


def _is_stored(source: str, db: str | Path | None) -> bool:
    return db is not None and Path(db).exists() and source in list(list_sources(db=db)["source"])


def list_models(models: Specs = "all") -> pd.DataFrame:
    """List predictors with their limits, their parameters and how each was verified.

    Args:
        models: One spec or a list. "all" is every installed predictor, and "codes" is the design
            codes.

    Returns:
        A row for each predictor. `replaceable_steps` names the steps that `[base_steps]` of a
        formula file can replace.

    Example:
        >>> import cfst
        >>> cfst.list_models("ec4").loc[0, "name"]
        'Eurocode 4'
    """
    return pd.DataFrame(map(predictions.describe_model, load_models(models or "all")))
