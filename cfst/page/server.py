"""Serve the page on the loopback address, to the one user who has its token."""

import logging
import secrets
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
from cfst.files import cause_and_cure
from cfst.ingest.readers import size_limits
from cfst.page import table_preview
from cfst.page.form import REPORT, Form
from cfst.page.menus import page_menus
from cfst.page.page_wording import plain_for_page
from cfst.page.shutdown import tidy_at_end
from cfst.page.workspace import Job, Workspace

_HOST = "127.0.0.1"
_FILES = Path(__file__).with_name("static")
# The types are stated here, because the Windows registry may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_OWN_FILES = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'"
# A report is one file with its scripts inside. It needs no network.
_REPORT = (
    "default-src 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'none'; "
    "frame-ancestors 'self'; form-action 'none'"
)


@dataclass(frozen=True)
class Server:
    """A server that is listening. `address` is the page's whole address, with its token."""

    address: str
    _waitress: Any

    def meanwhile(self, work: Callable[[], object]) -> None:
        """Do some work without delaying the first answer."""
        threading.Thread(target=work, daemon=True).start()

    def run(self) -> None:
        """Answer requests until Ctrl+C."""
        self.meanwhile(table_preview.warm_up)
        self._waitress.run()


@contextmanager
def local_server(port: int) -> Iterator[Server]:
    """Listen on a port, or on a free one for 0. Every upload is removed when the block ends."""
    token = secrets.token_urlsafe(32)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A short queue is normal.
    workspace = Workspace()
    with tidy_at_end(workspace.close):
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
    """Return the application: the page, and the requests that its scripts make."""
    app = Flask(__name__, static_folder=None, template_folder=_FILES)
    app.config["MAX_CONTENT_LENGTH"] = size_limits.FILE_BYTES
    app.jinja_env.policies["json.dumps_kwargs"] = {"sort_keys": False}  # menus keep their order
    _guard(app, token)

    def finished(key: str) -> Job:
        job = workspace.job(key)
        return job if job.state == "done" else abort(404, "That run has no report.")

    @app.errorhandler(CfstError)
    def unusable(error: CfstError) -> tuple[dict[str, str], int]:
        return {"error": plain_for_page(str(error))}, 400

    @app.errorhandler(OSError)
    def cannot_store(error: OSError) -> tuple[dict[str, str], int]:
        cause = cause_and_cure(error, error.filename or "")
        return {"error": f"Cannot use the temporary folder: {cause}"}, 500

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[dict[str, str | None], int]:
        return {"error": error.description}, error.code or 500

    @app.get("/")
    def page() -> str:
        return render_template("index.html", token=token, menus=page_menus())

    @app.get("/<token>/static/<path:name>")
    def own_file(name: str) -> Response:
        return send_from_directory(_FILES, name, mimetype=_TYPES.get(Path(name).suffix))

    @app.post("/tables")
    def add_table() -> dict[str, str]:
        return {"table": workspace.add_table(request.args.get("name", ""), request.get_data())}

    @app.post("/preview")
    def show() -> dict[str, Any]:
        form = Form.parse(request.get_json())
        if not form.table:
            return table_preview.preview_dataset(form.dataset)
        shown = table_preview.preview_table(workspace.table(form.table), form.mapping)
        return shown | {"changes": table_preview.describe_lines(form.lines)}

    @app.post("/runs")
    def start() -> dict[str, str]:
        form = Form.parse(request.get_json())
        table = workspace.table(form.table) if form.table else None
        calculated = (
            table_preview.calculated_columns(table, form.mapping) if table and form.columns else []
        )
        return {"run": workspace.start(form.task(table, calculated))}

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


def _guard(app: Flask, token: str) -> None:
    @app.before_request
    def refuse_other_callers() -> None:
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
    def add_safety_headers(response: Response) -> Response:
        response.headers.update(
            {
                "Content-Security-Policy": _REPORT if request.endpoint == "report" else _OWN_FILES,
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "same-origin",
                "Cache-Control": "no-store",
            }
        )
        return response
