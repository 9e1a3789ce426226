"""Keep the uploaded tables and their runs in a temporary folder, and remove it at the end.

A server holds a lock on its folder. The system frees the lock if the server is killed, so the next
server can tell an abandoned folder from one that is in use.
"""

import io
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from cfst.errors import CfstError
from cfst.ingest import SourceFile
from cfst.ingest.datasets import open_file
from cfst.page.background_run import EVENTS
from cfst.page.form import REPORT, PageTask

_TABLES = "csv tsv txt dat xlsx xlsm xlsb xls ods docx doc html htm md tex pdf"
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.I)  # Windows refuses these file names.
_COMMAND_FILE = "command.txt"
_PREFIX, _LOCK, _WORK = "cfst-page-", "in-use.lock", "work"


def safe_name(given: str) -> str:
    """Return a name like the user's that is no path, option or program, and needs no quotes."""
    stem, dot, suffix = re.split(r"[/\\]", given)[-1].rpartition(".")
    stem = re.sub(r"[^\w-]+", "-", stem if dot else suffix)[:50].strip("-") or "table"
    if _DEVICES.fullmatch(stem) or stem.lower() == "command":
        stem += "-table"
    return f"{stem}.{suffix.lower() if dot and suffix.lower() in _TABLES.split() else 'txt'}"


class Job:
    """One task, running or finished, in a folder of its own."""

    def __init__(self, folder: Path, task: PageTask, lock_file: str) -> None:
        self.folder, self.command = folder, task.command
        self._inputs = task.files | {_COMMAND_FILE: f"{self.command}\n".encode()}
        self._stopped = False
        order = json.dumps([task.function, task.keywords, lock_file]).encode()
        for name, content in (self._inputs | {"task.json": order, EVENTS: b""}).items():
            (folder / name).write_bytes(content)
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        if data := environment.get("CFST_DATA_DIR"):
            environment["CFST_DATA_DIR"] = str(Path(data).absolute())
        with (folder / "task.json").open("rb") as given, (folder / "output").open("wb") as output:
            # With -P, Python imports nothing from the folder, which holds the user's upload.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "cfst.page.background_run"],
                cwd=folder,
                env=environment,
                stdin=given,
                stdout=output,
                stderr=output,
            )

    @property
    def state(self) -> str:
        """One of "running", "done", "stopped" and "failed"."""
        status = self._process.poll()
        if status is None:
            return "running"
        return "done" if status == 0 else "stopped" if self._stopped else "failed"

    def progress(self) -> dict[str, Any]:
        """Return the state, and all that the run has said so far."""
        state = self.state  # This is read first, so that a finished run's events are complete.
        *lines, _unfinished = (self.folder / EVENTS).read_text("utf-8").split("\n")
        events = [json.loads(line) for line in lines]
        latest = dict(events)
        if state == "failed" and "error" not in latest:
            output = (self.folder / "output").read_text("utf-8", "replace").strip()
            cause = output.rpartition("\n")[2] or f"status {self._process.returncode}"
            latest["error"] = [f"The run ended early ({cause}). Try it again."]
        return {
            "state": state,
            "command": self.command,
            "progress": latest.get("progress", ""),
            "summary": latest.get("summary", []),
            "error": latest.get("error", []),
            "warnings": [text for kind, text in events if kind == "warning" and text],
            "notes": [text for kind, text in events if kind == "note" and text],
        }

    def stop(self) -> None:
        """End the run, if it is still going on."""
        self._stopped = self._stopped or self.state == "running"
        self._process.kill()
        self._process.wait()

    def zipped(self) -> io.BytesIO:
        """Return a zip file of the report, and of all that the command needs to make it again."""
        report = sorted(path for path in (self.folder / REPORT).rglob("*") if path.is_file())
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in (*map(self.folder.joinpath, self._inputs), *report):
                archive.write(path, path.relative_to(self.folder).as_posix())
        content.seek(0)
        return content


class Workspace:
    """The tables and runs of one server, each in its own folder and under a random key."""

    def __init__(self) -> None:
        remove_abandoned_folders()
        self._folder = Path(tempfile.mkdtemp(prefix=_PREFIX)).absolute()
        self._lock = FileLock(self._folder / _LOCK, thread_local=False)
        self._lock.acquire()
        (self._folder / _WORK).mkdir()  # Other servers ignore the folder until this exists.
        self._tables: dict[str, Path] = {}
        self._jobs: dict[str, Job] = {}

    def add_table(self, name: str, content: bytes) -> str:
        """Store an upload, and return its key."""
        folder = self._new_folder()
        path = self._tables[folder.name] = folder / safe_name(name)
        path.write_bytes(content)
        return folder.name

    def table(self, key: str) -> SourceFile:
        """Open the upload that has this key."""
        if key not in self._tables:
            raise CfstError("That table is gone, because cfst was restarted. Bring it again.")
        return open_file(self._tables[key])

    def start(self, task: PageTask) -> str:
        """Start a run, and return its key."""
        folder = self._new_folder()
        self._jobs[folder.name] = Job(folder, task, self._lock.lock_file)
        return folder.name

    def job(self, key: str) -> Job:
        """Return the run that has this key."""
        if key not in self._jobs:
            raise CfstError("That run is gone, because cfst was restarted. Make the report again.")
        return self._jobs[key]

    def close(self) -> None:
        """Stop every run, and remove every file."""
        for job in list(self._jobs.values()):
            job.stop()
        shutil.rmtree(self._folder / _WORK, ignore_errors=True)
        self._lock.release()  # Windows cannot remove the lock's file while it is held.
        shutil.rmtree(self._folder, ignore_errors=True)

    def _new_folder(self) -> Path:
        folder = self._folder / _WORK / secrets.token_hex(8)
        folder.mkdir()
        return folder


def remove_abandoned_folders() -> None:
    """Remove the folders of this user's servers that were killed."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):  # A running server's lock raises TimeoutError, which is one.
            is_own = sys.platform == "win32" or folder.lstat().st_uid == os.getuid()
            if is_own and not folder.is_symlink() and (folder / _WORK).is_dir():
                with FileLock(folder / _LOCK, timeout=0):
                    shutil.rmtree(folder / _WORK)
                shutil.rmtree(folder)
