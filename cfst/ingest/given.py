"""Read specimens that are given as a file, a DataFrame or a dict, and are not stored."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.specimens import COLUMNS, PROVENANCE_COLUMNS, checked

Given: TypeAlias = pd.DataFrame | Mapping[str, Any] | str | Path
log = logging.getLogger(__name__)


def read_rows(source: str | Path, mapping: str | Path | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the usable and the rejected rows of a source. `id` is a row's place among both."""
    from cfst.ingest import describe_rejected, read_source

    parts = []
    for reading in read_source(source, mapping=mapping, need_load=False):
        named = reading.origin.named  # The user cannot act on the notes of a named dataset.
        for text in reading.assumptions:
            log.log(logging.DEBUG if named else logging.INFO, "%s", text)
        for text in (*reading.warnings, *describe_rejected(reading.rejected)):
            log.log(logging.DEBUG if named else logging.WARNING, "%s", text)
        bad = reading.rejected
        cause = ("unusable row: " + bad["column"] + " " + bad["cause"]).rename("_unusable")
        rows = pd.concat([reading.records, bad[["specimen", "study", "sheet", "row"]].join(cause)])
        sheets = reading.columns["sheet"].unique()
        sheet_order = rows["sheet"].map({name: n for n, name in enumerate(sheets)})
        parts.append(rows.iloc[np.lexsort((rows["row"], sheet_order))])
    rows = pd.concat(parts, ignore_index=True)
    rows["id"] = rows.index + 1
    rejected = rows["_unusable"].notna()
    if rejected.all():
        raise CfstError(f"{source} has no usable row. Correct the rows named above.")
    return rows[~rejected].drop(columns="_unusable"), rows[rejected]


def as_table(specimens: Given) -> pd.DataFrame:
    """Return a checked table from a DataFrame or a dict of native columns, or from a file."""
    if isinstance(specimens, str | Path):
        return checked(read_rows(specimens, None)[0])
    if isinstance(specimens, pd.DataFrame):
        _refuse_misspelt(specimens.columns)
        return checked(specimens)
    for name in specimens:
        if name not in COLUMNS:
            raise CfstError(f"There is no column '{name}'. {suggest(name, COLUMNS)}")
    lengths = {len(values) for values in specimens.values() if np.ndim(values)}
    if len(lengths) > 1:
        raise CfstError("The columns differ in length. Give lists of one length, or constants.")
    columns = {name: np.asarray(v) if np.ndim(v) else v for name, v in specimens.items()}
    return checked(pd.DataFrame(columns, index=range(max(lengths, default=1))))


def as_records(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return a DataFrame of tests as a database would: records, files and rejected rows."""
    table = as_table(frame)
    no_result = table.index[table["N_test_kN"].isna() & table["M_test_kNm"].isna()]
    if len(no_result):
        raise CfstError(
            f"Row {no_result[0]}, column N_test_kN: is blank; a test needs its failure load."
        )
    table = table.reset_index(drop=True)
    rows = table.index + 1
    defaults = dict.fromkeys(PROVENANCE_COLUMNS, "") | {"source": "table", "row": rows}
    defaults["id"] = "table:" + rows.astype("str")
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    if table["id"].duplicated().any():
        raise CfstError("The column id has repeated values. Make them unique, or drop the column.")
    files = table[["source", "file", "sha256"]].drop_duplicates(ignore_index=True)
    return table, files, pd.DataFrame(columns=["file", "sheet", "row", "column", "cause"])


def _refuse_misspelt(names: pd.Index) -> None:
    """Refuse a column such as `e_top` or `Ea_GPa`, which would otherwise be ignored silently."""

    def stem(name: str) -> str:
        head, _, unit = name.lower().rpartition("_")
        return head if unit in ("mm", "mm2", "m", "mpa", "gpa", "kn", "n") else name.lower()

    absent = {stem(name): name for name in COLUMNS if name not in (*names, "K")}
    if "e_top" in absent:
        absent["e"] = "e_top_mm"
    for name in names:
        if name not in COLUMNS and stem(str(name)) in absent:
            raise CfstError(
                f"The column '{name}' would be ignored. Name it {absent[stem(str(name))]}, in "
                "that unit, or drop it."
            )
