"""Digests of the files behind a predictor.

They can show that it has changed, but not that Python code has not: that may read anything.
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
_DOCSTRING = re.compile(rb'^ *r?""".*?"""\r?\n', re.MULTILINE | re.DOTALL)
_ALWAYS = (_PACKAGE / "models" / "model.py", _PACKAGE / "specimens" / "__init__.py")
_IMPORT = re.compile(rb"^ *(from cfst[\w.]* import (?:\([^)]*\)|.*)|import cfst.*)", re.MULTILINE)


@dataclass(frozen=True)
class _Origin:
    digests: frozenset[str]  # of its files when it was loaded, which is what it computes by
    reusable: bool  # its numbers depend on nothing else
    token: str = ""  # tells apart objects whose files are alike, such as two closures


# By object, so that a predictor made from another with `dataclasses.replace` inherits nothing.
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
    _built_in[predictor] = None


def note_loaded(
    predictor: Predictor, sources: Mapping[Path, bytes], *, reusable: bool, base: str = ""
) -> None:
    """Record the files that a predictor has just been made from, and its base's fingerprint."""
    _origins[predictor] = _Origin(_digests(predictor, sources) | {base}, reusable)


def note_variant(variant: Predictor, predictor: Predictor) -> None:
    """Record that a predictor's own declaration made the variant."""
    if is_built_in(predictor):
        note_built_in(variant)
    else:
        _origins[variant] = _origin(predictor)


def is_built_in(predictor: Predictor) -> bool:
    return predictor in _built_in


def was_loaded(predictor: Predictor) -> bool:
    """Whether cfst found the predictor by a spec, rather than being handed the object."""
    return is_built_in(predictor) or (predictor in _origins and not _origins[predictor].token)


def _origin(predictor: Predictor) -> _Origin:
    if predictor not in _origins:
        ours = is_built_in(predictor)
        token = "" if ours else uuid.uuid4().hex
        _origins[predictor] = _Origin(_digests(predictor, {}), ours or predictor.cache, token)
    return _origins[predictor]


def fingerprint(predictor: Predictor, others: Iterable[str] = ()) -> str:
    """The same on any machine for the same text. Installed libraries are not covered."""
    data = [_digest(path.read_bytes()) for path in data_paths(predictor)]  # it may read them anew
    texts = sorted({*_origin(predictor).digests, *data, *others})
    return _digest(" ".join(texts).encode())[:16]


def reuse_key(predictor: Predictor, others: Iterable[str | None] = ()) -> str | None:
    """What stored results must match to be used again; None if they never may be."""
    keys = list(others)
    if None in keys or not _origin(predictor).reusable:
        return None
    return fingerprint(predictor, filter(None, [*keys, _origin(predictor).token]))


def data_paths(predictor: Predictor, folder: Path | None = None) -> list[Path]:
    """Its `data_files`, looked for in its own folder and then in the working directory."""
    paths = []
    for name in predictor.data_files:
        beside = (folder or source_file(predictor).parent) / Path(name).expanduser()
        found = [path for path in (beside, Path(name)) if path.is_file()]
        if not found:
            raise CfstError(
                f"{predictor.id} declares the data file {name}, which is neither in "
                f"{beside.parent} nor in the working directory. Put it there, or mend data_files."
            )
        paths.append(found[0].resolve())
    return paths


def _routine(predictor: Predictor) -> Any:
    function = inspect.unwrap(predictor.function)
    function = getattr(function, "func", getattr(function, "py_func", function))
    return function if inspect.isroutine(function) else type(function).__call__


def source_file(predictor: Predictor) -> Path:
    """Where its function was written. For a notebook's, there is no such file."""
    code = getattr(_routine(predictor), "__code__", None)
    return Path(code.co_filename if code else "<built in>").resolve()


def runs_our_code(predictor: Predictor) -> bool:
    return _PACKAGE in source_file(predictor).parents


def _digests(predictor: Predictor, sources: Mapping[Path, bytes]) -> frozenset[str]:
    """Of the given sources, the function's own file, and what those import from nearby."""
    digests = {_digest(path.read_bytes()) for path in data_paths(predictor)}
    own = source_file(predictor)
    pending, seen = [*_ALWAYS, *sources], set()
    if own.is_file():
        pending.append(own)
    elif code := getattr(_routine(predictor), "__code__", None):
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
    """Once in a process, as cfst is imported once. Only its import statements are parsed."""
    source = _DOCSTRING.sub(b"", file.read_bytes())
    return _digest(source), list(_imported_files(file, b"\n".join(_IMPORT.findall(source))))


def _read(file: Path, source: bytes | None) -> tuple[str, list[Path]]:
    source = file.read_bytes() if source is None else source
    return _digest(source), list(_imported_files(file, source)) if file.suffix == ".py" else []


def _imported_files(file: Path, source: bytes) -> Iterator[Path]:
    """The files of cfst, of the file's own package or of its folder that it imports."""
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
