"""What the local server refuses, and how it runs the command."""

import json
import socket
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
from invented_study import invented_tests

from cfst.ingest.readers import size_limits
from cfst.page.workspace import safe_name

TABLE = invented_tests(2, 3).to_csv(index=False).encode()


def ask(server, path, body=None, *, token=None, query="", **headers):
    """The status and content of a request, sent with the server's token unless another is given."""
    if isinstance(body, dict):
        body, headers["Content-Type"] = json.dumps(body), "application/json"
    address = f"{path}?token={server.token if token is None else token}&{query}"
    with closing(HTTPConnection(server.host, server.port, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", address, body, headers)
        response = connection.getresponse()
        content = response.read()
    return response.status, json.loads(content) if content.startswith(b"{") else content


def upload(server, name="mine.csv", content=TABLE):
    return ask(server, "/tables", content, query=f"name={name}")[1]["table"]


def finished(server, run):
    while (progress := ask(server, f"/runs/{run}")[1])["state"] == "running":
        time.sleep(0.1)
    return progress


def test_it_listens_on_loopback_with_a_long_token(server):
    assert server.host == "127.0.0.1" and len(server.token) >= 32
    assert ask(server, "/")[0] == 200
    if (sockets := Path("/proc/net/tcp")).exists():
        listening = [line.split() for line in sockets.read_text().splitlines()]
        ours = [p[1] for p in listening if p[1].endswith(f":{server.port:04X}") and p[3] == "0A"]
        assert ours == [f"0100007F:{server.port:04X}"]


@pytest.mark.parametrize("token", ["", "wrong", "%C3%A9"])
@pytest.mark.parametrize(
    ("path", "body"),
    [
        *(("/", None), ("/tables", TABLE), ("/preview", {}), ("/runs", {}), ("/runs/1/zip", None)),
        *(("/wrong/static/page.js", None), ("/wrong/reports/1/index.html", None)),
    ],
)
def test_nothing_answers_without_the_token(server, path, body, token):
    assert ask(server, path, body, token=token)[0] == 403


@pytest.mark.parametrize(
    "header",
    [
        *({"Host": "elsewhere.example"}, {"Host": "127.0.0.1.elsewhere.example"}),
        *({"Origin": "http://elsewhere.example"}, {"Origin": "null"}),
        {"Origin": "http://127.0.0.1:1"},
    ],
)
def test_another_host_or_origin_is_refused(server, header):
    assert ask(server, "/", **header)[0] == 403
    assert ask(server, "/tables", TABLE, **header)[0] == 403


def test_an_oversized_upload_is_refused_before_it_is_sent(server):
    assert (
        ask(server, "/tables", b"", **{"Content-Length": str(size_limits.FILE_BYTES + 1)})[0] == 413
    )


def test_a_request_cannot_name_a_path(server, tmp_path):
    (tmp_path / "private.csv").write_bytes(TABLE)
    (tmp_path / "plugin.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    private, plugin, table = (
        str(tmp_path / "private.csv"),
        str(tmp_path / "plugin.py"),
        upload(server),
    )
    for form in (
        {"table": private},
        {"dataset": private},
        {"table": table, "background": private},
        {"table": table, "models": [plugin]},
        {"table": table, "models": [f"wang-age:base={plugin}"]},
        {"table": table, "columns": [plugin]},
        {"table": table, "curation": private},
        {"table": table, "formula": "N_base", "base": plugin},
        {"table": table, "formula": "N_base", "base": f"wang-age:base={plugin}"},
        {"table": table, "base": "wang-age", "parameters": f"base = {plugin}"},
        {"table": table, "formula": "a", "parameters": "a = 1", "fit": True, "check_on": private},
    ):
        assert ask(server, "/runs", {"models": ["ec4"]} | form)[0] == 400, form
    assert ask(server, f"/{server.token}/static/..%2Fapp.py")[0] == 404
    assert not (tmp_path / "ran").exists()


def test_an_uploaded_program_is_only_a_bad_table(server, tmp_path):
    table = upload(server, "pandas.py", f"open({str(tmp_path / 'ran')!r}, 'w')".encode())
    assert "pandas.txt" in ask(server, "/preview", {"table": table})[1]["messages"][0]["text"][0]
    run = ask(server, "/runs", {"table": table, "models": ["ec4"]})[1]["run"]
    assert finished(server, run)["state"] == "failed"
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("../../My tests (2).XLSX", "My-tests-2.xlsx"),
        ("C:\\data\\试验.csv", "试验.csv"),
        ("--db=x.csv", "db-x.csv"),
        ("mapping.toml", "mapping.txt"),
        ("NUL.csv", "NUL-table.csv"),
        ("thai", "thai.txt"),
        ("", "table.txt"),
    ],
)
def test_a_files_name_is_made_safe(given, name):
    assert safe_name(given) == name


def test_a_stopped_run_leaves_the_one_beside_it_and_a_formula_is_never_python(server, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    form = {"table": upload(server), "formula": code}
    stopped, other = (ask(server, "/runs", form)[1]["run"] for _ in range(2))
    assert ask(server, f"/runs/{stopped}/stop", {})[1]["state"] == "stopped"
    assert ask(server, f"/runs/{stopped}/zip")[0] == 404
    assert finished(server, other)["error"][0].startswith("Your formula: ")
    assert not (tmp_path / "ran").exists()


def test_a_port_in_use_is_a_clear_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("serve", "--no-browser", "--port", taken.getsockname()[1], status=2)
    assert "Leave out --port" in result.output
