"""The tables that were dropped on the page and the runs made from them, each under a random key."""

import io
import os
import re
import secrets
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from cfst.errors import CfstError
from cfst.ingest import SourceFile
from cfst.ingest.datasets import open_file

_TABLES = "csv tsv txt dat xlsx xlsm xlsb xls ods docx doc html htm md tex pdf"
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.I)  # no file's name, on Windows


REPORT = "report"
_COMMAND_FILE = "command.txt"


def safe_name(given: str) -> str:
    """A name like the user's that is no path, no option, no program and needs no quotes."""
    stem, dot, suffix = re.split(r"[/\\]", given)[-1].rpartition(".")
    stem = re.sub(r"[^\w-]+", "-", stem if dot else suffix)[:50].strip("-") or "table"
    stem += "-table" if _DEVICES.fullmatch(stem) else ""
    return f"{stem}.{suffix.lower() if dot and suffix.lower() in _TABLES.split() else 'txt'}"


class Job:
    def __init__(self, folder: Path, files: dict[str, bytes], arguments: list[str]) -> None:
        self.folder, self.command = folder, command_line(arguments)
        self._inputs = files | {_COMMAND_FILE: f"{self.command}\n".encode()}
        self._stopped = False
        for name, content in self._inputs.items():
            (folder / name).write_bytes(content)
        environment = dict(os.environ)
        if data := environment.get("CFST_DATA_DIR"):
            environment["CFST_DATA_DIR"] = str(Path(data).absolute())
        with (folder / "stdout").open("wb") as out, (folder / "stderr").open("wb") as messages:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "cfst", *arguments],  # -P: import nothing from here
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=messages,
            )

    @property
    def state(self) -> str:
        status = self._process.poll()
        if status is None:
            return "running"
        return "done" if status == 0 else "stopped" if self._stopped else "failed"

    def progress(self) -> dict[str, Any]:
        state = self.state  # first, so that a finished run's texts are whole
        statistics, messages = (
            (self.folder / name).read_text("utf-8", "replace") for name in ("stdout", "stderr")
        )
        return {
            "state": state,
            "command": self.command,
            "messages": messages,
            "statistics": statistics,
        }

    def stop(self) -> None:
        self._stopped = self._stopped or self.state == "running"
        self._process.kill()
        self._process.wait()

    def zipped(self) -> io.BytesIO:
        """The report, and beside it all that the command needs to make it again."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in (*map(self.folder.joinpath, self._inputs), *self._report_files()):
                archive.write(path, path.relative_to(self.folder).as_posix())
        content.seek(0)
        return content

    def _report_files(self) -> list[Path]:
        return sorted(path for path in (self.folder / REPORT).rglob("*") if path.is_file())


class Workspace:
    """Every run has a folder and a database of its own, so none can spoil another's."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[str, Path] = {}
        self._jobs: dict[str, Job] = {}

    def add_table(self, name: str, content: bytes) -> str:
        folder = self._new_folder()
        path = self._tables[folder.name] = folder / safe_name(name)
        path.write_bytes(content)
        return folder.name

    def table(self, key: str) -> SourceFile:
        if key not in self._tables:
            raise CfstError("That table is gone, as cfst was started anew. Drop or paste it again.")
        return open_file(self._tables[key])

    def start(self, files: dict[str, bytes], arguments: list[str]) -> str:
        folder = self._new_folder()
        self._jobs[folder.name] = Job(folder, files, arguments)
        return folder.name

    def job(self, key: str) -> Job:
        if key not in self._jobs:
            raise CfstError("That run is gone, as cfst was started anew. Make the report again.")
        return self._jobs[key]

    def close(self) -> None:
        for job in list(self._jobs.values()):
            job.stop()

    def _new_folder(self) -> Path:
        folder = self._folder / secrets.token_hex(8)
        folder.mkdir()
        return folder


def command_line(arguments: list[str]) -> str:
    """The line to type: one for every shell where there is one, else for this machine's."""

    def quoted(text: str) -> str:
        if re.fullmatch(r"[\w./-]+", text):
            return text
        if not re.search(r'["$`\\!%\n]', text):
            return f'"{text}"'
        return '"' + text.replace('"', '""') + '"' if os.name == "nt" else shlex.quote(text)

    return " ".join(map(quoted, ["cfst", *arguments]))
