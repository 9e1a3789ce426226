"""Load and check a mapping file, in which a user tells the importer what it cannot know."""

import codecs
import copy
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w

from cfst.errors import CfstError, suggest
from cfst.files import read_toml
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.columns.vocabulary import FIELDS, RATIOS, length_factor_named
from cfst.ingest.messages import MapLine, toml_line
from cfst.specimens import COLUMNS, TEXT_COLUMNS

KEEP = "keep"
MAYBE_K = "length_factor"  # stored mappings give this to any column K, whatever it holds
BLANKS = ("above", "around", "blank")

_BY_HEADER = ("columns", "units", "codes", "tags", "blanks")
_KEYS: dict[str, type] = {
    **dict.fromkeys(("encoding", "delimiter", "decimal"), str),
    **dict.fromkeys((*_BY_HEADER, "values", "join"), dict),
    **dict.fromkeys(("sheets", "missing", "add_columns", "edits", "leave_out"), list),
}
# The keys that an entry of [[edits]] or of [[leave_out]] must have, and those that it may have.
_ENTRIES = {
    "edits": ({"row", "column", "was", "value"}, {"sheet", "table"}),
    "leave_out": ({"row", "has"}, {"sheet", "table", "reason"}),
}
_VALUES = (*COLUMNS, *RATIOS, "end_conditions", "axis")


@dataclass(frozen=True)
class Mapping:
    """The settings of a mapping file. `values` is keyed by field, and the others by header."""

    text: str = ""
    encoding: str = ""
    delimiter: str = ""
    decimal: str = ""
    sheets: list[str] = field(default_factory=list)
    missing: list[float | str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    codes: dict[str, dict[str, float | str]] = field(default_factory=dict)
    tags: dict[str, str | dict[str, str]] = field(default_factory=dict)
    blanks: dict[str, str] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    join: dict[str, str] = field(default_factory=dict)
    add_columns: list[str] = field(default_factory=list)
    edits: list[dict[str, Any]] = field(default_factory=list)
    leave_out: list[dict[str, Any]] = field(default_factory=list)

    def with_lines(self, lines: list[MapLine]) -> "Mapping":
        """Return a copy with more lines in its tables, for a trial. Its `text` is unchanged."""
        tables: dict[str, Any] = {line.table: dict(getattr(self, line.table)) for line in lines}
        for line in lines:
            tables[line.table][line.key] = line.value
        return replace(self, **tables)

    def field_of(self, header: str) -> str:
        """Return the field that the mapping gives a header, or ""."""
        return self.columns.get(" ".join(header.split()), "")

    @property
    def headers(self) -> list[str]:
        """Return the headers that the mapping expects a table of tests to have."""
        return [header for key in _BY_HEADER for header in getattr(self, key)]


def load_mapping(path: str | Path) -> Mapping:
    """Read and check a mapping file."""
    try:
        return mapping_from(read_toml(Path(path)))
    except CfstError as error:
        raise CfstError(f"The mapping {path}: {error}") from error


def parse_mapping(text: str) -> Mapping:
    """Return the mapping for a `text` that the database has stored."""
    return mapping_from(tomllib.loads(text))


def mapping_from(settings: dict[str, Any]) -> Mapping:
    """Check the settings that a mapping file would hold, and return them as a mapping."""
    _check_file_settings(settings)
    _check_columns(settings)
    _check_values(settings.get("values", {}))
    _check_entries(settings)
    settings = copy.deepcopy(settings)
    for key in settings.keys() & set(_BY_HEADER):
        settings[key] = {" ".join(header.split()): to for header, to in settings[key].items()}
    text = tomli_w.dumps(settings)
    values = settings.get("values", {})
    ends = values.pop("end_conditions", None)
    if (factor := values.get("K", ends)) is not None:
        values["K"] = length_factor_named(factor) if isinstance(factor, str) else factor
    return Mapping(text, **settings)


def _check_file_settings(settings: dict[str, Any]) -> None:
    for key, value in settings.items():
        if key not in _KEYS:
            raise CfstError(f"unknown setting '{key}'. {suggest(key, _KEYS)}")
        if not isinstance(value, _KEYS[key]):
            form: dict[type, str] = {
                str: "quoted text",
                list: "a list in square brackets",
                dict: f"a table, [{key}]",
            }
            raise CfstError(f"'{key}' must be {form[_KEYS[key]]}.")
    try:
        b"\n\n\n\n".decode(codecs.lookup(settings.get("encoding", "utf-8")).name, "ignore")
    except (LookupError, ValueError) as error:
        raise CfstError(f"unknown encoding '{settings['encoding']}'. Try cp1252.") from error
    if settings.get("decimal", ".") not in (".", ","):
        raise CfstError('decimal must be "." or ",".')
    if len(delimiter := settings.get("delimiter", ",")) != 1 or delimiter in '"\r\n':
        raise CfstError('delimiter must be one character, such as ";" or "\\t".')
    if not all(map(_is_cell, settings.get("missing", []))):
        raise CfstError('missing must list numbers or text, such as [-999, "n.r."].')


def _is_cell(value: object) -> bool:
    return type(value) in (str, int, float)


def _check_columns(settings: dict[str, Any]) -> None:
    for header, target in settings.get("columns", {}).items():
        parts = str(target).split(" x ")
        for part in parts:
            if part not in (*FIELDS, MAYBE_K, KEEP):
                order = 'Write "the file\'s header" = "cfst\'s column".'
                hint = order if header in FIELDS else suggest(part, [*FIELDS, KEEP])
                raise CfstError(f"[columns] '{header}': '{target}' is not a column. {hint}")
        if len(parts) > 1 and {FIELDS.get(part) for part in parts} not in ({"length"}, {"stress"}):
            raise CfstError(f"[columns] '{header}': the parts must be all lengths or all stresses.")
    for header, unit in settings.get("units", {}).items():
        if not isinstance(unit, str) or parse_unit(unit) is None:
            raise CfstError(
                f"[units] '{header}': unknown unit '{unit}'. Write it like mm, ksi or tf."
            )
    for header, codes in settings.get("codes", {}).items():
        if not isinstance(codes, dict) or not all(map(_is_cell, codes.values())):
            example = toml_line(header, {"1": "circular", "0": "square"})
            raise CfstError(f"[codes] '{header}' must give each code's meaning, like {example}.")
    for header, tag in settings.get("tags", {}).items():
        tags = tag.values() if isinstance(tag, dict) else [tag]
        if not all(isinstance(text, str) and text.strip() for text in tags):
            raise CfstError(f"[tags] '{header}' must be a tag in quotes, such as \"recycled\".")
    for header, meaning in settings.get("blanks", {}).items():
        if meaning not in BLANKS:
            raise CfstError(f'[blanks] \'{header}\' must be "above", "around" or "blank".')


def _check_entries(settings: dict[str, Any]) -> None:
    if not all(isinstance(key, str) for key in settings.get("join", {}).values()):
        raise CfstError('[join] must give a header for each header, like "fc (MPa)" = "Mix".')
    if not all(isinstance(name, str) and name.strip() for name in settings.get("add_columns", [])):
        raise CfstError('add_columns must list headers, such as ["K", "tags"].')
    for name, (needed, optional) in _ENTRIES.items():
        for entry in settings.get(name, []):
            if not isinstance(entry, dict) or not needed <= entry.keys() <= needed | optional:
                raise CfstError(
                    f"each entry of [[{name}]] must have {', '.join(sorted(needed))}, and may "
                    f"also have {', '.join(sorted(optional))}."
                )
            for key, value in entry.items():
                if key in ("row", "table"):
                    form, valid = "a whole number", type(value) is int and 0 < value < 2**31
                elif key == "has":
                    form = 'a list of some cells of the row, such as ["A1"]'
                    valid = isinstance(value, list) and bool(value) and all(map(_is_cell, value))
                elif key in ("was", "value"):
                    form, valid = "text or a number", _is_cell(value)
                else:
                    form, valid = "text", isinstance(value, str)
                if not valid:
                    raise CfstError(f"[[{name}]] {key} must be {form}.")


def _check_values(values: dict[str, Any]) -> None:
    for name, value in values.items():
        if name not in _VALUES:
            raise CfstError(f"[values] '{name}' is not a column. {suggest(name, _VALUES)}")
        if name == "end_conditions" or (name == "K" and isinstance(value, str)):
            if not isinstance(value, str) or not length_factor_named(value):
                raise CfstError(
                    f'[values] {name} must be "pinned", "fixed", "fixed-pinned" or "cantilever". '
                    "For other ends, give K as a number."
                )
        elif name in (*TEXT_COLUMNS, "axis"):
            if not isinstance(value, str):
                raise CfstError(f"[values] {name} must be text.")
        elif type(value) not in (int, float):
            raise CfstError(f"[values] {name} must be a number.")
