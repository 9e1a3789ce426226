import math

import numpy as np
import pandas as pd
import pytest
from specimen_tables import specimens, table

from cfst.analysis.audit.suspect_records import euler_load
from cfst.analysis.cautions import find_cautions
from cfst.analysis.scoring import failure_note, run
from cfst.models import load_model, predictor

SECTION = {"D_mm": 114, "t_mm": 4, "fy_MPa": 350, "fc_MPa": 40}
LENGTHS = [2500, 3000, 3500, 4000]


def cautions(tests, models="ec4"):
    return {caution.kind: caution for caution in find_cautions(run(tests, models))}


def columns_tested_with(true_K, **given):
    """Columns that carry 1.05 times their capacity with the true ends."""
    capacity = load_model("ec4").score(specimens(**SECTION, L_mm=LENGTHS, K=true_K)).N
    return table(**SECTION, L_mm=LENGTHS, N_test_kN=1.05 * capacity / 1000, **given)


def test_the_euler_load_agrees_with_a_hand_calculation():
    steel, concrete = math.pi / 64 * (114**4 - 106**4), math.pi / 64 * 106**4
    by_hand = math.pi**2 * (200e3 * steel + 30e3 * concrete) / 3000**2
    column = specimens(**SECTION, L_mm=3000, Ea_MPa=200e3, Ec_MPa=30e3)
    assert euler_load(column)[0] == pytest.approx(by_hand)


def test_a_blank_K_is_stated_but_is_no_warning():
    (caution,) = cautions(columns_tested_with(1)).values()
    assert caution.text.startswith("4 long columns are taken as pinned")
    assert not caution.is_warning


def test_nothing_is_said_of_stubs_or_of_given_ends():
    assert not cautions(table(**SECTION, L_mm=342, N_test_kN=1000))
    assert not cautions(columns_tested_with(0.5, K=0.5))


def test_columns_with_fixed_ends_and_no_K_get_both_warnings():
    found = cautions(columns_tested_with(0.5))
    assert "1.05 with a buckling length of 0.5 times" in found["fixed_ends"].text
    assert "more than the Euler load of a pinned column" in found["euler_load"].text
    assert found["fixed_ends"].is_warning
    assert found["euler_load"].is_warning


def test_a_misfit_that_fixed_ends_cannot_explain_is_not_blamed_on_them():
    tests = columns_tested_with(0.5)
    assert "fixed_ends" not in cautions(tests.assign(N_test_kN=2 * tests["N_test_kN"]))


@pytest.mark.parametrize("form", ["test/pred", "pred/test"])
def test_a_capacity_in_kilonewtons_is_recognised(form):
    @predictor(id="in-kn")
    def in_kilonewtons(s):
        return (s.Aa * s.fy + s.Ac * s.fc) / 1000

    scored = run(table(**SECTION, L_mm=342, N_test_kN=1000), in_kilonewtons).with_ratio(form)
    (caution,) = find_cautions(scored)
    assert "seems to be in kN" in caution.text
    assert "must be in newtons" in caution.cure


def test_failures_are_counted_with_their_causes():
    @predictor(id="partial")
    def fails_for_strong_concrete(s):
        return np.where(s.fc > 50, np.nan, 1e6)

    tests = table(**SECTION | {"fc_MPa": [30, 60, 70]}, L_mm=342, N_test_kN=1000)
    assert (
        "2 of 3 predictions failed" in cautions(tests, fails_for_strong_concrete)["failures"].text
    )


def test_the_note_on_failures_names_the_commonest_causes_and_counts_the_rest():
    reasons = ["", "outside its scope", *"abbcccde"]
    statuses = ["ok", "not_applicable", *["failed"] * 8]
    assert failure_note(pd.DataFrame({"status": statuses, "reason": reasons})) == (
        "8 of 9 predictions failed, and are not in the statistics. "
        "The causes are: c (3); b (2); a (1); other causes (2)."
    )
    assert failure_note(pd.DataFrame({"status": ["ok"], "reason": [""]})) == ""
