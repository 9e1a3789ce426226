"""Hold what the importer tells the user: remarks, findings, questions and mapping advice."""

import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import tomli_w

from cfst.errors import CfstError
from cfst.ingest.readers.sheets import Cell, text_of

_KEY = r'(?:"(?:[^"\\\n]|\\.)*"|\w+)'
_VALUE = r'(?:"(?:[^"\\\n]|\\.)*"|\{(?:"(?:[^"\\\n]|\\.)*"|[^"}\n])*\}|\[[^\]\n]*\]|[-.\w]+)'
_ADVICE = re.compile(
    rf"put (?:(?P<line>{_KEY} = {_VALUE})(?: under \[(?P<table>\w+)\])? in a --map file"
    r"|this in a --map file:(?P<block>(?:\n    .+)+))"
)
_BLOCK_LINE = re.compile(rf"(?:# )?({_KEY} = {_VALUE})(?: +# (.*))?")


class MapLine(NamedTuple):
    """One line of a mapping file. `table` is "" for a setting at the top of the file.

    A `value` of None is left for the user to fill in. `comment` says when the line applies.
    """

    table: str
    key: str
    value: Any
    comment: str = ""

    @property
    def toml(self) -> str:
        """Return the line as it is written in the file."""
        key = self.key if self.table in ("", "values") else _toml(self.key)
        return f"{key} = {'...' if self.value is None else _toml(self.value)}"


@dataclass(frozen=True)
class Finding:
    """The result of one check of a table.

    `evidence` says what was compared and names the rows. `cure` says what to do. `rows` are
    numbered as the file shows them, and `columns` are headers. `topic` is the kind of check:
    "join", "values", "columns", "words" or "bounds".
    """

    kind: Literal["confirms", "warns", "asks"]
    evidence: str
    cure: str = ""
    sheet: str = ""
    rows: tuple[int, ...] = ()
    columns: tuple[str, ...] = ()
    topic: str = ""

    @property
    def text(self) -> str:
        """Return the whole message."""
        return f"{self.evidence} {self.cure}".strip()


@dataclass
class Remarks:
    """What the importer assumed or confirmed, and what the user should check."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def add(self, finding: Finding) -> None:
        """Keep a finding as data, and as text among the assumptions or the warnings."""
        self.findings.append(finding)
        (self.assumptions if finding.kind == "confirms" else self.warnings).append(finding.text)


class Question(CfstError):
    """A refusal that one line of a mapping can answer.

    The comment of each answer is the condition for it, such as "If they are beams". `otherwise`
    is any other cure. `from_loads` is True if the question arose from comparing the loads with
    the capacities, so that it means nothing while an input is still missing.
    """

    def __init__(
        self,
        evidence: str,
        answers: Iterable[MapLine] = (),
        *,
        otherwise: str = "",
        columns: Iterable[str] = (),
        from_loads: bool = False,
    ) -> None:
        self.evidence, self.answers, self.otherwise = evidence, list(answers), otherwise
        self.columns = tuple(columns) or tuple(dict.fromkeys(line.key for line in self.answers))
        self.from_loads = from_loads
        super().__init__(f"{evidence} {self.cure(self.answers)}")

    def cure(self, answers: list[MapLine]) -> str:
        """Return the sentences that offer these answers."""
        offers = [f"{line.comment}, {mapping_advice(*line[:3])}." for line in answers]
        return " ".join([*offers, self.otherwise]).strip()


def mapping_advice(table: str, key: str, value: object) -> str:
    """Return the words that tell the user to add one line to a mapping.

    All such advice is worded here or by `mapping_block`, so that `reword` can find it.
    """
    where = f" under [{table}]" if table else ""
    return f"put {MapLine(table, key, value).toml}{where} in a --map file"


def mapping_block(lines: list[MapLine], *, as_comments: bool = False) -> str:
    """Return the words that tell the user to add several lines. They must end their sentence."""
    written = []
    for table in dict.fromkeys(line.table for line in lines):
        written.append(f"[{table}]")
        for line in (line for line in lines if line.table == table):
            text = f"{line.toml}   # {line.comment}" if line.comment else line.toml
            written.append(f"# {text}" if as_comments else text)
    return "put this in a --map file:" + "".join(f"\n    {text}" for text in written)


def reword(text: str, wording: Callable[[list[MapLine]], str]) -> str:
    """Replace each piece of mapping advice in a message, for a user who has no mapping file.

    `wording` gets the lines that the advice offers. It returns an instruction that starts with
    a verb in lower case and has no full stop, such as "choose 'Not read' above 'K'".
    """

    def replaced(found: re.Match[str]) -> str:
        return wording(_lines_of(found)) + ("." if found["block"] else "")

    return _ADVICE.sub(replaced, text)


def advised_lines(text: str) -> list[MapLine]:
    """Return every mapping line that a message offers."""
    return [line for found in _ADVICE.finditer(text) for line in _lines_of(found)]


def _lines_of(found: re.Match[str]) -> list[MapLine]:
    table, lines = found["table"] or "", []
    for text in (found["block"] or found["line"]).strip().split("\n    "):
        if text.startswith("["):
            table = text.strip("[]")
        elif line := _BLOCK_LINE.fullmatch(text):
            unfilled = line[1].endswith("= ...")
            ((key, value),) = tomllib.loads(line[1][:-3] + "0" if unfilled else line[1]).items()
            lines.append(MapLine(table, key, None if unfilled else value, line[2] or ""))
    return lines


def toml_line(key: str, value: object) -> str:
    """Return a line of valid TOML, whatever the key holds."""
    return f"{_toml(key)} = {_toml(value)}"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_line(key, item) for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()


def quoted(cell: Cell, limit: int = 60) -> str:
    """Return a cell in quotes, on one line and of at most `limit` characters."""
    text = " ".join(text_of(cell).split())
    text = "".join(char if char.isprintable() else "?" for char in text[: limit + 1])
    return f"'{text[: limit - 3]}...'" if len(text) > limit else f"'{text}'"


def list_first(names: list[str]) -> str:
    """List the first six names, and count the rest."""
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")


def list_headers(names: Iterable[str]) -> str:
    """List headers in quotes, as in "'D', 't' and 'L'"."""
    *first, last = (f"'{name}'" for name in dict.fromkeys(names))
    return f"{', '.join(first)} and {last}" if first else last


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, as in "1 row" or "2 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def roughly(value: float, digits: int = 2) -> str:
    """Return a number with so many significant digits, as in "1100" and not "1.1e+03"."""
    return f"{float(f'{value:.{digits}g}'):g}"


def list_rows(rows: list[int]) -> str:
    """List row numbers, as in "rows 3, 4"."""
    return f"{'row' if len(rows) == 1 else 'rows'} {list_first(list(map(str, rows)))}"
