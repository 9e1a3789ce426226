"""A column of the imported file as a predictor, such as the authors' finite-element results."""

import logging

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.models.contract import COLUMN, Parameter, Prediction, Predictor, Step, Unusable
from cfst.specimens import COLUMNS, PROVENANCE_COLUMNS, Specimens

_NOT_CANDIDATES = ("id", *COLUMNS, *PROVENANCE_COLUMNS)
_LISTED = 30
log = logging.getLogger(__name__)


def column_predictor(header: str) -> Predictor:
    """Return a predictor that reads each test's prediction from the column with this header."""
    from cfst.ingest import bare_name

    if not (header := header.strip()):
        raise CfstError(f'Name the column after the colon, as in "{COLUMN}Abaqus (kN)".')
    column = _Column(header)
    return Predictor(
        id=COLUMN + header,
        name=bare_name(header) or header,
        title=f"The column '{header}' of the file of tests",
        function=column.load,
        moment=column.load,
        interaction=column.load,
        parameters={"unit": Parameter("", "Its unit, in place of the header's", name="in")},
        steps={"cell": Step("As given in the file"), "cell_unit": Step("Its unit")},
        caveats=[f"The values of '{header}' come with the tests; cfst did not compute them."],
        covers_members=True,
        reads_records=True,
        columns=[header],
    )


def find_column(table: pd.DataFrame | None, header: str) -> str:
    """Return the column with this header, or the only one that differs just in case or unit."""
    from cfst.ingest import bare_name

    def plain(text: str) -> str:
        return "".join(text.split()).casefold()

    table = pd.DataFrame() if table is None else table
    others = [name for name in table if isinstance(name, str) and name not in _NOT_CANDIDATES]
    for alike in (
        [name for name in others if name == header],
        [name for name in others if plain(name) == plain(header)],
        [name for name in others if plain(bare_name(name)) == plain(header)],
        [name for name in others if name == f"{header}_in_file"],
    ):
        if len(alike) == 1:
            return alike[0]
    candidates = [name for name in others if _numbers(table[name]).notna().any()]
    if not candidates:
        raise Unusable(
            f"{COLUMN}{header} needs specimens from a file with that column, but these have no "
            "column of numbers besides those that cfst reads. `cfst ingest FILE --dry-run` shows "
            "how a file's columns are read."
        )
    hint = suggest(header, candidates)
    listed = ", ".join(f'"{COLUMN}{name}"' for name in candidates[:_LISTED])
    raise Unusable(
        f"The tests have no column '{header}' to score. {hint + ' ' if hint[-1] == '?' else ''}"
        f"The candidates: {listed}{', ...' * (len(candidates) > _LISTED)}."
    )


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells, errors="coerce").astype(float)


class _Column:
    def __init__(self, header: str) -> None:
        self.header, self._has_warned = header, False

    def load(self, s: Specimens, unit: str) -> Prediction:
        """Return each specimen's own cell in N, or for a beam in N mm."""
        records = s.records
        name = find_column(records, self.header)
        assert records is not None
        cells = _numbers(records[name]).to_numpy()
        dimension, factor, unit = _unit(name, unit)
        if not dimension and not self._has_warned:
            log.warning(
                "'%s' states no unit, so it is taken as kN, or kN m for a beam. For another "
                'unit, write "%s%s:unit=kips".',
                name,
                COLUMN,
                self.header,
            )
            self._has_warned = True
        blank = (records[name].isna() | records[name].eq("")).to_numpy(bool)
        is_moment = np.full(len(s), dimension == "moment") if dimension else s.beam
        value = cells * factor * np.where(is_moment, 1e6, 1e3)
        section = s.bending & ~s.beam
        return Prediction(
            np.where(section & is_moment, value / s.M_over_N, value),
            {"cell": cells, "cell_unit": unit or np.where(s.beam, "kN m", "kN")},
            not_applicable={
                f"{name} is blank": blank,
                f"{name} is not a number": np.isnan(cells) & ~blank,
                f"{name} is a moment, not a load": is_moment & ~s.bending,
                f"{name} is a load, not a moment": ~is_moment & s.beam,
                f"{name} could be a load or a moment: give its unit": section & (not dimension),
            },
        )


def _unit(header: str, given: str) -> tuple[str, float, str]:
    """Return the unit's dimension, its factor to kN or kN m, and its name. They may be blank."""
    from cfst.ingest import parse_unit, stated_unit
    from cfst.ingest.columns.headers import split_unit

    unit = parse_unit(given) if given else stated_unit(header)
    if unit is None and not given:
        for _, other in split_unit(header):
            if other and header.rstrip().endswith((")", "]")):
                raise Unusable(
                    f"'{header}' is in {other.name}, so it is no load or moment. "
                    "Name another column."
                )
        return "", 1.0, ""
    if unit is None or unit.dimension not in ("force", "moment"):
        raise Unusable(
            f"cfst knows no unit of a load or a moment called '{given}'. Give kN, kips or kNm."
        )
    return unit.dimension, unit.factor, unit.name
