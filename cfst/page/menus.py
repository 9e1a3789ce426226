"""List what the page's menus and boxes offer, with the names that the user sees."""

from typing import Any

from cfst.ingest import CHOICES, DATASETS, SETS, TAGS
from cfst.ingest.readers import size_limits
from cfst.models import DEFAULT_MODELS, predictors
from cfst.specimens import QUANTITIES, SHAPES

# Each set is listed once. Its name holds the version, so that command.txt will still repeat.
NAMED_SOURCES = {name: name for name in DATASETS} | {
    f"{name}@{named_set.version}": f"{name} (version {named_set.version})"
    for name, named_set in SETS.items()
    if "@" not in name
}

# A menu is as wide as its chosen name, so these are short. The most used come first.
_SHORT_NAMES = {
    "keep": "Not read",
    "specimen": "Label",
    "study": "Study",
    "shape": "Shape",
    "D_mm": "Diameter D",
    "B_mm": "Width B",
    "H_mm": "Depth H",
    "size": "Diameter or side",
    "t_mm": "Wall t",
    "L_mm": "Length L",
    "fy_MPa": "Steel fy",
    "fc_MPa": "Concrete fc",
    "fc_type": "Kind of fc",
    "N_test_kN": "Test load",
    "M_test_kNm": "Test moment",
    "e_top_mm": "Eccentricity e",
    "e_bottom_mm": "Bottom e",
    "K": "Length factor K",
    "end_conditions": "End conditions",
    "axis": "Bending axis",
    "D_mm x t_mm": "D × t",
    "D_mm x t_mm x L_mm": "D × t × L",
    "B_mm x H_mm x t_mm": "B × H × t",
    "B_mm x H_mm x t_mm x L_mm": "B × H × t × L",
    "e_top_mm x e_bottom_mm": "Top and bottom e",
    "L_over_D": "Ratio L/D",
    "L_over_B": "Ratio L/B",
    "D_over_t": "Ratio D/t",
    "B_over_t": "Ratio B/t",
    "e_over_D": "Ratio e/D",
    "e_over_r": "Ratio 2e/D",
    "N_times_e": "Load × end e",
    "fu_MPa": "Steel fu",
    "Ea_MPa": "Steel modulus",
    "Ec_MPa": "Concrete modulus",
    "r_out_mm": "Corner radius",
    "tc_mm": "Hollow core's wall",
    "core_layers": "Core layers",
    "As_mm2": "Area of bars",
    "rs_mm": "Radius of bar ring",
    "fs_MPa": "Strength of bars",
    "preload_ratio": "Preload ratio",
    "sustained_ratio": "Sustained ratio",
    "sustained_days": "Sustained days",
    "age_days": "Concrete age",
    "deflection_mm": "Deflection",
    "year": "Year",
    "tags": "Tags",
    "notes": "Notes",
}
FIELD_NAMES = _SHORT_NAMES | {
    choice.field: choice.description for choice in CHOICES if choice.field not in _SHORT_NAMES
}
# These are values that a paper often gives only in its text. The likeliest come first.
BOXES = {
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
    "D_over_t": "Wall as D/t",
    "e_top_mm": "Eccentricity e, mm",
    "K": "Ends, or the factor K",
    "axis": "Axis of bending",
    "Ea_MPa": "Steel modulus, MPa",
    "Ec_MPa": "Concrete modulus, MPa",
    "r_out_mm": "Corner radius, mm",
    "age_days": "Concrete age, days",
    "study": "Name of the study",
    "tags": "Tags of special tests",
}
BLANKS = {
    "above": "blank: as above",
    "around": "blank: as its group",
    "blank": "blank: no value",
}
_ENDS = ["pinned", "fixed", "fixed-pinned", "cantilever"]
_WORDS = {
    "shape": [*SHAPES, "square"],
    "fc_type": ["cylinder", "cube", "cube100", "cube150", "prism"],
    "end_conditions": _ENDS,
    "axis": ["strong", "weak"],
}
TEXT_BOXES = ("study", "tags", *_WORDS)
_NEW_COLUMNS = (
    "K e_top_mm L_mm fy_MPa fc_MPa fc_type shape t_mm D_mm B_mm H_mm N_test_kN study tags"
)


def page_menus() -> dict[str, Any]:
    """Return the content of every menu, for the template and the scripts."""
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
    choices = {choice.field: choice for choice in CHOICES}
    suggestions = _WORDS | {"K": _ENDS, "tags": sorted(TAGS)}
    return {
        "datasets": NAMED_SOURCES,
        "models": models,
        "fields": {
            name: {
                "label": label,
                "description": choices[name].description if name in choices else "",
                "units": choices[name].units if name in choices else (),
                "choices": _WORDS.get(name, []),
            }
            for name, label in FIELD_NAMES.items()
        },
        "values": {
            name: {"label": label, "suggestions": suggestions.get(name, [])}
            for name, label in BOXES.items()
        },
        "blanks": BLANKS,
        "newColumns": {name: BOXES.get(name, "Test load, kN") for name in _NEW_COLUMNS.split()},
        "tags": sorted(TAGS),
        "quantities": QUANTITIES,
        "largest": size_limits.FILE_BYTES,
    }
