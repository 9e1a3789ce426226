"""Explain why a table is refused, with advice that has been tried.

Each mapping line is applied to the table's first rows before it is offered. The trial goes on
after each answer, so that one message asks for everything.
"""

import contextlib
import logging
import tomllib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w

from cfst.errors import CfstError
from cfst.files import write_file
from cfst.ingest.columns.headers import may_be_measured
from cfst.ingest.columns.matching import choose_columns
from cfst.ingest.columns.table_column import TableColumn
from cfst.ingest.columns.vocabulary import STRENGTHS, UNSURE
from cfst.ingest.datasets import SourceFile
from cfst.ingest.mapping import KEEP, Mapping
from cfst.ingest.messages import (
    Finding,
    MapLine,
    Question,
    Remarks,
    list_headers,
    mapping_advice,
    mapping_block,
    quoted,
    toml_line,
)
from cfst.ingest.readers.sheets import Sheet, looks_numeric, text_of
from cfst.ingest.survey import Attempt, is_believable, possible_columns, survey_file, try_lines
from cfst.ingest.tags import tags_meant

log = logging.getLogger(__name__)

_MOST_LISTED = 30  # headers
_MOST_OFFERED = 4  # columns for one missing field
_MOST_QUESTIONS = 15
_ASK_FOR = {
    "D_mm": MapLine("values", "D_mm", None, "or B_mm and H_mm"),
    "t_mm": MapLine("values", "t_mm", None, "or D_over_t"),
    "L_mm": MapLine("values", "L_mm", None, "or L_over_D"),
    "fy_MPa": MapLine("values", "fy_MPa", None),
    "fc_MPa": MapLine("values", "fc_MPa", None, 'for a cube strength, add fc_type = "cube"'),
}
# These stand in for missing inputs during a trial. They are never imported or shown.
_STAND_INS = {
    "D_mm": MapLine("values", "D_mm", 150),
    "t_mm": MapLine("values", "D_over_t", 40),
    "L_mm": MapLine("values", "L_over_D", 3),
    "fy_MPa": MapLine("values", "fy_MPa", 350),
    "fc_MPa": MapLine("values", "fc_MPa", 40),
}
_CONDITIONS = {
    "D_mm": 'or "B_mm" for the side of a square',
    "N_test_kN": "only if it is the measured failure load",
}
# A table seldom mixes these systems of units, so the advice uses one system if it can.
_SYSTEMS = (
    ("mm", "m", "MPa", "GPa", "kPa", "kN", "N", "MN", "Nm", "Nmm"),
    ("in", "ft", "ksi", "psi", "kips", "lbf", "kip-in", "kip-ft"),
    ("cm", "m", "kgf/cm2", "tf/cm2", "tf", "kgf", "tf-m", "kNcm"),
)
_GUIDE = """\
# [columns]  "header" = "cfst column", or "keep" to store it without reading it
# [units]    "header" = "in", where the file gives no unit or a wrong one
# [codes]    "header" = { 1 = "circular", 0 = "square" }
# [tags]     "header" = "recycled", for the rows where it is neither blank nor 0
# [blanks]   "header" = "above", where a blank repeats the value above it
# [values]   fc_type = "cube", for every row that leaves the column blank

"""


@dataclass
class _Trial:
    """The questions that a table raises one after another, and the answer that each was given."""

    lines: list[MapLine]
    asked: list[tuple[Question, MapLine | None]] = field(default_factory=list)
    works: bool = False

    @property
    def units(self) -> list[MapLine]:
        return [
            line._replace(comment="") for _, line in self.asked if line and line.table == "units"
        ]


def _follow(
    attempt: Attempt, mapping: Mapping, lines: list[MapLine], system: tuple[str, ...]
) -> _Trial:
    """Apply the lines, and answer each question that follows until the table is read."""
    trial = _Trial(list(lines))
    stand_ins = {line.key for line in lines if line in _STAND_INS.values()}
    for _ in range(_MOST_QUESTIONS):
        outcome = try_lines(attempt.table, mapping, [*attempt.inferred, *trial.lines])
        question = outcome.error
        if not isinstance(question, Question):
            named = [line.key for line in trial.lines if line.table in ("columns", "units")]
            trial.works = is_believable(outcome, named, complete=not stand_ins)
            break
        if question.from_loads and stand_ins - set(STRENGTHS):
            trial.works = True  # Nothing more can be tried until the sizes are known.
            break
        answers = [line for line in question.answers if line not in trial.lines]
        answer = min(answers, key=lambda line: line.value not in system, default=None)
        if any(question.evidence == earlier.evidence for earlier, _ in trial.asked):
            break
        trial.asked.append((question, answer))
        if answer is None:
            break
        trial.lines.append(_filled_in(answer))
    return trial


def _filled_in(line: MapLine) -> MapLine:
    """Return a line that can be tried. Only the user knows which shape each code stands for."""
    if line.table == "codes":
        return line._replace(value=dict.fromkeys(line.value, "circular"))
    return line


def _best_trials(attempt: Attempt, mapping: Mapping, lines: list[MapLine]) -> list[_Trial]:
    """Return the trials that work and mix units least. If none works, return one that fails."""
    trials: dict[tuple[bool, int], list[_Trial]] = defaultdict(list)
    for system in _SYSTEMS:
        trial = _follow(attempt, mapping, lines, system)
        units = [line.value for line in trial.units]
        if not units:
            return [trial]
        equals = trials[not trial.works, sum(unit not in system for unit in units)]
        if all(trial.lines != other.lines for other in equals):
            equals.append(trial)
    return trials[min(trials)]


def _works(attempt: Attempt, mapping: Mapping, lines: list[MapLine]) -> bool:
    return _best_trials(attempt, mapping, lines)[0].works


def _offered_columns(attempt: Attempt, mapping: Mapping) -> list[MapLine]:
    """Return a line for each unread column that gives a believable reading of a missing field."""
    lines = []
    for need in attempt.missing:
        others = [
            _STAND_INS[other] for other in attempt.missing if other in _STAND_INS and other != need
        ]
        for column in possible_columns(need, attempt.columns)[:_MOST_OFFERED]:
            if len(others) > 1 and not (column.unit or may_be_measured(column.name)):
                continue  # When several inputs are made up, almost any numbers pass the trial.
            line = MapLine("columns", column.name, need, _CONDITIONS.get(need, ""))
            if _works(attempt, mapping, [*others, line]):
                lines.append(line)
    return lines


def open_questions(attempt: Attempt, mapping: Mapping) -> list[Finding]:
    """Return everything that the user must answer before a table can be read."""
    sheet = attempt.table.sheet.name
    if attempt.other_kind or (attempt.error and not isinstance(attempt.error, Question)):
        return [Finding("asks", attempt.other_kind or str(attempt.error), sheet=sheet)]
    found = [
        Finding("asks", q.evidence, q.cure(q.answers), sheet, columns=q.columns)
        for q in attempt.table.questions
    ]
    # A join that waits for an answer will give what the table seems to lack.
    missing = [need for need in attempt.missing if not found or need not in attempt.table.awaited]
    offered = _offered_columns(attempt, mapping) if missing else []
    if missing:
        found.append(_ask_for_missing(attempt, missing, offered))
    lines = [_STAND_INS[need] for need in attempt.missing if need in _STAND_INS]
    lines += [line for line in offered if line.value == "N_test_kN"][:1]
    trials = _best_trials(attempt, mapping, lines)
    trial = trials[0]
    # A trial reads only the first rows, so it may miss a question that a later row raises.
    if isinstance(attempt.error, Question) and not trial.asked:
        trial.asked.append((attempt.error, None))
    for position, (question, answer) in enumerate(trial.asked):
        if answer and answer.table == "units" and trial.works:
            continue
        answers = [line for line in question.answers if line.table != "units"]
        if len(answers) > 1:
            before = trial.lines[: len(lines) + position]
            working = [a for a in answers if _works(attempt, mapping, [*before, _filled_in(a)])]
            answers = working or answers
        found.append(
            Finding(
                "asks", question.evidence, question.cure(answers), sheet, columns=question.columns
            )
        )
    return [*found, _ask_for_units(trials, sheet)] if trial.works and trial.units else found


def _ask_for_missing(attempt: Attempt, missing: list[str], offered: list[MapLine]) -> Finding:
    needs = ", ".join(missing).replace("D_mm", "D_mm (or B_mm and H_mm)")
    evidence = [f"the header at row {attempt.table.header_row} has no column for {needs}."]
    evidence += attempt.table.hints
    cure = []
    if values := [_ASK_FOR[need] for need in missing if need in _ASK_FOR]:
        cure.append(f"If a value is the same for every test, {mapping_block(values)}")
    if offered:
        block = mapping_block(offered, as_comments=True)
        cure.append(f"If one of these columns holds what is missing, {block}")
    elif values:
        cure.append("If the values differ from test to test, add a column for them.")
    if "N_test_kN" in missing:
        evidence += [
            f"The table describes '{column.name}' as {quoted(column.head.described)}."
            for column in attempt.columns
            if column.head.is_described_as_other
        ]
        cure.append(
            "Each test needs its measured failure load, or for a beam its moment. A calculated, "
            "first-yield or residual load cannot replace it. If the table has the measured load, "
            "head that column 'Nexp (kN)', with its own unit."
        )
    return Finding("asks", "\n".join(evidence), "\n".join(cure), attempt.table.sheet.name)


def _ask_for_units(trials: list[_Trial], sheet: str) -> Finding:
    """Ask for all missing units at once. Offer each system of units that fits."""
    names = tuple(line.key for line in trials[0].units)
    evidence = next(q.evidence for q, line in trials[0].asked if line and line.table == "units")
    if len(names) > 1:
        evidence += f" A unit is also needed for {list_headers(names[1:])}."
    offers = [
        f"The values fit {lines[0].value}. If that is the unit, {mapping_advice(*lines[0][:3])}."
        if len(lines) == 1
        else f"These units fit the values. If they are right, {mapping_block(lines)}"
        for lines in (trial.units for trial in trials)
    ]
    return Finding("asks", evidence, "\n".join(offers), sheet, columns=names)


def why_not_read(attempt: Attempt, questions: list[Finding]) -> str:
    """Return the message for a refused table: its questions, and what was understood."""
    lines: list[str] = []
    for question in questions:
        evidence = question.evidence
        if lines:
            evidence = f"Also, {evidence}"
        gap = "\n" if "\n" in question.text or attempt.missing else " "
        lines.append(f"{evidence}{gap}{question.cure}".strip())
    return "\n".join([*lines, *([] if attempt.other_kind else describe_columns(attempt.columns))])


def describe_columns(columns: list[TableColumn]) -> list[str]:
    """Return a line that lists the columns that were understood, and a line for the others."""
    read = [f"{quoted(column.name)} as {column.field}" for column in columns if column.meaning]
    unread = [quoted(column.name) for column in columns if column.unread]
    return [
        f"  {title}: {', '.join(names[:_MOST_LISTED])}{', ...' if names[_MOST_LISTED:] else '.'}"
        for title, names in (("Understood", read), ("Not read", unread))
        if names
    ]


def likely_header(sheets: list[Sheet]) -> list[str]:
    """Return the words of the row that looks most like a header."""
    rows = [
        [c for c in row if c != "" and not looks_numeric(c)] for s in sheets for row in s.rows[:30]
    ]
    return [" ".join(text_of(cell).split()) for cell in max(rows, key=len, default=[])]


def why_no_table(name: str, sheets: list[Sheet]) -> str:
    """Return the message for a file in which no table was found."""
    if not any(cell != "" for sheet in sheets for row in sheet.rows for cell in row):
        return f"{name} is empty. Add a header, and a row for each test."
    seen = ", ".join(map(quoted, likely_header(sheets)[:12]))
    return (
        f"{name} has no header that cfst knows{f' (found {seen})' if seen else ''}. It needs a row "
        "that names the columns, with a test on each row below it. Rename the columns, for "
        "example as D_mm, t_mm, L_mm, fy_MPa, fc_MPa and N_test_kN."
    )


def write_draft_mapping(files: list[SourceFile], mapping: Mapping | None, path: Path) -> None:
    """Save the reading of one file as a new mapping, for the user to edit."""
    if len(files) > 1:
        raise CfstError("A mapping describes one file. Name one file with --write-map.")
    if path.exists():
        raise CfstError(f"{path} exists already. Remove it, or choose another name.")
    write_file(path, draft_mapping(files[0], mapping))
    log.info("Wrote %s. Edit it, then import with --map %s", path, path)


def draft_mapping(file: SourceFile, mapping: Mapping | None) -> str:
    """Return a mapping that says how the file's columns are read, even if it is refused."""
    survey = survey_file(file, mapping, need_load=True)
    attempts = [attempt for attempt in survey.attempts if attempt.rows] or survey.attempts
    fields: dict[str, set[str]] = defaultdict(set)
    for attempt in attempts:
        for header, target in _targets(attempt, survey.mapping).items():
            fields[header].add(target)
    for header in [] if attempts else likely_header(survey.sheets):
        fields[header].add("")
    # The draft omits a header that has different meanings in different tables.
    settled = {name: to.pop() for name, to in fields.items() if len(to) == 1}
    settings = tomllib.loads(survey.mapping.text)
    settings.pop("columns", None)
    values = settings.pop("values", {})
    wanted = dict.fromkeys(
        _ASK_FOR[need] for one in attempts for need in one.missing if need in _ASK_FOR
    )
    lines = [
        "[columns]",
        *(
            toml_line(name, to) if to else f"# {toml_line(name, KEEP)}"
            for name, to in settled.items()
        ),
        "\n[values]",
        *(toml_line(name, value) for name, value in values.items()),
        *(f"# {line.toml}   # {line.comment}".rstrip("# ") for line in wanted),
    ]
    rest = tomli_w.dumps(settings | {"units": survey.mapping.units})
    return f"{_GUIDE}{rest}\n" + "\n".join(lines) + "\n"


def _targets(attempt: Attempt, mapping: Mapping) -> dict[str, str]:
    """Return the field of each header.

    A tagged or doubted column gets none, as "keep" hides it.
    """
    if not attempt.rows:
        # If two columns could give one field, the draft lists both, and the user chooses.
        with contextlib.suppress(CfstError):
            choose_columns(attempt.columns, mapping, Remarks())
    targets = {}
    for column in attempt.columns:
        if column.meaning:
            unsure = column.meaning.kind == UNSURE
            targets[column.name] = "moment" if unsure else column.field
            if isinstance(attempt.error, Question) and column.name in attempt.error.columns:
                answers = [line.value for line in attempt.error.answers]
                if answers.count(column.field) > 1:  # A draft must not answer for the user.
                    targets[column.name] = ""
        elif not column.unit_of:
            targets[column.name] = KEEP if column.kept or _is_harmless(column, attempt) else ""
    return targets


def _is_harmless(column: TableColumn, attempt: Attempt) -> bool:
    """Return True if "keep" would hide nothing that the checks could say of a column."""
    said = [*attempt.remarks.warnings, str(attempt.error)]
    if not column.unread or any(f"'{column.name}'" in text for text in said):
        return False
    if attempt.rows:
        return column.name not in attempt.rows.column
    special = column.codes or tags_meant(column.name) or (column.amounts == 0).any()
    return column.mostly(looks_numeric) and not special
