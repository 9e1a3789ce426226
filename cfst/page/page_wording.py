"""Reword cfst's messages for the page, whose user has controls and no command line.

A message becomes a list of pieces. A piece is text, or a button that answers the message.
"""

import re
import secrets
from typing import Any

from cfst.ingest import MapLine, reword
from cfst.ingest.messages import list_first, quoted
from cfst.page.menus import BLANKS, BOXES, FIELD_NAMES

Piece = str | dict[str, Any]

_STANDARD, _FREE_MEAN = "“Ordinary tests only”", "“Also fit an overall factor”"
_ENDS_BOX = f"“{BOXES['K']}”"
# These are applied in order. A sentence that still names an option after them is left out.
_REWORDINGS = {
    r"^Read with a --map file.*": "",
    r"^To score the calculated columns.*": "To score the calculated columns, tick them in step 3.",
    r"Add --standard": f"Tick {_STANDARD}",
    r"Add --free-mean": f"Tick {_FREE_MEAN}",
    r"Add --curation errata to correct (it|them)": "The set reference has the corrected values",
    r"add --where (\w+)": r"type \1 in the filter",
    r"with --where, or with applies in the file": "with the filter, or with “Where it applies”",
    r"(?:the filter of )?--where": "the filter",
    r"The filter of the filter": "The filter",
    r"--standard": _STANDARD,
    r"--check-on": "“Check the fit on”",
    r"^formula\.toml: ": "Your formula: ",
    r"^The user changed .*": "",  # The page has its own list of changes.
    r"\b(?:was )?left out by the user\b": "left out by you",
    r"\b([Tt])he mapping's\b": r"\1he typed",
    r"\bThe mapping (gives|names)\b": r"One of your changes \1",
    r"\bthe mapping (gives|names)\b": r"one of your changes \1",
    r"^\[values\] (\w+) must": r"The box for \1 must",
    r"(?<=[a-z]), add a column K to the table: 0.5 is fixed at both ends": (
        f", fill in the box {_ENDS_BOX}, or add a column K: 0.5 is fixed at both ends"
    ),
    r"head that column 'Nexp \(kN\)', with its own unit": (
        f"choose “{FIELD_NAMES['N_test_kN']}” in the menu above that column"
    ),
    r"Check the unit in the header of the column": "Check the unit of the column",
    r"Remove the edit, or make it again": "Remove the edit under “Your changes”, and make it again",
    r"(?:paste it into a text file(?: or a spreadsheet, and import that)?)": "paste it in step 1",
    r"and import that": "and drop that here",
    r", so nothing was imported": "",
    r"give each test a row": "type one load here, or add a row to your table and bring it again",
    r"add a column for them": "make a column for them with “Add a column”",
    r"(To leave (?:them|those rows) out), delete them": r"\1, untick them",
    r"delete that row": "delete that row from your table, and bring the table again",
    r"Rename the columns, for example .*": "Choose each column's meaning in the menu above it.",
    r", in place of the line for '.*?'(?=\.)": "",
    r"head it L\b": f"choose “{FIELD_NAMES['L_mm']}” in the menu above it",
    r"write it in the header,": "write it in the header of your table,",
}
_COMMAND_LINE = re.compile(r"(?<![\w'-])--[a-z]{2,}|`cfst [a-z]+")
_QUOTED = re.compile(r"(?<!\w)'[^'\n]*'(?!\w)")
_SENTENCE_END = re.compile(r"((?<=[.?])\s+)")
_NEW_COLUMN = re.compile(
    r"(?:[Aa]dd|in) a (?:column '([^']+)'|column (K|\w+_\w+)\b|(shape) column)"
)
_NAMED_FIELDS = re.compile(r"(?:has no column for|could each be|gives?|read as) [^.\n']+")
_FILE_SETTINGS = {
    "decimal": "the decimal mark",
    "delimiter": "the mark between cells",
    "encoding": "the encoding",
    "sheets": "the sheet",
}


def for_page(message: str) -> list[Piece]:
    """Return a message in the page's words. Its advice for a mapping file becomes buttons.

    A button is a dict with a `label`, and the mapping `lines` that it sets.
    """
    buttons: list[Piece] = []
    place = secrets.token_hex(16)  # No table holds this text, so it can stand for a button.

    def instruction(lines: list[MapLine]) -> str:
        ready = [line for line in lines if _is_complete(line)]
        if not ready:
            return _how_to_enter(lines)
        # Lines for columns are alternatives. The lines of any other advice belong together.
        groups = [[line] for line in ready] if ready[0].table == "columns" else [ready]
        for group in groups:
            buttons.append({"label": _label(group), "lines": [line[:3] for line in group]})
        return "click " + " or ".join([place] * len(groups))

    first, *others = plain_for_page(reword(message, instruction)).split(place)
    pieces: list[Piece] = [first[:1].upper() + first[1:] if first.startswith("the ") else first]
    for button, text in zip(buttons, others, strict=False):
        pieces += [button, "" if text == "." else text]
    if column := _NEW_COLUMN.search(message):
        name = next(filter(None, column.groups()))
        pieces += [
            " ",
            {"label": f"Add the column '{name}'", "lines": [("", "add_columns", [name])]},
        ]
    return pieces if first or others else []


def plain_for_page(text: str) -> str:
    """Name the page's controls in place of options, and leave out advice for the command line."""
    for pattern, words in _REWORDINGS.items():
        text = re.sub(pattern, words, text)
    text = _NAMED_FIELDS.sub(lambda found: re.sub(r"\w+", _field_name, found[0]), text)
    parts = [*_SENTENCE_END.split(text), ""]
    sentences = [sentence + gap for sentence, gap in zip(parts[::2], parts[1::2], strict=True)]
    kept = [one for one in sentences if not _COMMAND_LINE.search(_QUOTED.sub("", one))]
    return "".join(kept or sentences).strip()


def describe_line(line: MapLine) -> str:
    """Say in a few words what a line of a mapping does."""
    key, value = line.key, line.value
    if isinstance(value, dict):
        return f"In '{key}', " + list_first(
            [f"{quoted(code, 25)} is {to}" for code, to in value.items()]
        )
    if isinstance(value, list):
        value = ", ".join(map(str, value))
    if line.table == "columns" and value == "keep":
        return f"Do not read '{key}'"
    if line.table == "values" and key == "tags":
        return f"Mark all tests as {value}"
    return {
        "columns": f"Read '{key}' as {FIELD_NAMES.get(value, value)}",
        "units": f"'{key}' is in {value}",
        "tags": f"'{key}' marks tests as {value}",
        "blanks": f"In '{key}', {BLANKS.get(value, value)}",
        "join": f"Find '{key}' by '{value}'",
        "values": f"{BOXES.get(key, key)}: {value}",
    }.get(line.table) or {
        "missing": f"{value} means no value",
        "sheets": f"Read only {value}",
        "add_columns": f"New column: {value}",
        "decimal": f"The decimal mark is a {'point' if value == '.' else 'comma'}",
        "delimiter": f"Cells are separated by {value!r}",
    }.get(key, f"The {key} is {value}")


def _label(lines: list[MapLine]) -> str:
    if len(lines) > 1 and lines[0].table == "blanks":
        return f"{len(lines)} columns, {BLANKS[lines[0].value]}"
    if lines[0].table == "tags" and isinstance(tags := lines[0].value, dict):
        return f"Mark as {' or '.join(dict.fromkeys(tags.values()))}"
    return ", ".join(map(describe_line, lines))


def _is_complete(line: MapLine) -> bool:
    """Return False if the advice leaves a part of the line for the user to fill in."""
    values = line.value.values() if isinstance(line.value, dict) else [line.value]
    return line.key != "its header" and not any(one in (None, "...", ["..."]) for one in values)


def _how_to_enter(lines: list[MapLine]) -> str:
    line = lines[0]
    if line.table == "values":
        boxes = " or ".join(f"“{BOXES.get(one.key, one.key)}”" for one in lines)
        return f"type it in the box {boxes}" if len(lines) < 3 else "type it in its red box"
    if line.table == "codes":
        return f"choose the meaning of each code above '{line.key}'"
    if line.table == "columns":
        return f"choose “{FIELD_NAMES.get(line.value, line.value)}” in the menu above that column"
    if line.key in _FILE_SETTINGS:
        return f"give {_FILE_SETTINGS[line.key]} under “How the file is written”"
    return f"use the menus above '{line.key}'"


def _field_name(word: re.Match[str]) -> str:
    name = FIELD_NAMES.get(word[0]) if "_" in word[0] else None
    return f"“{name}”" if name else word[0]
