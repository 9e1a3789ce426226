"""The specimen table and its derived quantities. This package imports no other layer."""

from cfst.specimens.arrays import QUANTITIES, Specimens
from cfst.specimens.convention import CONVENTIONS, DEFAULT_CONVENTION, assumptions, resolve
from cfst.specimens.geometry import Array, Mask, Outline
from cfst.specimens.table import (
    COLUMNS,
    INPUT_COLUMNS,
    NUMBER_COLUMNS,
    OCCASIONAL_COLUMNS,
    PROVENANCE_COLUMNS,
    SHAPES,
    TEXT_COLUMNS,
    checked,
    complete,
    find_problems,
    has_tag,
    is_assumed,
    measured,
    split_tags,
    used_columns,
)

__all__ = [
    "COLUMNS",
    "CONVENTIONS",
    "DEFAULT_CONVENTION",
    "INPUT_COLUMNS",
    "NUMBER_COLUMNS",
    "OCCASIONAL_COLUMNS",
    "PROVENANCE_COLUMNS",
    "QUANTITIES",
    "SHAPES",
    "TEXT_COLUMNS",
    "Array",
    "Mask",
    "Outline",
    "Specimens",
    "assumptions",
    "checked",
    "complete",
    "find_problems",
    "has_tag",
    "is_assumed",
    "measured",
    "resolve",
    "split_tags",
    "used_columns",
]
