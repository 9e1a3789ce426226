"""For the test suites of predictors' authors."""

from pathlib import Path

from cfst.api.checking import check
from cfst.models.registry import Specs
from cfst.reports.check_report import as_text


def assert_matches_baseline(
    file: str | Path, models: Specs = None, *, tolerance: float = 1e-6
) -> None:
    """Fail with the report of `cfst check` if any recorded prediction has changed."""
    __tracebackhide__ = True
    result = check(file, models=models, tolerance=tolerance)
    if not result.passed:
        raise AssertionError(as_text(result))
