"""Lay out the chosen tests as predictors see them, for a formula that is kept in a spreadsheet."""

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import study_names
from cfst.analysis.calibration.folds import REFERENCE_FOLDS, choose_folds
from cfst.analysis.selection import Selection
from cfst.specimens import (
    COLUMNS,
    PROVENANCE_COLUMNS,
    assumptions,
    is_assumed,
    resolve,
    used_columns,
)


def scored_table(selection: Selection) -> pd.DataFrame:
    """Return the tests with cylinder strengths, buckling lengths, moduli, areas and folds.

    The column `filled_in` names the values that were filled in. When the table is imported again,
    every predictor therefore gives the same result as before.
    """
    table = selection.table
    s = resolve(table, selection.convention)
    assumed = assumptions(table)
    is_pinned = is_assumed(table, "K") & ~s.bending
    # A bending test with no eccentricity keeps its blank. A column gets 0.
    writes_eccentricity = table["e_top_mm"].notna() | ~s.bending
    filled = table.assign(
        study=study_names(table) if table["file"].nunique() > 1 else table["study"],
        L_mm=s.L,
        K=np.where(s.bending, table["K"], 1.0),
        fc_MPa=s.fc,
        fc_type="cylinder",
        Ea_MPa=s.Ea,
        Ec_MPa=s.Ec,
        e_top_mm=np.where(writes_eccentricity, s.e_top, np.nan),
        e_bottom_mm=np.where(writes_eccentricity, s.e_bottom, np.nan),
    )
    derived = pd.DataFrame(
        {
            "group": s.group,
            "Aa_mm2": s.Aa,
            "Ac_mm2": s.Ac,
            "Ia_mm4": s.Ia,
            "Ic_mm4": s.Ic,
            "filled_in": assumed.mask(is_pinned, (assumed + "; K").str.removeprefix("; ")),
            "fold": _folds(selection),
        }
    )
    first = ["id", *used_columns(filled)]
    others = table.drop(columns=[*COLUMNS, "id", *PROVENANCE_COLUMNS, *derived], errors="ignore")
    return pd.concat([filled[first], derived, others.dropna(axis=1, how="all")], axis=1)


def _folds(selection: Selection) -> np.ndarray:
    """Return the folds that `calibrate` uses by default."""
    if len(selection.table) < 2:
        return np.ones(len(selection.table), dtype=int)
    folds = choose_folds(selection, REFERENCE_FOLDS, seed=0, row_split=False)
    return folds.of(selection.table)["held_out"]
