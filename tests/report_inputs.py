"""Invented tests with awkward labels, for the report's tests."""

import numpy as np
import pandas as pd
from specimen_tables import random_table

import cfst.api.predicting

LABELS = [
    *("<b>", "=A1+1", "50%_a&b", "$x$", "Кришан 2016", "韩林海 2004"),
    *("</script><img src=x>", r"[a]|\input{x}~^#", "*α--β 'q\""),
]
STUB = "Aa * fy + Ac * fc"


def awkward_tests(count=90):
    """Every label is both a study and a specimen. Loads scatter about EC4's prediction."""
    rng = np.random.default_rng(1)
    table = random_table(count, seed=1)
    predicted = cfst.predict(table, "ec4")["N_pred_kN"].fillna(2000)
    labels = np.resize(LABELS, count)
    return table.assign(
        specimen=np.roll(labels, 1),
        study=labels,
        preload_ratio=np.where(np.arange(count) % 9 == 0, rng.uniform(0.1, 0.6, count), np.nan),
        sustained_ratio=np.where(np.arange(count) % 9 == 1, rng.uniform(0.3, 0.7, count), np.nan),
        N_test_kN=(predicted * rng.lognormal(0.05, 0.15, count)).round(1),
    )


def stubs(ratios, **columns):
    """Square stubs whose ratios to `STUB` are as given: 3,600 mm2 x 300 + 6,400 x 30 = 1,272 kN."""
    section = {"B_mm": 100, "H_mm": 100, "t_mm": 10, "L_mm": 300, "fy_MPa": 300, "fc_MPa": 30}
    return pd.DataFrame({**section, "N_test_kN": 1272 * np.asarray(ratios), **columns})


def formula(folder, name="squash", text=STUB, extra=""):
    path = folder / f"{name}.toml"
    path.write_text(f'name = "{name}"\nformula = "{text}"\n{extra}', encoding="utf-8")
    return path
