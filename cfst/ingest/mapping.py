"""The --map file, in which a user settles what the importer cannot."""

import codecs
import copy
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from cfst.errors import CfstError, suggest
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.columns.vocabulary import FIELDS, RATIOS, length_factor_named
from cfst.specimens import COLUMNS, TEXT_COLUMNS
from cfst.tomlfile import read_toml

KEEP = "keep"
MAYBE_K = "length_factor"  # stored mappings give this to any column K, whatever it holds
BLANKS = ("above", "around", "blank")

_BY_HEADER = ("columns", "units", "codes", "tags", "blanks")
_KEYS: dict[str, type] = {
    **dict.fromkeys(("encoding", "delimiter", "decimal"), str),
    **dict.fromkeys((*_BY_HEADER, "values"), dict),
    **dict.fromkeys(("sheets", "missing"), list),
}
_VALUES = (*COLUMNS, *RATIOS, "end_conditions", "axis")


@dataclass(frozen=True)
class Mapping:
    """`values` is keyed by field, and the other tables by header."""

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

    def field_of(self, header: str) -> str:
        return self.columns.get(" ".join(header.split()), "")

    @property
    def headers(self) -> list[str]:
        return [header for key in _BY_HEADER for header in getattr(self, key)]


def load_mapping(path: str | Path) -> Mapping:
    try:
        return mapping_from(read_toml(Path(path)))
    except CfstError as error:
        raise CfstError(f"The mapping {path}: {error}") from error


def parse_mapping(text: str) -> Mapping:
    """A mapping from its own `text`, as the database keeps it."""
    return mapping_from(tomllib.loads(text))


def mapping_from(settings: dict[str, Any]) -> Mapping:
    """A checked mapping from what its TOML file would hold."""
    _check_file_settings(settings)
    _check_columns(settings)
    _check_values(settings.get("values", {}))
    settings = copy.deepcopy(settings)
    for key in settings.keys() & set(_BY_HEADER):
        settings[key] = {" ".join(header.split()): to for header, to in settings[key].items()}
    text = tomli_w.dumps(settings)
    values = settings.get("values", {})
    ends = values.pop("end_conditions", None)
    if (factor := values.get("K", ends)) is not None:
        values["K"] = length_factor_named(factor) if isinstance(factor, str) else factor
    return Mapping(text, **settings)


def mapping_advice(table: str, header: str, value: object) -> str:
    """One line of a mapping, and where it goes, for a message."""
    return f"{toml_line(header, value)} under [{table}] in a --map file"


def toml_line(header: str, value: object) -> str:
    """Valid TOML, whatever the header holds."""
    return f"{_toml(header)} = {_toml(value)}"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_line(key, item) for key, item in value.items())} }}"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()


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
