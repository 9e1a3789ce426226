import gc
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from cfst.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATA = Path(os.environ.get("CFST_DATA_DIR") or Path(__file__).parents[2] / "shared" / "data")


@pytest.hookimpl(tryfirst=True)  # before -m chooses the tests
def pytest_collection_modifyitems(items):
    """Mark as slow each test that needs the real databases, the browser or a whole report."""
    for item in items:
        if {"data_dir", "browser", "report"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Keep the garbage collector from walking all the libraries and tests again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of other people's databases, which named datasets are then read from."""
    if not (DATA / "thai").is_dir():
        pytest.skip("the test databases are absent: set CFST_DATA_DIR to the folder holding them")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFST_DATA_DIR", str(DATA.resolve()))
        yield DATA.resolve()


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, kept from calling home."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("chromium is not on PATH")
    quiet = "gpu quic background-networking component-update sync"
    flags = ["--no-first-run", *(f"--disable-{name}" for name in quiet.split())]
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run `cfst` in an empty folder and check its exit status; a traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
