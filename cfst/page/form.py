"""The page's menus, and the command that a filled-in form stands for.

A request never reaches the command as a path: a predictor or a dataset must be on the menus,
and every file is one that is written here.
"""

from dataclasses import dataclass, field, fields
from typing import Any, Self, get_origin

import tomli_w

from cfst.errors import CfstError
from cfst.ingest import Mapping, SourceFile
from cfst.ingest.datasets import DATASETS, SETS
from cfst.ingest.inspection import CHOICES
from cfst.ingest.mapping import mapping_from
from cfst.ingest.readers import size_limits
from cfst.ingest.tags import TAGS
from cfst.models import DEFAULT_MODELS, predictors
from cfst.page.workspace import REPORT
from cfst.specimens import QUANTITIES, SHAPES

_NAMED = sorted([*DATASETS, *SETS])
_ENDS = ["pinned", "fixed", "fixed-pinned", "cantilever"]
_WORDS = {
    "shape": [*SHAPES, "square"],
    "fc_type": ["cylinder", "cube", "cube100", "cube150", "prism"],
    "end_conditions": _ENDS,
    "axis": ["strong", "weak"],
}
# What a paper tends to give only in its text, the likeliest first.
_BOXES = {
    "L_mm": "Length L, mm",
    "L_over_D": "Length as L/D",
    "fy_MPa": "Yield strength fy, MPa",
    "fc_MPa": "Concrete strength, MPa",
    "fc_type": "Kind of concrete strength",
    "shape": "Shape",
    "D_mm": "Diameter D, mm",
    "B_mm": "Width B, mm",
    "H_mm": "Depth H, mm",
    "t_mm": "Wall t, mm",
    "e_top_mm": "Eccentricity e, mm",
    "K": "Ends, or the factor K",
    "axis": "Axis of bending",
    "Ea_MPa": "Steel modulus, MPa",
    "Ec_MPa": "Concrete modulus, MPa",
    "r_out_mm": "Corner radius, mm",
    "age_days": "Concrete age, days",
    "study": "Name of the study",
}
# Where a column's description does not begin with its name.
_NAMES = {"study": "Study", "notes": "Notes", "tags": "Tags"}
_NAMES |= {name: _BOXES[name] for name in ("shape", "fc_type")}
_TEXT_BOXES = ("study", *_WORDS)
_MAPPING, _FORMULA = "mapping.toml", "formula.toml"


def menus() -> dict[str, Any]:
    """Everything that the page offers."""
    models: dict[str, list[dict[str, Any]]] = {"Design codes": [], "Research methods": []}
    for one in sorted(predictors().values(), key=lambda one: (one.name or one.id).lower()):
        models["Design codes" if one.design_code else "Research methods"].append(
            {
                "id": one.id,
                "name": one.name or one.id,
                "title": one.title,
                "usual": one.id in DEFAULT_MODELS,
            }
        )
    return {
        "datasets": _NAMED,
        "models": models,
        "fields": {
            choice.field: {
                "label": _NAMES.get(choice.field, choice.description.split(";")[0]),
                "units": choice.units,
                "choices": _WORDS.get(choice.field, []),
            }
            for choice in CHOICES
        },
        "values": {
            name: {"label": label, "suggestions": (_WORDS | {"K": _ENDS}).get(name, [])}
            for name, label in _BOXES.items()
        },
        "tags": sorted(TAGS),
        "quantities": QUANTITIES,
        "largest": size_limits.FILE_BYTES,
    }


@dataclass(frozen=True)
class Form:
    """What the user has entered. `table` is a workspace's key; without it, `dataset` counts."""

    table: str = ""
    dataset: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # as a mapping file holds them
    models: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # headers of calculated columns
    formula: str = ""
    applies: str = ""
    where: str = ""
    background: str = ""
    units: str = "si"
    standard: bool = False

    @classmethod
    def parse(cls, sent: Any) -> Self:
        kinds: dict[str, Any] = {f.name: get_origin(f.type) or f.type for f in fields(cls)}
        if not isinstance(sent, dict) or not all(
            name in kinds and isinstance(value, kinds[name]) for name, value in sent.items()
        ):
            raise CfstError("That is not this page's form. Load the page again.")
        form = cls(**sent)
        if not (form.table or form.dataset):
            raise CfstError("There are no tests yet. Drop or paste a table, or choose a dataset.")
        _require_offered([name for name in (form.dataset, form.background) if name], _NAMED)
        _require_offered(form.models, list(predictors()))
        return form

    @property
    def mapping(self) -> Mapping | None:
        settings = {name: table for name, table in self.settings.items() if table}
        if isinstance(values := settings.get("values"), dict):
            settings["values"] = {name: _typed(name, text) for name, text in values.items()}
        return mapping_from(settings) if settings else None

    def command(
        self, table: SourceFile | None, calculated: list[str]
    ) -> tuple[dict[str, bytes], list[str]]:
        """The files that the command needs, by name, and its arguments."""
        _require_offered(self.columns, calculated)
        source = table.path.name if table else self.dataset
        files = {source: table.content} if table else {}
        arguments = ["validate", source]
        if self.background not in ("", source):
            arguments += [self.background, "--focus", source]
        if table and (mapping := self.mapping):
            files[_MAPPING] = mapping.text.encode()
            arguments += ["--map", _MAPPING]
        models = [*self.models, *(f"column:{header}" for header in self.columns)]
        if self.formula:
            rules = {"name": "My formula", "formula": self.formula, "applies": self.applies}
            files[_FORMULA] = tomli_w.dumps({k: text for k, text in rules.items() if text}).encode()
            models.append(_FORMULA)
        if not models:
            raise CfstError("Tick a predictor, or type a formula.")
        options = [*(("--model", model) for model in models), ("--where", self.where)]
        options.append(("--units", "" if self.units == "si" else self.units))
        arguments += [part for option in options if option[1] for part in option]
        if any("\0" in part for part in arguments):
            raise CfstError("The form holds a null character. Type the filter again.")
        return files, [*arguments, *["--standard"] * self.standard, "--out", REPORT]


def _require_offered(chosen: list[str], offered: list[str]) -> None:
    for name in chosen:
        if name not in offered:
            raise CfstError(f"'{name}' is not among this page's choices. Load the page again.")


def _typed(name: str, text: Any) -> Any:
    """A box's number. Anything else is left for the mapping to judge, a decimal comma included."""
    try:
        return text if name in _TEXT_BOXES else float(text)
    except (TypeError, ValueError):
        return text
