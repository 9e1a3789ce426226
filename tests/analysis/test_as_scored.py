"""A formula worked on an exported table scores as the same formula does inside cfst."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from invented_study import invented_tests

import cfst


@pytest.fixture
def mixed(cli):
    """Cubes and cylinders, and some columns with fixed ends."""
    tests = cfst.export_tests(_written(invented_tests()), db=None)
    tests.loc[::2, "fc_type"] = "cylinder"
    tests.loc[::3, "K"] = 0.5
    tests.loc[0, "specimen"] = "=1+1"
    tests.to_csv("mixed.csv", index=False)
    return "mixed.csv"


def _written(tests):
    tests.to_csv("invented.csv", index=False)
    return "invented.csv"


@pytest.mark.parametrize("out", ["scored.csv", "scored.xlsx"])
def test_a_column_worked_on_the_export_scores_as_the_formula_does(cli, mixed, out):
    cli("export", mixed, "--as-scored", "--convention", "thai", "--out", out)
    is_csv = out.endswith("csv")
    table = pd.read_csv(out) if is_csv else pd.read_excel(out, engine="calamine")
    squash = table["Aa_mm2"] * table["fy_MPa"] + table["Ac_mm2"] * table["fc_MPa"]
    table["N_mine (kN)"] = squash / 1000 * (1 - table["L_mm"] / table["Ec_MPa"])
    table.to_csv("mine.csv", index=False)
    Path("mine.toml").write_text('formula = "(Aa * fy + Ac * fc) * (1 - L / Ec)"', "utf-8")

    options = {"out": None, "db": None}
    inside = cfst.validate(mixed, ["mine.toml", "aisc360", "gb50936"], convention="thai", **options)
    models = ["column:N_mine (kN)", "aisc360", "gb50936"]
    outside = cfst.validate("mine.csv", models, convention="thai", **options)
    np.testing.assert_allclose(outside.predictions["ratio"], inside.predictions["ratio"], rtol=1e-9)
    for name in ("specimen", "study", "group"):
        assert outside.predictions[name].tolist() == inside.predictions[name].tolist()
    pinned = [result.cautions[0].text for result in (inside, outside)]
    assert pinned[0] == pinned[1]
    assert not outside.run.specimens.Ec_reported.any()
    assert table["fold"].tolist() == cfst.study_folds(mixed, db=None)["fold"].tolist()


def test_reference_as_scored_imports_as_the_same_tests_with_the_fixed_folds(data_dir, cli):
    cli("export", "reference", "--as-scored", "--out", "scored.csv")
    inside = cfst.validate("reference", "aisc360", out=None).predictions
    outside = cfst.validate("scored.csv", "aisc360", out=None).predictions
    np.testing.assert_allclose(outside["ratio"], inside["ratio"], rtol=1e-9)
    assert outside["study"].tolist() == inside["study"].tolist()
    assert outside["fold"].astype(int).tolist() == cfst.study_folds()["fold"].tolist()
