"""The server, on the loopback address, and the scratch folder that lasts as long as it does."""

import logging
import secrets
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, render_template, request, send_file, send_from_directory
from waitress import create_server
from werkzeug.exceptions import HTTPException

from cfst.errors import CfstError
from cfst.ingest.readers import size_limits
from cfst.page import table_preview
from cfst.page.form import Form, menus
from cfst.page.workspace import REPORT, Job, Workspace

_HOST = "127.0.0.1"


_FILES = Path(__file__).with_name("static")
# Stated here, because the Windows registry may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}


_OWN_FILES = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'"
# A report is one file with its scripts inside. It has no cause to call anyone.
_REPORT = (
    "default-src 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'none'; "
    "frame-ancestors 'self'; form-action 'none'"
)


@dataclass(frozen=True)
class Server:
    address: str
    _waitress: Any

    def meanwhile(self, work: Callable[[], object]) -> None:
        threading.Thread(target=work, daemon=True).start()

    def run(self) -> None:
        """Answer requests until Ctrl+C."""
        self.meanwhile(table_preview.warm_up)
        self._waitress.run()


@contextmanager
def local_server(port: int) -> Iterator[Server]:
    token = secrets.token_urlsafe(32)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news
    with (
        tempfile.TemporaryDirectory(prefix="cfst-", ignore_cleanup_errors=True) as folder,
        closing(Workspace(Path(folder))) as workspace,
    ):
        try:
            # Waitress refuses a longer body by its announced length, without reading it.
            waitress: Any = create_server(
                create_app(workspace, token),
                host=_HOST,
                port=port,
                max_request_body_size=size_limits.FILE_BYTES + 1,
            )
        except OSError as error:
            raise CfstError(
                f"Cannot use port {port}: {error.strerror}. Leave out --port to take a free one."
            ) from error
        with closing(waitress):
            yield Server(f"http://{_HOST}:{waitress.effective_port}/?token={token}", waitress)


def create_app(workspace: Workspace, token: str) -> Flask:
    app = Flask(__name__, static_folder=None, template_folder=_FILES)
    app.config["MAX_CONTENT_LENGTH"] = size_limits.FILE_BYTES
    app.jinja_env.policies["json.dumps_kwargs"] = {"sort_keys": False}  # menus keep their order
    guard(app, token)

    def finished(key: str) -> Job:
        job = workspace.job(key)
        return job if job.state == "done" else abort(404, "That run has no report.")

    @app.errorhandler(CfstError)
    def unusable(error: CfstError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 400

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[dict[str, str | None], int]:
        return {"error": error.description}, error.code or 500

    @app.get("/")
    def page() -> str:
        return render_template("index.html", token=token, menus=menus())

    @app.get("/<token>/static/<name>")
    def own_file(name: str) -> Response:
        return send_from_directory(_FILES, name, mimetype=_TYPES.get(Path(name).suffix))

    @app.post("/tables")
    def add_table() -> dict[str, str]:
        return {"table": workspace.add_table(request.args.get("name", ""), request.get_data())}

    @app.post("/preview")
    def show() -> dict[str, Any]:
        form = Form.parse(request.get_json())
        if form.table:
            return table_preview.of_table(workspace.table(form.table), form.mapping)
        return table_preview.of_dataset(form.dataset)

    @app.post("/runs")
    def start() -> dict[str, str]:
        form = Form.parse(request.get_json())
        table = workspace.table(form.table) if form.table else None
        calculated = (
            table_preview.calculated_columns(table, form.mapping) if table and form.columns else []
        )
        return {"run": workspace.start(*form.command(table, calculated))}

    @app.get("/runs/<key>")
    def progress(key: str) -> dict[str, Any]:
        return workspace.job(key).progress()

    @app.post("/runs/<key>/stop")
    def stop(key: str) -> dict[str, Any]:
        workspace.job(key).stop()
        return progress(key)

    @app.get("/runs/<key>/zip")
    def download(key: str) -> Response:
        zipped = finished(key).zipped()
        return send_file(zipped, "application/zip", True, "cfst-report.zip")

    @app.get("/<token>/reports/<key>/<path:name>")
    def report(key: str, name: str) -> Response:
        folder = finished(key).folder / REPORT
        return send_from_directory(folder, name, mimetype=_TYPES.get(Path(name).suffix))

    return app


def guard(app: Flask, token: str) -> None:
    @app.before_request
    def refuse_strangers() -> None:
        port = request.environ["SERVER_PORT"]
        host = request.headers.get("Host", "")
        # Another site's name can be made to point here, so the name itself is checked.
        names = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        if host not in names:
            abort(403, "This page answers only to 127.0.0.1 and localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "This page takes no request from another site.")
        # A report's links are relative, so its token stands in the path.
        given = (request.view_args or {}).pop("token", "") or request.args.get("token", "")
        if not secrets.compare_digest(given.encode(), token.encode()):
            abort(403, "Open the whole address that `cfst serve` printed, with its token.")

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update(
            {
                "Content-Security-Policy": _REPORT if request.endpoint == "report" else _OWN_FILES,
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "same-origin",
                "Cache-Control": "no-store",
            }
        )
        return response
