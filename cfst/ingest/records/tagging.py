"""Tag special tests, by the mapping or by a column that marks them."""

import re

import numpy as np
import pandas as pd

from cfst.ingest.columns.headers import is_derived, meaning_of, says_tested, split_unit
from cfst.ingest.columns.table_column import TableColumn, translated
from cfst.ingest.columns.vocabulary import AMBIENT, GUESS
from cfst.ingest.mapping import KEEP, Mapping
from cfst.ingest.messages import (
    Remarks,
    counted,
    list_rows,
    mapping_advice,
)
from cfst.ingest.readers.sheets import Cell, looks_numeric, map_cells, text_of
from cfst.ingest.tags import tags_meant
from cfst.specimens import split_tags

_STAINLESS = re.compile(
    r"^(?:EN |AISI |SUS|SS ?)?(?:1\.4[0-5]\d\d|30[14]L?N?|316L?|2205|S30408|60[68][123]-T\d)$"
    r"|duplex|austeni|ferritic",
    re.I,
)
YES = re.compile(r"1|y|yes|true|x|да|是|有|[✓✔√+]", re.I)
_NO = re.compile(
    r"[-+]?0*[.,]?0+ ?%?|n|no|none|nil|false|without|(?:natural|normal|ordinary|plain|carbon|mild|"
    r"control|reference)\b.*|n[asw]?c|na|cs|нет|否|无|普通.*|天然.*",
    re.I,
)
# A column of numbers with such words holds a load, and says nothing of its test.
_KINDS_OF_LOAD = {"unfilled", "core-loaded", "steel-loaded", "not-ultimate", "premature"}


def add_tags(
    records: pd.DataFrame,
    columns: list[TableColumn],
    mapping: Mapping,
    native: bool,
    remarks: Remarks,
) -> None:
    """Tag the rows that the mapping marks, or a column's own header or words."""
    for column in columns:
        if given := mapping.tags.get(column.name):
            if isinstance(given, dict):
                tags = translated(column.cells, dict(given.items()), "")
            else:
                tags = np.where(marked_rows(column), given, "")
            column.tags = _append(records, tags) or ["none"]
        elif not native and is_unexplained(column):
            tags = _recognised(column, records)
            column.tags = _append(records, tags)
            if column.tags:
                remarks.warnings.append(
                    f"'{column.name}' marks {counted((tags != '').sum(), 'test')} as "
                    f"{', '.join(column.tags)}. They are tagged so, and --standard leaves them "
                    f"out. If that is wrong, {mapping_advice('columns', column.name, KEEP)}."
                )


def is_unexplained(column: TableColumn) -> bool:
    """Return True if a column has no known purpose. A second citation or label is harmless."""
    known = meaning_of(column.head.parts, column.head.group)
    spare = known and known.rank < GUESS and known.field in ("study", "specimen", "year", "notes")
    judged = column.kept or column.unit_of or column.tags or column.scorable or spare
    return column.field in ("", "test_type") and not judged and bool(column.sample)


def already_read(records: pd.DataFrame) -> set[str]:
    """Return the tags that a native column of this table makes needless."""
    fields = {"preloaded": "preload_ratio", "sustained": "sustained_ratio"}
    return {tag for tag, field in fields.items() if records[field].notna().any()}


def marked_rows(column: TableColumn) -> np.ndarray:
    """Return which cells are neither blank nor a zero, "no" or "normal"."""
    return column.filled & ~map_cells(column.cells, lambda c: bool(_NO.fullmatch(text_of(c))), bool)


def _recognised(column: TableColumn, records: pd.DataFrame) -> np.ndarray:
    def own(cell: Cell) -> str:
        text = text_of(cell)
        if graded and _STAINLESS.search(text):
            return "not-steel"
        return "; ".join(tags_meant(text)) if len(text) < 40 and not looks_numeric(text) else ""

    graded = re.search(r"steel|grade|material|alloy|钢|стал", column.name, re.I) and not column.unit
    nothing = np.full(len(records), "", dtype=object)
    if re.search(r"fail|mode|разруш|破坏", column.name, re.I) or is_result(column):
        return nothing
    if column.head.is_looked_up and re.fullmatch(r"(?i)(?:slag|ggbf?s)\W*(?:kg.*)?", column.name):
        return nothing  # In a table of mixes, this is an ordinary binder.
    if any(map(own, column.sample)):
        return map_cells(column.cells, own)
    tags = set(tags_meant(" ".join([column.head.group, *column.head.parts]).replace("_", " ")))
    if re.search(r"(?<![A-Za-z])SS(?![A-Za-z])", column.name) and "grade" in column.name.lower():
        tags.add("not-steel")
    if not all(YES.fullmatch(text) or _NO.fullmatch(text) for text in column.sample):
        tags -= _KINDS_OF_LOAD
    tags -= already_read(records)
    marked = marked_rows(column)
    if re.search(r"temp|° ?C|℃", column.name, re.I):
        marked &= ~(column.amounts <= AMBIENT)
    if marked.all() and len(column.sample) > 1 and re.search(r"\w\w ?/ ?\w\w| or ", column.name):
        return nothing  # the header lists alternatives, and the cells choose among them
    return np.where(marked, "; ".join(sorted(tags)), nothing)


def _append(records: pd.DataFrame, tags: np.ndarray) -> list[str]:
    if (rows := tags != "").any():
        pairs = zip(records["tags"][rows].tolist(), tags[rows].tolist(), strict=True)
        records.loc[rows, "tags"] = [
            new if not old else old if new in old else f"{old}; {new}" for old, new in pairs
        ]
    return list(dict.fromkeys(tag for text in pd.unique(tags) for tag in split_tags(text)))


def is_result(column: TableColumn) -> bool:
    """Return True if a column holds a calculation, or a ratio of two results."""
    name = next(split_unit(column.name))[0]
    said = is_derived(re.sub(r"(?i)ratio|比|design", "", name)) or says_tested(name)
    return bool(said or re.match(r"[NPFM].{0,12}/", name))


def tag_empty_tubes(
    records: pd.DataFrame,
    columns: list[TableColumn],
    like_empty: np.ndarray,
    rows: np.ndarray,
    remarks: Remarks,
) -> None:
    """Tag a test with the load of an empty tube, if its row also says nothing of its concrete.

    A load alone never tags a test. The row must have taken its strength from another row, or lack
    a value that all the other rows have.
    """
    lacking = np.zeros(len(records), dtype=bool)
    for column in columns if like_empty.any() else ():
        if column.field == "fc_MPa":
            lacking[list(column.filled_from)] = True
        elif not column.meaning and marked_rows(column)[~like_empty].all():
            lacking |= ~marked_rows(column)
    found = like_empty & lacking & ~records["tags"].str.contains("unfilled").to_numpy()
    if found.any():
        _append(records, np.where(found, "unfilled", ""))
        labels = ", ".join(filter(None, records["specimen"][found].head(6)))
        remarks.warnings.append(
            "A test that carries only its bare tube's load is probably unfilled: "
            f"{list_rows(rows[found].tolist())}{f' ({labels})' if labels else ''}. It is tagged "
            "unfilled, and --standard leaves it out. If it was filled, complete its row."
        )
