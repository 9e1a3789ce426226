"""Downloads, against a server of the test's own on loopback."""

import hashlib
import os
import ssl
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pooch
import pytest
import trustme

from cfst.errors import CfstError
from cfst.ingest import DATASETS, read_source
from cfst.ingest.datasets import Dataset, DatasetFile, source_files

CONTENT = b"D_mm,t_mm,L_mm,fy_MPa,fc_MPa,N_test_kN\n219,4.5,766,350,41.5,2810\n"
FILE = "C+P tests.csv"


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / FILE).write_bytes(CONTENT)
    site = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    )
    threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
    part = DatasetFile("demo", FILE, hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(
        DATASETS, "demo", Dataset("", f"http://127.0.0.1:{site.server_port}", (part,))
    )
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    site.waits = []
    monkeypatch.setattr(source_files, "time", SimpleNamespace(sleep=site.waits.append))
    monkeypatch.delenv("CFST_DATA_DIR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield site
    go_offline(site)


def go_offline(site):
    site.shutdown()
    site.server_close()


def test_a_dataset_is_downloaded_once(server, tmp_path):
    assert read_source("demo")[0].origin.path == (tmp_path / "cache" / "demo" / FILE).resolve()
    go_offline(server)
    assert len(read_source("demo")[0].records) == 1


@pytest.mark.parametrize(("data_dir", "lands_in"), [("data", "data"), (f"site/{FILE}/x", "cache")])
def test_cfst_data_dir_is_used_if_it_can_be_written(
    server, tmp_path, monkeypatch, data_dir, lands_in
):
    monkeypatch.setenv("CFST_DATA_DIR", str(tmp_path / data_dir))
    read_source("demo")
    assert (tmp_path / lands_in / "demo" / FILE).read_bytes() == CONTENT


def test_a_wrong_download_is_discarded(server, tmp_path):
    (tmp_path / "site" / FILE).write_bytes(CONTENT.replace(b"2810", b"2811"))
    with pytest.raises(CfstError, match="wrong SHA-256"):
        read_source("demo")
    assert not list((tmp_path / "cache" / "demo").iterdir())


def test_a_local_copy_that_was_edited_is_refused_and_not_overwritten(server, tmp_path):
    path = read_source("demo")[0].origin.path
    path.write_bytes(CONTENT + CONTENT)
    with pytest.raises(CfstError, match="SHA-256 differs"):
        read_source("demo")
    assert path.read_bytes() == CONTENT + CONTENT


def test_a_file_that_the_server_lacks(server, tmp_path):
    (tmp_path / "site" / FILE).unlink()
    with pytest.raises(CfstError, match="answered 404"):
        read_source("demo")
    assert server.waits == []


def fail_first(monkeypatch, failures):
    """Make the server answer its first requests with these statuses, or cut them."""
    serve, failures = SimpleHTTPRequestHandler.do_GET, list(failures)

    def answer(handler):
        failure = failures.pop(0) if failures else None
        if failure is None:
            serve(handler)
        elif failure != "no answer":
            handler.send_response(200 if isinstance(failure, str) else failure)
            if failure == 429:
                handler.send_header("Retry-After", "7")
            if failure == "cut":
                handler.send_header("Content-Length", str(len(CONTENT)))
            handler.end_headers()
            handler.wfile.write(CONTENT[:20])

    monkeypatch.setattr(SimpleHTTPRequestHandler, "do_GET", answer)


@pytest.mark.parametrize(
    ("failures", "waits"),
    [([429], [7]), ([503, 503], [1, 3]), (["cut", "no answer", "cut with no length"], [1, 3, 9])],
)
def test_a_download_is_retried(server, monkeypatch, failures, waits):
    fail_first(monkeypatch, failures)
    assert len(read_source("demo")[0].records) == 1
    assert server.waits == waits


def test_a_server_that_stays_busy_is_given_up(server, monkeypatch):
    fail_first(monkeypatch, [503] * 4)
    with pytest.raises(CfstError, match="answered 503"):
        read_source("demo")


def test_offline_says_what_to_do(server):
    go_offline(server)
    with pytest.raises(CfstError, match=r"no connection.*fetch http.*CFST_DATA_DIR.*'example'"):
        read_source("demo")


def test_a_copy_of_a_dataset_file_is_that_dataset(server, read):
    assert read(CONTENT).origin.dataset == "demo"


def test_the_bundled_example():
    (reading,) = read_source("example")
    assert (len(reading.records), len(reading.rejected), reading.warnings) == (36, 0, [])


def test_a_misspelt_dataset():
    with pytest.raises(CfstError, match="Did you mean 'denavit'"):
        read_source("denavitt")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no umask")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o002, 0o664), (0o077, 0o600)])
def test_a_download_takes_its_mode_from_the_umask(server, umask, mode):
    before = os.umask(umask)
    try:
        path = read_source("demo")[0].origin.path
    finally:
        os.umask(before)
    assert path.stat().st_mode & 0o777 == mode


def test_a_cut_transfer_is_called_so_and_leaves_nothing(server, tmp_path, monkeypatch):
    monkeypatch.setattr(
        SimpleHTTPRequestHandler, "copyfile", lambda _, source, out: out.write(source.read(20))
    )
    with pytest.raises(CfstError, match="transfer was cut short"):
        read_source("demo")
    assert not list((tmp_path / "cache" / "demo").iterdir())


def test_a_certificate_that_is_not_trusted_is_called_so(server, monkeypatch):
    site = HTTPServer(("127.0.0.1", 0), SimpleHTTPRequestHandler)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    site.socket = context.wrap_socket(site.socket, server_side=True)
    threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
    secure = replace(DATASETS["demo"], url=f"https://127.0.0.1:{site.server_port}")
    monkeypatch.setitem(DATASETS, "demo", secure)
    try:
        with pytest.raises(CfstError, match=r"certificate was not accepted.*REQUESTS_CA_BUNDLE"):
            read_source("demo")
    finally:
        go_offline(site)
