"""Help the author of a predictor to test it."""

import warnings
from pathlib import Path

from cfst.api.checking import check
from cfst.models.registry import Specs
from cfst.reports.check_report import check_failure_sentences


def assert_matches_baseline(
    file: str | Path, models: Specs = None, *, tolerance: float = 1e-6
) -> None:
    """Fail with the report of `cfst check` if any recorded prediction has changed.

    If nothing has changed but the baseline holds failed predictions, a warning says how many.

    Args:
        file: The file that `cfst.baseline` wrote.
        models: Predictors that replace the recorded ones of the same name.
        tolerance: The largest relative change of a load or moment that passes.

    Returns:
        None.

    Raises:
        AssertionError: A prediction or a status has changed, or a predictor or specimen is gone.

    Example:
        >>> import cfst
        >>> from cfst.testing import assert_matches_baseline
        >>> recorded = cfst.baseline("baseline.json", "example", "ec4", db=None)
        >>> assert_matches_baseline("baseline.json")
    """
    __tracebackhide__ = True
    result = check(file, models=models, tolerance=tolerance)
    if not result.passed:
        raise AssertionError(str(result))
    for sentence in check_failure_sentences(result):
        warnings.warn(sentence, stacklevel=2)
