from types import SimpleNamespace

import pytest
from report_inputs import awkward_tests

from cfst.api.validating import validate
from cfst.files import write_csv


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """One whole report of awkwardly labelled tests: its `folder`, `source` and `result`."""
    home = tmp_path_factory.mktemp("awkward")
    source = home / "50% & $x$_тесты.csv"
    write_csv(awkward_tests(), source)
    result = validate(
        source,
        ["ec4", "sp266:accidental=none"],
        out=home / "report",
        db=home / "cfst.db",
        where="specimen != '<i>&%' and fc < 115",
    )
    return SimpleNamespace(folder=home / "report", source=source, result=result)
