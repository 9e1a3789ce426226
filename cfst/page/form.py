"""Check the page's form, and turn it into a task: the input files and the arguments of a run.

A request can never name a path. A predictor, a base or a dataset must be on the menus, a parameter
must be a number, and every file of a task is written here.
"""

import os
import re
import shlex
from dataclasses import dataclass, field, fields
from typing import Any, Self, get_origin

import tomli_w

from cfst.errors import CfstError
from cfst.ingest import Mapping, SourceFile, mapping_from
from cfst.models import predictors
from cfst.models.model import BASE
from cfst.page.menus import BOXES, NAMED_SOURCES, TEXT_BOXES

REPORT = "report"
_MAPPING, _FORMULA = "mapping.toml", "formula.toml"
_NOT_OUR_FORM = "That is not this page's form. Load the page again."
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PARAMETER = re.compile(
    rf"(?P<name>[^\W\d]\w*)\s*=\s*(?P<value>{_NUMBER})"
    rf"(?:\s*\(\s*(?:(?P<fixed>fixed)|(?P<low>{_NUMBER})\s+to\s+(?P<high>{_NUMBER}))\s*\))?"
)
_OPTIONS = {"mapping": "--map", "models": "--model"}  # The others are spelled like the keywords.


@dataclass(frozen=True)
class PageTask:
    """A run of `cfst.validate` or `cfst.calibrate`. `files` holds its inputs by name."""

    function: str
    keywords: dict[str, Any]
    files: dict[str, bytes]

    @property
    def command(self) -> str:
        """The command that does the same, in the folder of the files."""
        options = dict(self.keywords)
        arguments = [self.function, options.pop("spec", ""), *options.pop("sources")]
        for name, given in options.items():
            option = _OPTIONS.get(name, "--" + name.replace("_", "-"))
            for value in given if isinstance(given, list) else [given]:
                arguments += [option] if value is True else [option, value]
        return command_line([argument for argument in arguments if argument])


@dataclass(frozen=True)
class Form:
    """What the user has entered. `table` is the key of an upload. Without it, `dataset` counts."""

    table: str = ""
    dataset: str = ""
    lines: list[list[Any]] = field(default_factory=list)  # of the mapping: table, key and value
    edits: list[dict[str, Any]] = field(default_factory=list)
    leave_out: list[dict[str, Any]] = field(default_factory=list)
    models: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # the headers of calculated columns
    formula: str = ""
    parameters: str = ""
    base: str = ""
    applies: str = ""
    name: str = ""
    where: str = ""
    standard: bool = False
    background: str = ""
    units: str = "si"
    ratio: str = "test/pred"
    fit: bool = False
    free_mean: bool = False
    check_on: str = ""

    @classmethod
    def parse(cls, sent: Any) -> Self:
        """Check the JSON of a request, and return it as a form."""
        kinds: dict[str, Any] = {f.name: get_origin(f.type) or f.type for f in fields(cls)}
        if not isinstance(sent, dict) or not all(
            name in kinds and isinstance(value, kinds[name]) for name, value in sent.items()
        ):
            raise CfstError(_NOT_OUR_FORM)
        form = cls(**sent)
        if not all(map(_is_line, form.lines)):
            raise CfstError(_NOT_OUR_FORM)
        if not (form.table or form.dataset):
            raise CfstError("There are no tests yet. Drop or paste a table, or choose a dataset.")
        _require_offered([form.dataset, form.background, form.check_on], ["", *NAMED_SOURCES])
        _require_offered(form.models, list(predictors()))
        _require_offered([form.base], ["", *predictors()])
        return form

    @property
    def mapping(self) -> Mapping | None:
        """The mapping that holds the user's changes, or None if there is no change."""
        settings: dict[str, Any] = {}
        for table, key, value in self.lines:
            if not table:
                settings[key] = value
            elif isinstance(entries := settings.setdefault(table, {}), dict):
                entries[key] = _typed_value(key, value) if table == "values" else value
        settings |= {"edits": self.edits, "leave_out": self.leave_out}
        settings = {name: value for name, value in settings.items() if value}
        return mapping_from(settings) if settings else None

    def task(self, table: SourceFile | None, calculated: list[str]) -> PageTask:
        """Return the run that the form asks for. `calculated` lists the columns on offer."""
        _require_offered(self.columns, calculated)
        source = table.path.name if table else self.dataset
        files = {source: table.content} if table else {}
        keywords: dict[str, Any] = {"sources": [source]}
        if table and (mapping := self.mapping):
            files[_MAPPING] = mapping.text.encode()
            keywords["mapping"] = _MAPPING
        if self.formula or self.parameters or self.base:
            files[_FORMULA] = self._formula_file().encode()
        models = [*self.models, *(f"column:{header}" for header in self.columns)]
        if self.fit:
            keywords |= self._fit_keywords(models)
        else:
            keywords |= self._report_keywords(source, models, _FORMULA in files)
        keywords |= {"where": self.where, "standard": self.standard, "out": REPORT}
        if "\0" in self.where:
            raise CfstError("The filter holds a null character. Type it again.")
        given = {name: value for name, value in keywords.items() if value}
        return PageTask("calibrate" if self.fit else "validate", given, files)

    def _report_keywords(self, source: str, models: list[str], has_formula: bool) -> dict[str, Any]:
        if not (models or has_formula):
            raise CfstError("There is nothing to compare. Tick a predictor, or type a formula.")
        keywords: dict[str, Any] = {"models": [*models, _FORMULA] if has_formula else models}
        if self.background not in ("", source):
            keywords |= {"sources": [source, self.background], "focus": source}
        for name in ("units", "ratio"):
            if getattr(self, name) != getattr(Form, name):
                keywords[name] = getattr(self, name)
        return keywords

    def _fit_keywords(self, models: list[str]) -> dict[str, Any]:
        if not (self.formula or self.base):
            raise CfstError("There is no formula to fit. Type one in step 3, with its parameters.")
        is_fixed = [one.get("fixed") for one in parse_parameters(self.parameters).values()]
        if all(is_fixed) and not self.free_mean:
            raise CfstError(
                "The formula has no parameter to fit. Use a name such as a in the formula, and "
                "type its starting value under “Parameters”, as in a = 1."
            )
        against = dict.fromkeys(name for name in (_FORMULA, self.base, *models) if name)
        return {
            "spec": _FORMULA,
            "against": list(against),
            "free_mean": self.free_mean,
            "check_on": [self.check_on] if self.check_on else [],
        }

    def _formula_file(self) -> str:
        uses_base = bool(re.search(rf"\b{BASE}\b", self.formula))
        if not (self.formula or self.base):
            raise CfstError("There are parameters but no formula. Type one, or clear “Parameters”.")
        if uses_base and not self.base:
            raise CfstError(f"The formula uses {BASE}. Choose that predictor in the menu “{BASE}”.")
        if self.base and self.formula and not uses_base:
            raise CfstError(f"The formula does not use {BASE}. Use it, or set its menu to none.")
        content = {
            "name": self.name or "My formula",
            "base": self.base,
            "formula": self.formula,
            "applies": self.applies,
            "parameters": parse_parameters(self.parameters),
        }
        return tomli_w.dumps({key: value for key, value in content.items() if value})


def parse_parameters(text: str) -> dict[str, dict[str, float | bool]]:
    """Read text such as "a = 1, b = 0.5 (0 to 2), c = 3 (fixed)" as a formula file's parameters."""
    parameters: dict[str, dict[str, float | bool]] = {}
    for entry in filter(None, map(str.strip, re.split("[,;]", text.replace("−", "-")))):
        found = _PARAMETER.fullmatch(entry)
        if not found:
            raise CfstError(
                f"Cannot read '{entry[:60]}' under “Parameters”. Give each a name and a number "
                "with a decimal point, as in a = 1, b = 0.5 (0 to 2), c = 3 (fixed)."
            )
        if found["name"] in parameters:
            raise CfstError(f"{found['name']} is twice under “Parameters”. Remove one.")
        numbers = {key: float(found[key]) for key in ("value", "low", "high") if found[key]}
        parameters[found["name"]] = numbers | ({"fixed": True} if found["fixed"] else {})
    return parameters


def command_line(arguments: list[str]) -> str:
    """Return the line to type. It suits every shell if that is possible, or else this system's."""

    def quoted(text: str) -> str:
        if re.fullmatch(r"[\w./-]+", text):
            return text
        if not re.search(r'["$`\\!%\n]', text):
            return f'"{text}"'
        return '"' + text.replace('"', '""') + '"' if os.name == "nt" else shlex.quote(text)

    return " ".join(map(quoted, ["cfst", *arguments]))


def _is_line(line: object) -> bool:
    return isinstance(line, list) and len(line) == 3 and all(isinstance(n, str) for n in line[:2])


def _require_offered(chosen: list[str], offered: list[str]) -> None:
    for name in chosen:
        if name not in offered:
            raise CfstError(f"'{name}' is not among this page's choices. Load the page again.")


def _typed_value(name: str, text: Any) -> Any:
    """Return the number in a box, or its text if the box takes words."""
    if name in TEXT_BOXES or not isinstance(text, str):
        return text
    if re.fullmatch(_NUMBER, text):
        return float(text)
    if name == "K" and text[:1].isalpha():
        return text
    raise CfstError(
        f"The box “{BOXES.get(name, name)}” holds '{text[:60]}'. Type a number with a decimal "
        "point, and without a unit."
    )
