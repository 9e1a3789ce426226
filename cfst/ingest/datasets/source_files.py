"""Open a file, or find and download the files of a named dataset."""

import hashlib
import logging
import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote

from cfst.errors import CfstError, suggest
from cfst.ingest.datasets.named_datasets import DATASETS, SETS, DatasetFile, datasets_of, is_named
from cfst.ingest.readers import size_limits

_BUNDLED = Path(__file__).parents[1] / "data"


log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 30.0
RETRY_SECONDS = (1.0, 3.0, 9.0)  # the waits before the second, third and fourth try
_LONGEST_WAIT = 60.0  # seconds, whatever the server asks for
_BUSY = (429, 500, 502, 503, 504)


@dataclass(frozen=True)
class SourceFile:
    """A file's bytes, read once. `dataset` and `prefix` are set if it belongs to a dataset."""

    path: Path
    content: bytes = field(repr=False)
    sha256: str
    dataset: str = ""
    prefix: str = ""
    named: str = ""  # The name of its dataset or set, if any. No mapping applies to such a file.

    @property
    def location(self) -> Path:
        """Return the path as valid text, even if its name is in another encoding."""
        return Path(os.fsencode(self.path).decode("utf-8", "replace"))

    def prepared(self) -> "SourceFile":
        """Return the file as the importer reads it. `literature` is put into native columns."""
        if self.dataset != "literature":
            return self
        from cfst.ingest.datasets.literature import as_native

        return replace(self, content=as_native(self.content))


def open_sources(sources: str | Path | Iterable[str | Path]) -> list[SourceFile]:
    """Open one source or several."""
    names = [sources] if isinstance(sources, str | Path) else list(sources)
    if not names:
        raise CfstError(f"Name a file to import, or a dataset: {', '.join([*DATASETS, *SETS])}.")
    return [file for name in names for file in open_source(name)]


def open_source(source: str | Path) -> list[SourceFile]:
    """Open the files of a named dataset, or the one file of a path. A Path is never a name."""
    if is_named(source):
        names = datasets_of(str(source))
        files = [_dataset_file(name, part) for name in names for part in DATASETS[name].parts]
        return [replace(file, named=str(source)) for file in files]
    return [open_file(source)]


def open_file(name: str | Path) -> SourceFile:
    """Read a file's bytes, and recognise it if it belongs to a dataset."""
    path = Path(name)
    try:
        with path.open("rb") as stream:
            size_limits.check_file(path.name, os.fstat(stream.fileno()).st_size)
            content = stream.read(size_limits.FILE_BYTES + 1)  # a pipe has no size to check
    except FileNotFoundError as error:
        beside = [str(other) for other in path.parent.glob("*.*")] if path.suffix else []
        hint = suggest(str(name), beside or [*DATASETS, *SETS])
        raise CfstError(f"There is no file or dataset '{name}'. {hint}") from error
    except OSError as error:
        cure = "Name the files in it" if path.is_dir() else "Close it if another program has it"
        raise CfstError(f"Cannot read {name}: {error.strerror}. {cure}.") from error
    size_limits.check_file(path.name, len(content))
    sha256 = hashlib.sha256(content).hexdigest()
    for dataset, entry in DATASETS.items():
        for part in entry.parts:
            if part.sha256 == sha256:
                return SourceFile(path.resolve(), content, sha256, dataset, part.prefix)
    return SourceFile(path.resolve(), content, sha256)


def _dataset_file(name: str, part: DatasetFile) -> SourceFile:
    path = _BUNDLED / part.file if DATASETS[name].url is None else fetch(name, part)
    file = open_file(path)
    if file.sha256 != part.sha256:
        raise CfstError(
            f"{path} is not the published file of '{name}': its SHA-256 differs. Move it away to "
            "download it again, or give its path to import it as your own table."
        )
    return file


def fetch(name: str, part: DatasetFile) -> Path:
    """Return the file in CFST_DATA_DIR or the user's cache. Download it if it is in neither."""
    dataset = DATASETS[name]
    place = Path(dataset.folder or name) / part.file
    own = os.environ.get("CFST_DATA_DIR")
    if own and (Path(own) / place).is_file():
        return Path(own) / place

    import pooch

    cached = Path(pooch.os_cache("cfst")) / place
    if cached.is_file():
        return cached
    path = Path(own) / place if own and _writable((Path(own) / place).parent) else cached
    url = f"{dataset.url}/{quote(part.file)}"
    log.info("Downloading %s (%s): %s", name, part.file, dataset.credit)
    try:
        _download_with_retries(url, part.sha256, path)
    except (OSError, ValueError) as error:
        raise CfstError(
            f"Cannot download '{name}': {_cause(error)}. You can also fetch {url} on another "
            f"machine and save it as {path}, or set CFST_DATA_DIR to a folder that holds "
            f"{place.as_posix()}. The dataset 'example' needs no download."
        ) from error
    return path


def _download_with_retries(url: str, sha256: str, path: Path) -> None:
    for wait in RETRY_SECONDS:
        try:
            return _download(url, sha256, path)
        except (OSError, ValueError) as error:
            if not _may_pass(error):
                raise
            seconds = max(wait, _wait_asked_for(error))
            cause = _cause(error).removesuffix(". Try again")
            log.info("The download failed: %s. Trying again in %g s.", cause, seconds)
            time.sleep(seconds)
    return _download(url, sha256, path)


def _may_pass(error: Exception) -> bool:
    """Return True for a busy server or a cut connection, which a later try may not meet."""
    import http.client
    import ssl

    import requests

    if isinstance(error, requests.HTTPError):
        return error.response is not None and error.response.status_code in _BUSY
    cut = (
        requests.exceptions.ChunkedEncodingError,
        http.client.IncompleteRead,
        ConnectionResetError,
        ConnectionAbortedError,
        ssl.SSLEOFError,
    )
    # If the server states no length, only the checksum shows that the transfer was cut.
    return not isinstance(error, OSError) or any(isinstance(link, cut) for link in _chain(error))


def _wait_asked_for(error: Exception) -> float:
    response = getattr(error, "response", None)
    asked = "" if response is None else response.headers.get("Retry-After", "").strip()
    return min(float(asked), _LONGEST_WAIT) if asked.isdecimal() else 0.0


def _download(url: str, sha256: str, path: Path) -> None:
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    get = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)

    def into_new_file(url: str, temporary: str, caller: object) -> None:
        # pooch's temporary file is private to its owner; a new one takes its mode from the umask.
        Path(temporary).unlink()
        with Path(temporary).open("xb") as stream:
            get(url, stream, caller)

    pooch.retrieve(url, sha256, path.name, path.parent, downloader=into_new_file)


def _cause(error: Exception) -> str:
    import http.client
    import ssl

    import requests

    chain = list(_chain(error))

    def first(*kinds: type[BaseException]) -> BaseException | None:
        return next((link for link in chain if isinstance(link, kinds)), None)

    if not isinstance(error, OSError):
        return "the download has the wrong SHA-256 (cut short, or another file), and was discarded"
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if refused := first(ssl.SSLCertVerificationError):
        why = getattr(refused, "verify_message", refused)
        return (
            f"the server's certificate was not accepted ({why}). "
            "If your network inspects traffic, set REQUESTS_CA_BUNDLE to its certificate file"
        )
    if first(requests.exceptions.ProxyError):
        return "the proxy cannot be reached, or refused. Check HTTPS_PROXY"
    if first(requests.exceptions.ChunkedEncodingError, http.client.IncompleteRead):
        return "the transfer was cut short, and what arrived was discarded. Try again"
    if failed := first(requests.exceptions.SSLError):
        return f"no secure connection could be agreed ({first(ssl.SSLError) or failed})"
    if first(ConnectionResetError):
        return "the connection was cut before the file arrived. Try again"
    if first(TimeoutError, requests.Timeout):
        return f"the server sent nothing for {TIMEOUT_SECONDS:g} s. Try again"
    if isinstance(error, requests.ConnectionError):
        return "there is no connection"
    return error.strerror or str(error)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
