"""Fingerprints: digests of the files that a predictor is made from.

A new fingerprint shows that the code has changed. An equal one does not prove that a user's
predictor gives the same results, because Python code can read anything.
"""

import ast
import hashlib
import inspect
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from cfst.errors import CfstError
from cfst.models.contract import Predictor

_PACKAGE = Path(__file__).resolve().parents[1]
STANDARD_LIBRARY = Path(os.__file__).resolve().parent
_LIBRARY_FOLDERS = (
    STANDARD_LIBRARY,
    STANDARD_LIBRARY.with_name("DLLs"),
    Path(np.__file__).resolve().parents[1],  # wherever packages are installed
    _PACKAGE,
)
_DOCSTRING = re.compile(rb'^ *r?""".*?"""(?: *#[^\n]*)?\r?\n', re.MULTILINE | re.DOTALL)
_ALWAYS = (_PACKAGE / "models" / "model.py", _PACKAGE / "specimens" / "__init__.py")
_IMPORT = re.compile(rb"^ *(from cfst[\w.]* import (?:\([^)]*\)|.*)|import cfst.*)", re.MULTILINE)


@dataclass(frozen=True)
class _Origin:
    digests: frozenset[str]  # of its files as they were when it was loaded
    reusable: bool  # its numbers depend on nothing else
    token: str = ""  # tells apart objects whose files are alike, such as two closures


# The keys are objects, so a copy made with `dataclasses.replace` inherits nothing.
_origins: WeakKeyDictionary[Predictor, _Origin] = WeakKeyDictionary()
_built_in: WeakKeyDictionary[Predictor, None] = WeakKeyDictionary()


@lru_cache(maxsize=4096)
def is_library(path: str | Path) -> bool:
    """Return True if a file or folder is part of Python, of cfst, or of an installed package."""
    path = Path(path).resolve()
    return any(
        folder in _LIBRARY_FOLDERS or folder.name in ("site-packages", "dist-packages")
        for folder in (path, *path.parents)
    )


def note_built_in(predictor: Predictor) -> None:
    """Record that a predictor is one of cfst's own methods."""
    _built_in[predictor] = None


def note_loaded(
    predictor: Predictor, sources: Mapping[Path, bytes], *, reusable: bool, base: str = ""
) -> None:
    """Record the files that a predictor has just been made from, and its base's fingerprint."""
    _origins[predictor] = _Origin(_digests(predictor, sources) | {base}, reusable)


def note_variant(variant: Predictor, predictor: Predictor) -> None:
    """Record that a variant comes from a choice that the predictor itself declares."""
    if is_built_in(predictor):
        note_built_in(variant)
    else:
        _origins[variant] = _origin(predictor)


def is_built_in(predictor: Predictor) -> bool:
    """Return True if the predictor is one of cfst's own methods."""
    return predictor in _built_in


def was_loaded(predictor: Predictor) -> bool:
    """Return True if cfst found the predictor by a spec, and was not given it as an object."""
    return is_built_in(predictor) or (predictor in _origins and not _origins[predictor].token)


def _origin(predictor: Predictor) -> _Origin:
    if predictor not in _origins:
        ours = is_built_in(predictor)
        token = "" if ours else uuid.uuid4().hex
        _origins[predictor] = _Origin(_digests(predictor, {}), ours or predictor.cache, token)
    return _origins[predictor]


def fingerprint(predictor: Predictor, others: Iterable[str] = ()) -> str:
    """Return a digest that is the same on every computer. It does not cover libraries."""
    data = [_digest(path.read_bytes()) for path in data_paths(predictor)]  # it may read them anew
    texts = sorted({*_origin(predictor).digests, *data, *others})
    return _digest(" ".join(texts).encode())[:16]


def reuse_key(predictor: Predictor, others: Iterable[str | None] = ()) -> str | None:
    """Return what stored predictions must match to be reused, or None if they never are."""
    keys = list(others)
    if None in keys or not _origin(predictor).reusable:
        return None
    return fingerprint(predictor, filter(None, [*keys, _origin(predictor).token]))


def data_paths(predictor: Predictor, folder: Path | None = None) -> list[Path]:
    """Find the predictor's `data_files` in its own folder, or else in the working directory."""
    paths = []
    for name in predictor.data_files:
        beside = (folder or source_file(predictor).parent) / Path(name).expanduser()
        found = [path for path in (beside, Path(name)) if path.is_file()]
        if not found:
            raise CfstError(
                f"{predictor.id} declares the data file {name}, which is neither in "
                f"{beside.parent} nor in the working directory. Move it, or correct data_files."
            )
        paths.append(found[0].resolve())
    return paths


def _routine(function: Any) -> Any:
    """Return the plain function behind a wrapper, a partial, a numba function or an object."""
    function = inspect.unwrap(function)
    function = getattr(function, "func", getattr(function, "py_func", function))
    return function if inspect.isroutine(function) else type(function).__call__


def source_file(predictor: Predictor) -> Path:
    """Return the file of the predictor's function. For a notebook, that file does not exist."""
    return Path(_file_name(predictor.function)).resolve()


def _file_name(function: Any) -> str:
    code = getattr(_routine(function), "__code__", None)
    return code.co_filename if code else "<built in>"


def is_our_function(function: Any) -> bool:
    """Return True if the function is part of cfst."""
    return _is_our_file(_file_name(function))


@lru_cache(maxsize=256)
def _is_our_file(name: str) -> bool:
    return not name.startswith("<") and _PACKAGE in Path(name).resolve().parents


def runs_our_code(predictor: Predictor) -> bool:
    """Return True if the predictor's function is part of cfst, as that of a formula file is."""
    return is_our_function(predictor.function)


def _digests(predictor: Predictor, sources: Mapping[Path, bytes]) -> frozenset[str]:
    """Return digests of the sources, of the function's file, and of their own imports."""
    digests = {_digest(path.read_bytes()) for path in data_paths(predictor)}
    own = source_file(predictor)
    pending, seen = [*_ALWAYS, *sources], set()
    if own.is_file():
        pending.append(own)
    elif code := getattr(_routine(predictor.function), "__code__", None):
        constants = [value for value in code.co_consts if isinstance(value, int | float | str)]
        digests.add(_digest(code.co_code + repr([constants, code.co_names]).encode()))
    while pending:
        file = pending.pop()
        if file not in seen:
            seen.add(file)
            ours = _PACKAGE in file.parents
            digest, imported = _read_ours(file) if ours else _read(file, sources.get(file))
            digests.add(digest)
            pending += imported
    return frozenset(digests)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


@cache
def _read_ours(file: Path) -> tuple[str, list[Path]]:
    """Return the digest and the imports of a file of cfst. Each is read once in a process."""
    source = _DOCSTRING.sub(b"", file.read_bytes())
    return _digest(source), list(_imported_files(file, b"\n".join(_IMPORT.findall(source))))


def _read(file: Path, source: bytes | None) -> tuple[str, list[Path]]:
    source = file.read_bytes() if source is None else source
    return _digest(source), list(_imported_files(file, source)) if file.suffix == ".py" else []


def _imported_files(file: Path, source: bytes) -> Iterator[Path]:
    """Yield the files that it imports from cfst, from its own package or from its folder."""
    root = file.parent
    while (root / "__init__.py").is_file():
        root = root.parent
    for level, name in _imports(source):
        top = name.partition(".")[0]
        if level:
            bases = file.parents[level - 1 : level]
        elif top == "cfst":
            bases = (_PACKAGE.parent,)
        elif is_library(root):  # the folder's other packages are libraries
            bases = (root,) if root / top in file.parents else ()
        else:
            bases = (root, file.parent)
        for stem in (base.joinpath(*name.split(".")) for base in bases):
            if stem != _PACKAGE:
                yield from (p for p in (Path(f"{stem}.py"), stem / "__init__.py") if p.is_file())


def _imports(source: bytes) -> Iterator[tuple[int, str]]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # reported if it is ever imported
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield from ((node.level, prefix + alias.name) for alias in node.names)
            yield from [(node.level, node.module)] if node.module else []
