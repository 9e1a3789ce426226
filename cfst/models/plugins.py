"""Load users' Python predictors from a file or an installed package, from disk every time.

Python would run an old or wrong version of a user's module in two ways:

- It keeps one module for each name. Two plug-ins with a `helper.py` each would share the first.
- It reuses bytecode if the source has the same size and was saved in the same second.

So each load of a plug-in has an `ImportScope`. While the plug-in runs, that scope supplies its own
modules and search path, and turns the bytecode cache off. Libraries are loaded as usual.
"""

import dataclasses
import importlib
import logging
import os
import re
import sys
import threading
import traceback
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder, SourceFileLoader
from itertools import takewhile
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from cfst.errors import CfstError
from cfst.models.contract import RULES, Predictor, SectionRule
from cfst.models.fingerprint import (
    STANDARD_LIBRARY,
    data_paths,
    is_library,
    note_loaded,
    source_file,
    was_loaded,
)
from cfst.models.model import Model
from cfst.models.user_code import UserFunction, output_to_stderr, working_directory

ENTRY_POINTS = "cfst.predictors"
log = logging.getLogger(__name__)

_RELATIVE_IMPORT = re.compile(rb"^\s*from\s+(\.+)", re.MULTILINE)
_USUAL_BYTECODE = sys.pycache_prefix, sys.dont_write_bytecode
_NO_BYTECODE = os.devnull, True  # no bytecode can be found under this prefix
_lock = threading.RLock()  # all threads share sys.modules and sys.path
_library_modules = {"__main__", *sys.builtin_module_names}  # remembered, to save looking again
_installed_plugins: set[str] = set()  # packages in site-packages that do not count as libraries
_entry_points_loading: set[str] = set()


def load_python_file(path: Path) -> list[Model]:
    """Run a Python file, and return the predictors that it declares."""
    path = path.resolve()
    scope = ImportScope(path.parent)
    try:
        module = scope.run_file(path)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        place = f"{path.name}, line {lines[-1]}" if lines else path.name
        cure = "Correct the file."
        if isinstance(error, SystemExit):
            cure = 'cfst imports the file, so put its script under `if __name__ == "__main__":`.'
        cause = f"{type(error).__name__}: {error}".rstrip(".")
        raise CfstError(f"{place}: {cause}. {cure}") from error
    declared = _declared_models(vars(module).values())
    if not declared:
        raise CfstError(f"{path.name} declares no predictor. Decorate a function with @predictor.")
    return [_in_scope(model, scope, path.parent) for model in declared]


def load_installed(taken: Collection[str]) -> dict[str, Model]:
    """Return the predictors of installed packages by id. Warn of a broken package, and skip it."""
    from importlib.metadata import entry_points

    found: dict[str, Model] = {}
    for entry in entry_points(group=ENTRY_POINTS):
        if entry.value in _entry_points_loading:  # it has asked for another installed predictor
            continue
        scope = ImportScope()
        _entry_points_loading.add(entry.value)
        try:
            _treat_as_plugin(entry.module.partition(".")[0])
            with scope.loading():
                loaded = entry.load()
            items = vars(loaded).values() if isinstance(loaded, ModuleType) else [loaded]
            declared = [_in_scope(model, scope) for model in _declared_models(items)]
        except (Exception, SystemExit) as error:
            log.warning("The plug-in %s did not load: %r", entry.value, error)
            continue
        finally:
            _entry_points_loading.discard(entry.value)
        if not declared:
            log.warning("The plug-in %s declares no predictor.", entry.value)
        for model in declared:
            id = model.predictor.id
            if id in taken or found.setdefault(id, model).fingerprint != model.fingerprint:
                log.warning("The plug-in %s is ignored: the id %s is taken.", entry.value, id)
    return found


def _declared_models(items: Iterable[Any]) -> list[Model]:
    """Return a module's own predictors, or if it has none its own models, such as a trained one."""
    items = list(items)
    predictors = dict.fromkeys(item for item in items if isinstance(item, Predictor))
    models = dict.fromkeys(item for item in items if isinstance(item, Model))
    own = [Model(item) for item in predictors if not _is_imported_from_cfst(item)]
    return own or [model for model in models if not was_loaded(model.predictor)]


def _is_imported_from_cfst(predictor: Predictor) -> bool:
    home = getattr(predictor.function, "__module__", "")
    if not home.startswith("cfst.models.methods."):
        return False
    return any(item is predictor for item in vars(sys.modules[home]).values())


def _in_scope(model: Model, scope: "ImportScope", folder: Path | None = None) -> Model:
    """Return the model with its functions running in the scope, as they may import when called."""
    declared = model.predictor
    notes: set[str] = set()

    def wrapped(rule: Any, name: str) -> Any:
        if isinstance(rule, SectionRule):
            return SectionRule(wrapped(rule.prediction, name))
        is_curve = name == "curve"
        return UserFunction(rule, declared, notes, scope.entered, returns_capacities=not is_curve)

    rules = {name: wrapped(rule, name) for name in RULES if (rule := getattr(declared, name))}
    predictor = dataclasses.replace(
        declared,
        data_files=data_paths(declared, folder or source_file(declared).parent),
        **rules,
    )
    note_loaded(predictor, scope.sources, reusable=predictor.cache)
    return dataclasses.replace(model, predictor=predictor)


class ImportScope:
    """The modules and the search path of one load of one plug-in.

    While it is entered, it is also the first finder on `sys.meta_path`.
    """

    def __init__(self, folder: Path | None = None) -> None:
        importlib.invalidate_caches()
        self.sources: dict[Path, bytes] = {}  # the text of each file that it ran, at that time
        self._modules: dict[str, ModuleType] = {}
        self._path = list(sys.path)
        self._packages: list[Path] = []
        self._active = False
        self._working_directory: Path | None = None  # set if the plug-in moved when it was loaded
        if folder:  # it goes before the working directory, but after Python's own modules
            standard = [entry for entry in sys.path if _is_standard_folder(entry)]
            others = [entry for entry in sys.path if entry not in standard]
            self._path = [*standard, str(folder), *others]

    def run_file(self, path: Path) -> ModuleType:
        """Run a file as a new module. In a package, it may use relative imports."""
        module = ModuleType(f"_cfst_plugin_{path.stem}")
        module.__file__ = str(path)
        self.sources[path] = path.read_bytes()
        self._packages = _enclosing_packages(path.parent, self.sources[path])
        if self._packages:
            module.__package__ = ".".join(folder.name for folder in self._packages)
            module.__spec__ = ModuleSpec(f"{module.__package__}._cfst_plugin", None)
        with self.loading():
            sys.modules[module.__name__] = module
            exec(compile(self.sources[path], str(path), "exec", dont_inherit=True), vars(module))
        self._note_modules_loaded_by_path()
        return module

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Enter the scope to import the plug-in.

        If the plug-in changes the working directory now, its functions will run there too.
        """
        with self.entered(), output_to_stderr, np.errstate():
            start = Path.cwd()
            yield
            self._working_directory = None if Path.cwd() == start else Path.cwd()

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Put the plug-in's modules and path in place of the caller's, and restore them after."""
        with _lock:
            if self._active:
                yield
                return
            outer_modules, outer_path = _remove_user_modules(), sys.path
            sys.modules.update(self._modules)
            sys.path, self._active = self._path, True
            sys.meta_path.insert(0, self)
            try:
                with _bytecode_settings(*_NO_BYTECODE), working_directory(self._working_directory):
                    yield
            finally:
                sys.meta_path.remove(self)
                self._modules, self._path = _remove_user_modules(), sys.path
                sys.path, self._active = outer_path, False
                sys.modules.update(outer_modules)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Find a module as Python does, and record its source if it is one of the user's."""
        if self._packages and name == self._packages[0].name:
            spec = PathFinder.find_spec(name, [str(self._packages[0].parent)])
        else:
            finders = [
                finder
                for finder in sys.meta_path
                if hasattr(finder, "find_spec") and not isinstance(finder, ImportScope)
            ]
            specs = (finder.find_spec(name, path, target) for finder in finders)
            spec = next(filter(None, specs), None)
        if spec and type(spec.loader) is SourceFileLoader:
            file = Path(spec.loader.path)
            if is_library(file):
                spec.loader = _LibraryLoader(name, str(file))
            else:
                self.sources[file.resolve()] = file.read_bytes()
        return spec

    def _note_modules_loaded_by_path(self) -> None:
        """Record the modules made by `spec_from_file_location`, which no finder sees."""
        pending: list[Any] = list(self._modules.values())
        seen = set()
        while pending:
            module = pending.pop()
            if type(module) is not ModuleType or module in seen:
                continue
            seen.add(module)
            file = Path(vars(module).get("__file__") or "")
            if file.suffix == ".py" and file.is_file() and not is_library(file):
                self.sources.setdefault(file.resolve(), file.read_bytes())
                pending += vars(module).values()


class _LibraryLoader(SourceFileLoader):
    """Python's usual loader with the bytecode cache on. Compiling a library takes many seconds."""

    def get_code(self, fullname: str) -> CodeType | None:
        with _bytecode_settings(*_USUAL_BYTECODE):
            return super().get_code(fullname)


@contextmanager
def _bytecode_settings(prefix: str | None, dont_write: bool) -> Iterator[None]:
    before = sys.pycache_prefix, sys.dont_write_bytecode
    sys.pycache_prefix, sys.dont_write_bytecode = prefix, dont_write
    try:
        yield
    finally:
        sys.pycache_prefix, sys.dont_write_bytecode = before


def _enclosing_packages(folder: Path, source: bytes) -> list[Path]:
    """Return the folders of the package of a file in this folder, the outermost first."""
    names = takewhile(lambda one: one.name and "." not in one.name, (folder, *folder.parents))
    folders = list(names)
    # A package needs no __init__.py, so the dots of a relative import also show how far it goes.
    depth = max(map(len, _RELATIVE_IMPORT.findall(source)), default=0)
    while depth < len(folders) and (folders[depth] / "__init__.py").is_file():
        depth += 1
    return folders[:depth][::-1]


def _is_standard_folder(entry: str) -> bool:
    compiled = (STANDARD_LIBRARY / "lib-dynload", STANDARD_LIBRARY.parent / "DLLs")
    return Path(entry).resolve() in (STANDARD_LIBRARY, *compiled)


def _treat_as_plugin(package: str) -> None:
    """Read an installed package from disk on every load, like a user's own modules."""
    with _lock:
        _installed_plugins.add(package)
        names = [name for name in _library_modules if name.partition(".")[0] == package]
        _library_modules.difference_update(names)


def _locations(module: Any) -> list[str]:
    """Return a module's file, or its folders if it is a package without an __init__.py."""
    names = vars(module) if isinstance(module, ModuleType) else {}
    return [names["__file__"]] if names.get("__file__") else list(names.get("__path__") or ())


def _is_extension(module: Any) -> bool:
    return isinstance(getattr(module, "__loader__", None), ExtensionFileLoader)


def _remove_user_modules() -> dict[str, ModuleType]:
    """Take the user's modules out of `sys.modules`, and return them.

    A package with a compiled extension stays, because Python cannot load one twice.
    """
    packages: dict[str, dict[str, ModuleType]] = {}
    for name in sys.modules.keys() - _library_modules:
        packages.setdefault(name.partition(".")[0], {})[name] = sys.modules[name]
    removed: dict[str, ModuleType] = {}
    for top, modules in packages.items():
        places = [] if top in _library_modules else _locations(sys.modules.get(top))
        installed = places and top not in _installed_plugins and all(map(is_library, places))
        if top in _library_modules or installed or any(map(_is_extension, modules.values())):
            _library_modules.update(modules)
        elif places:
            removed |= modules
    for name in removed:
        del sys.modules[name]
    return removed
