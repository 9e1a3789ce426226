"""Find predictors, and turn model specs into models that each have their own label and name.

A spec is an id, a file or a column, followed by parameters: `ec4:gamma_c=1.5`.
"""

import importlib
import pkgutil
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from cfst.errors import CfstError, suggest
from cfst.models.contract import COLUMN, Predictor
from cfst.models.file_column import column_predictor
from cfst.models.fingerprint import note_built_in, was_loaded
from cfst.models.formula import load_formula
from cfst.models.model import Model
from cfst.models.plugins import load_installed, load_python_file

Spec = str | Path | Predictor | Model
Specs = Spec | Iterable[Spec] | Mapping[str, Spec] | None

DEFAULT_MODELS = ("ec4", "sp266", "kvedaras", "kuranovas", "unified")
_DECLARATION = re.compile(rb'predictor\(\s*"([^"]+)"')
_FILE = re.compile(r"((?:[a-z]:)?[^:]+\.(?:py|toml))(?::(.*))?", re.IGNORECASE | re.DOTALL)
# A header may hold any character, so only a column's own two parameters can end it.
_COLUMN = re.compile(rf"({COLUMN}.*?)(?:[:,]\s*((?:name|unit)\s*=.*))?", re.DOTALL)
_SETTING = re.compile(r"\s*\w+\s*=")


class SpecParts(NamedTuple):
    """The parts of a spec. `settings` is the text of its parameters."""

    subject: str  # an id, a file, or "column:" and a header
    is_file: bool
    settings: str


def split_spec(text: str) -> SpecParts:
    """Split a spec into what it names and the text of its parameters."""
    if match := _COLUMN.fullmatch(text):
        return SpecParts(match[1].strip(), False, match[2] or "")
    if match := _FILE.fullmatch(text):
        return SpecParts(match[1], True, match[2] or "")
    name, _, settings = text.partition(":")
    return SpecParts(name, False, settings)


def parse_settings(text: str, spec: str) -> dict[str, str]:
    """Return the parameters of a spec. The value of `name` may hold commas."""
    given: dict[str, str] = {}
    for pair in filter(str.strip, text.split(",")):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if list(given)[-1:] == ["name"] and not _SETTING.match(pair):
            given["name"] += f",{pair}"
        elif not equals or name in given:
            raise CfstError(
                f"Cannot read '{pair}' in the model spec {spec}. Give each parameter once, with "
                "a decimal point, as in ec4:gamma_c=1.5,gamma_a=1.15."
            )
        else:
            given[name] = value
    return given


@cache
def _homes() -> dict[str, list[str]]:
    """Return the ids that each module or package of `methods` declares, without importing it."""
    folder, homes = Path(__file__).with_name("methods"), {}
    for _, name, is_package in pkgutil.iter_modules([str(folder)]):
        files = (folder / name).rglob("*.py") if is_package else folder.glob(f"{name}.py")
        found = (found for file in files for found in _DECLARATION.findall(file.read_bytes()))
        homes[name] = [id.decode() for id in found]
    return homes


@cache
def _declared_in(name: str) -> dict[str, Predictor]:
    module = importlib.import_module(f"cfst.models.methods.{name}")
    found = {item.id: item for item in vars(module).values() if isinstance(item, Predictor)}
    for item in found.values():
        note_built_in(item)
    return found


@cache
def built_in() -> dict[str, Predictor]:
    """Return every predictor of the `methods` package by id, with the defaults first."""
    found = {id: item for name in _homes() for id, item in _declared_in(name).items()}
    return {id: found[id] for id in (*DEFAULT_MODELS, *sorted(found))}


def find_built_in(id: str) -> Predictor | None:
    """Return a built-in predictor. Usually this imports only its own module."""
    for name, ids in _homes().items():
        if id in ids and id in _declared_in(name):
            return _declared_in(name)[id]
    return built_in().get(id)


class _Finder:
    """Finds predictors for one call, so that a file named twice is loaded once."""

    def __init__(self) -> None:
        self._found: dict[str | Path, list[Model]] = {}

    @cached_property
    def known(self) -> dict[str, Model]:
        return {id: Model(item) for id, item in built_in().items()} | load_installed(built_in())

    def models(self, spec: Spec) -> list[Model]:
        if isinstance(spec, Model):
            return [spec]
        if isinstance(spec, Predictor):
            return [Model(spec)]
        if not isinstance(spec, str | Path):
            raise CfstError(
                f"A {type(spec).__name__} is not a model. Give a spec such as 'ec4', a function "
                "decorated with @predictor, or the .model of a calibration."
            )
        text = str(spec).strip()
        subject, is_file, settings = split_spec(text)
        given = parse_settings(settings, text)
        return [model.with_parameters(**given) for model in self.named(subject, is_file)]

    def named(self, subject: str, is_file: bool) -> list[Model]:
        key = Path(subject).expanduser().resolve() if is_file else subject
        if key not in self._found:
            self._found[key] = _from_file(subject) if is_file else self._from_id(subject)
        return self._found[key]

    def _from_id(self, id: str) -> list[Model]:
        if id.startswith(COLUMN):
            return [Model(column_predictor(id.removeprefix(COLUMN)))]
        if found := find_built_in(id):
            return [Model(found)]
        if id in self.known:
            return [self.known[id]]
        if id in ("all", "codes"):
            return [one for one in self.known.values() if id == "all" or one.predictor.design_code]
        hint = suggest(id, [*self.known, "all", "codes"])
        if not hint.endswith("?") or "(" in id:
            hint += f' For a column of your file, write "{COLUMN}{id}".'
        raise CfstError(f"Unknown predictor '{id}'. {hint}")


def _from_file(name: str) -> list[Model]:
    path = Path(name).expanduser()
    if not path.is_file():
        raise CfstError(f"There is no predictor file {name}. Check the path.")
    if path.suffix.lower() == ".py":
        return [replace(model, file=name) for model in load_python_file(path)]
    return [load_formula(name)]


def predictors() -> dict[str, Predictor]:
    """Find the built-in predictors, and those of installed packages.

    Returns:
        The predictors by id.

    Example:
        >>> predictors()["ec4"].name
        'Eurocode 4'
    """
    return {id: model.predictor for id, model in _Finder().known.items()}


def load_models(specs: Specs = None) -> list[Model]:
    """Load the models that some specs name. A model that is named twice is loaded once.

    Args:
        specs: One spec as for `load_model`, or a list of them. "all" is every predictor, and
            "codes" is the design codes. In a dict, each key is the name that readers see. The
            default is the five default predictors.

    Returns:
        The models in the order given, each with a label and a name of its own.

    Example:
        >>> [model.name for model in load_models({"Nominal": "ec4", "Design": "ec4:gamma_c=1.5"})]
        ['Nominal', 'Design']
    """
    finder = _Finder()
    if specs and isinstance(specs, Mapping):
        found = [one.named(name) for name, spec in specs.items() for one in finder.models(spec)]
    else:
        listed = [specs] if isinstance(specs, Spec) else list(specs or DEFAULT_MODELS)
        found = [model for spec in listed for model in finder.models(spec)]
    distinct: dict[tuple[str, Predictor], Model] = {}
    for model in found:
        _ = model.arguments  # a parameter that names an unknown model is refused now
        if model.alias or (model.label, model.predictor) not in distinct:
            distinct[model.label, model.predictor] = model
    models = _told_apart(list(distinct.values()), lambda model: model.label, _versions)
    return _told_apart(models, lambda model: model.name, _full_names)


def _told_apart(
    models: list[Model], key: Callable[[Model], str], rename: Callable[[list[Model]], list[Model]]
) -> list[Model]:
    alike = defaultdict(list)
    for model in models:
        alike[key(model)].append(model)
    renamed = {
        old: new
        for group in alike.values()
        if len(group) > 1
        for old, new in zip(group, rename(group), strict=True)
    }
    return [renamed.get(model, model) for model in models]


def _versions(models: list[Model]) -> list[Model]:
    """Give predictors with one id the last part of their paths that differs, or a number."""
    paths = [
        Path(model.file).expanduser().resolve().with_suffix("") if model.file else Path()
        for model in models
    ]
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        for count in range(1, depth + 1):
            versions = ["/".join(path.parts[1:][-depth:][:count]) for path in paths]
            if len(set(versions)) == len(models) and all(was_loaded(m.predictor) for m in models):
                return [replace(m, version=v) for m, v in zip(models, versions, strict=True)]
    return [replace(model, version=str(number)) for number, model in enumerate(models, 1)]


def _full_names(models: list[Model]) -> list[Model]:
    named = [model for model in models if model.alias]
    if len(named) > 1:
        raise CfstError(
            f"{named[0].label} and {named[1].label} are both named '{named[0].name}'. "
            "Give each a name of its own."
        )
    return [one if one.alias else one.named(f"{one.name} [{one.label}]") for one in models]


def load_model(spec: Spec) -> Model:
    """Load the one model that a spec names.

    Args:
        spec: An id, the path of a .py or .toml file, or "column:" and the header of a column of the
            tests. Parameters may follow, as in "ec4:gamma_c=1.5,Ke=0.5". A `Predictor` or a
            `Model` is accepted too.

    Returns:
        The model.

    Example:
        >>> load_model("ec4:bow=1/200").parameters["bow"]
        0.005
    """
    models = load_models([spec])
    if len(models) != 1:
        labels = ", ".join(model.label for model in models)
        raise CfstError(
            f"One predictor is needed here, but {spec} names several: {labels}. Choose one."
        )
    return models[0]


Model.from_spec = staticmethod(load_model)


def _read_label(label: str) -> tuple[str, str, str]:
    """Return the id, the version and the text of the parameters."""
    if label.startswith(COLUMN):
        id, _, settings = split_spec(label)
        return id, "", settings
    head, _, settings = label.partition(":")
    id, _, version = head.partition("@")
    return id, version, settings


def restore_model(label: str, file: str | Path = "", name: str = "") -> Model:
    """Load again the model that was recorded with this label, file and user's name."""
    id, version, settings = _read_label(label)
    for found in _Finder().named(str(file) or id, bool(file)):
        if found.predictor.id == id:
            model = found.with_parameters(**parse_settings(settings, label))
            return load_model(replace(model, version=version, alias=name or model.alias))
    raise CfstError(f"{file or id} no longer declares {id}. Restore the file.")


def stand_in(model: Model, labels: Sequence[str]) -> str | None:
    """Return the recorded label that a model replaces: its own, or the only one with its id."""
    same_id = [label for label in labels if _read_label(label)[0] == model.predictor.id]
    return model.label if model.label in labels else same_id[0] if len(same_id) == 1 else None
