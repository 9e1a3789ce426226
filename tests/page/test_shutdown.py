"""No uploaded table stays in the temporary folder, however the server ends."""

import os
import signal
import tempfile
from contextlib import closing
from http.client import HTTPConnection

import pytest

from cfst.page.workspace import Workspace


def upload(server):
    with closing(HTTPConnection(server.host, server.port, timeout=60)) as connection:
        connection.request("POST", f"/tables?name=mine.csv&token={server.token}", b"D,t\n100,4\n")
        assert connection.getresponse().status == 200


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def test_closing_the_terminal_removes_the_tables(serving, scratch):
    with serving(scratch.parent, scratch) as server:
        upload(server)
        assert list(scratch.rglob("mine.csv"))
        if os.name == "nt":
            try:
                server.process.send_signal(signal.CTRL_BREAK_EVENT)
            except OSError:
                pytest.skip("Ctrl+Break cannot be sent under Wine, or without a console")
        else:
            for _ in range(2):  # Both the terminal and the shell send the signal.
                server.process.send_signal(signal.SIGHUP)
        server.process.wait(60)
    assert not list(scratch.iterdir())


def test_the_next_start_removes_only_what_a_killed_server_left(serving, scratch):
    (scratch / "cfst-page-notes").mkdir()
    with serving(scratch.parent, scratch) as server:
        upload(server)
        Workspace().close()
        assert list(scratch.rglob("mine.csv"))
        server.process.kill()
        server.process.wait()
    assert list(scratch.rglob("mine.csv"))
    Workspace().close()
    assert [path.name for path in scratch.iterdir()] == ["cfst-page-notes"]
