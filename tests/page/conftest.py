import os
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest


@contextmanager
def _serving(folder, scratch):
    command = [sys.executable, "-m", "cfst", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"TMPDIR": str(scratch), "LOKY_MAX_CPU_COUNT": "1"},
        stdout=subprocess.PIPE,
        text=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            address = process.stdout.readline().strip()
            parts = urlsplit(address)
            token = parse_qs(parts.query)["token"][0]
            yield SimpleNamespace(
                address=address, host=parts.hostname, port=parts.port, token=token, process=process
            )
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def serving():
    """Start `cfst serve` in a folder, with a temporary folder of its own."""
    return _serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all tests. It must leave no file behind."""
    folder, scratch = tmp_path_factory.mktemp("cwd"), tmp_path_factory.mktemp("scratch")
    with _serving(folder, scratch) as running:
        yield running
    assert not list(folder.iterdir())
    assert os.name == "nt" or not list(scratch.iterdir())  # On Windows, terminate() kills.
