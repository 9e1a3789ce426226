"""Read the text columns of a table: labels, studies and kinds of concrete strength."""

import re

import numpy as np
import pandas as pd

from cfst.ingest.columns.matching import Chosen
from cfst.ingest.columns.vocabulary import is_citation, strength_type_named
from cfst.ingest.messages import Remarks, counted, list_rows, mapping_advice, quoted
from cfst.ingest.readers.sheets import carried_down, is_blank, map_cells, text_of
from cfst.ingest.records.rows import RowErrors
from cfst.ingest.tables.table_layout import SheetTable

DITTO = re.compile(r"[\"″〃”»]|''|-[\"/]+-|ditto|do\.|ibid\.?|то же|同上", re.I)
_NOTE = re.compile(r"[*†‡#]|(notes?|source|table|примечани\w|таблица)\b|注|表", re.I)


def read_texts(cells: np.ndarray) -> np.ndarray:
    """Return cells as text. A dash is a blank, but "NA" stays, because it may be a label."""
    return map_cells(
        cells,
        lambda cell: text if (text := text_of(cell))[:1].isalnum() or _is_worded(text) else "",
    )


def _is_worded(text: str) -> bool:
    return not is_blank(text) or re.search(r"\w", text) is not None


def is_note(text: str) -> bool:
    """Return True if a line begins as a footnote or a caption does."""
    return _NOTE.match(text) is not None


def read_studies(
    table: SheetTable,
    chosen: Chosen,
    tests: np.ndarray,
    headings: np.ndarray,
    native: bool,
    remarks: Remarks,
) -> np.ndarray:
    """Return the author and year of every row, even if only a study's first row has them."""
    cited = map_cells(headings, lambda text: is_citation(text) and not is_note(text), bool)
    if "study" not in chosen:
        names = np.where(cited, headings, "")
        if cited.any():
            remarks.assumptions.append("Headings that cite a study name the tests below them.")
        return map_cells(carried_down(names), _tidy)
    column = chosen["study"][0]
    names = map_cells(read_texts(column.cells), _tidy)
    if native:
        return names
    names[map_cells(names, lambda name: bool(DITTO.fullmatch(name)), bool)] = ""
    names[~tests & ((headings == "") | map_cells(headings, is_note, bool))] = ""
    names = np.where(cited & (names == ""), headings, names)
    years = (
        map_cells(read_texts(chosen["year"][0].cells), lambda year: re.sub(r"[.,]0+$", "", year))
        if "year" in chosen
        else np.full(len(names), "", dtype=object)
    )
    # Where a name is written out on every row, a blank means that the study is not known.
    written = np.where(table.repeated[:, column.index], "", read_texts(column.cells))
    repeats = (written[1:] == written[:-1]) & (names[1:] != "")
    repeats &= written[1:] != ""
    if 4 * repeats.sum() <= (names != "").sum():
        filled = carried_down(names)
        if (carried := tests & (filled != names)).any():
            remarks.assumptions.append(
                f"A blank '{column.name}' continues the study above it "
                f"({counted(carried.sum(), 'row')})."
            )
        runs = np.cumsum(names != "")
        years = (
            pd.Series(years).where(years != "").groupby(runs).ffill().fillna("").to_numpy(object)
        )
        names = filled
    pairs = zip(names.tolist(), years.tolist(), strict=True)
    dated = [name if not name or year in name else f"{name} {year}" for name, year in pairs]
    return map_cells(np.array(dated, dtype=object), _tidy)


def _tidy(text: str) -> str:
    return " ".join(text.split())


def strength_types(
    chosen: Chosen,
    implied: np.ndarray,
    rows: np.ndarray,
    default: str,
    errors: RowErrors,
    remarks: Remarks,
) -> np.ndarray:
    """Return each row's `fc_type`, from a type column or else as its header `implied`."""
    kinds = np.where(implied == "fck", "", implied)
    vague = implied == "fck"
    name = chosen["fc_MPa"][0].name if "fc_MPa" in chosen else "fc_MPa"
    if "fc_type" in chosen:
        column = chosen["fc_type"][0]
        stated = ~map_cells(column.cells, is_blank, bool)
        if len(chosen.get("fc_MPa", [])) > 1:  # the type column describes the first strength only
            stated &= chosen["fc_MPa"][0].numbers.given
        named = map_cells(column.cells, lambda cell: strength_type_named(text_of(cell)))
        known = stated & map_cells(named, lambda kind: isinstance(kind, str), bool)
        errors.add(
            stated & ~known,
            column.name,
            lambda row: (
                f"{quoted(column.cells[row])} is not a kind of strength; "
                "write cylinder, cube or prism"
            ),
        )
        named[~known] = ""
        base = [
            map_cells(side, lambda kind: kind.rstrip("0123456789."), object)
            for side in (kinds, named)
        ]
        if (clash := (kinds != "") & (named != "") & (base[0] != base[1])).any():
            remarks.warnings.append(
                f"'{column.name}' and the header '{name}' name different kinds of strength "
                f"({list_rows(rows[clash].tolist())}); '{column.name}' was followed. If the values "
                f"are converted already, {mapping_advice('columns', column.name, 'keep')}."
            )
        kinds = np.where(named != "", named, kinds)
        if (open_ := known & (kinds == "")).any():
            name = column.name
        vague |= open_
    vague &= kinds == ""
    if vague.any() and not default:
        remarks.warnings.append(
            f"'{name}' does not give the kind of strength in {counted(vague.sum(), 'row')}: "
            "fck is a cylinder strength in Europe, but a prism strength in China. "
            "It will be scored as a cylinder strength. To confirm that, "
            f"{mapping_advice('values', 'fc_type', 'cylinder')}. If it is a prism strength, "
            f"{mapping_advice('values', 'fc_type', 'prism')}."
        )
    elif not default and (blank := (kinds == "") & ~errors.found).any():
        remarks.assumptions.append(
            f"No kind of concrete strength is given on {counted(blank.sum(), 'row')}: "
            "scored as cylinder strength."
        )
    return kinds
