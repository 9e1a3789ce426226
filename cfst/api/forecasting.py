"""Forecast planned tests from the first tests of the same study."""

from functools import partial
from pathlib import Path
from typing import Unpack

import pandas as pd

from cfst.analysis.forecast import add_forecasts
from cfst.analysis.stored_predictions import score_selection
from cfst.api.data import SelectionOptions, Sources, select
from cfst.api.predicting import predict
from cfst.ingest.given import Given
from cfst.models import load_models
from cfst.models.registry import Specs
from cfst.specimens import DEFAULT_CONVENTION


def forecast(
    planned: Given,
    given: Given | None = None,
    models: Specs = "ec4",
    *,
    background: Sources = "reference",
    **options: Unpack[SelectionOptions],
) -> pd.DataFrame:
    """Forecast the failure loads of planned column tests, with a 90 % interval for each.

    Much of a predictor's scatter lies between studies, so a study's first tests say much about its
    next ones. A mixed model of the background gives the variances between and within studies. The
    mean error of the given tests is then moved towards the background's mean, and the more so the
    fewer they are. A forecast is a best estimate for planning a test. It is not a design value.

    Args:
        planned: The specimens to be tested: a file, a DataFrame or a dict of native columns in mm
            and MPa. A failure load in it is never used.
        given: The tests that are done, in the same forms, with their loads in kN. A planned row
            uses the given tests that have the same `study`, and rows with no study match each
            other. With no given test, the forecast is that for a new laboratory.
        models: One predictor or a list, as for `cfst.validate`.
        background: The tests of other studies. The study in question is left out of it, whether it
            is recognised by its name or by its tests.
        **options: The keywords of `cfst.select`, such as `where` and `db`, which choose the
            background. `mapping` and `convention` also apply to `planned` and `given`.

    Returns:
        The columns of `cfst.predict`, in the order of `planned`, and then `N_forecast_kN` (the
        median), `N_low_kN` and `N_high_kN`. These are blank where the predictor gives no number.

    Example:
        >>> import cfst
        >>> tests = cfst.export_tests("example", db=None)
        >>> others = tests.assign(study=[f"Lab {row // 6}" for row in range(36)])
        >>> stub = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 355, "fc_MPa": 40}
        >>> done = stub | {"N_test_kN": [3050, 3120, 2980]}
        >>> table = cfst.forecast(stub | {"t_mm": 6}, done, "ec4", background=others)
        >>> bool((table["N_low_kN"] < table["N_forecast_kN"]).all())
        True
    """
    predictors = load_models(models or "ec4")
    convention = options.get("convention", DEFAULT_CONVENTION)
    read = partial(
        predict, models=predictors, convention=convention, mapping=options.get("mapping")
    )
    planned_rows = read(planned)
    if given is None:
        given_rows = None
    elif isinstance(given, str | Path) and isinstance(planned, str | Path) and given == planned:
        given_rows = planned_rows  # one table, in which only the tests that are done have loads
    else:
        given_rows = read(given)
    scored_background = score_selection(select(background, **options), predictors)
    return add_forecasts(planned_rows, given_rows, scored_background)
