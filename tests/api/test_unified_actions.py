"""The paper has no worked values, so these are its equations evaluated by hand."""

import numpy as np
import pytest

from cfst.api.mechanics import latticed_check, unified_check, unified_moduli, unified_resistances
from cfst.api.predicting import predict
from cfst.errors import CfstError

TUBE = {"D_mm": 200, "t_mm": 4, "L_mm": 4000, "fy_MPa": 235, "fc_MPa": 40, "fc_type": "cube"}
F_AC, XI, AREA, ALPHA = 53.8562, 0.745945, 31415.93, 0.0850694
F_V = (0.385 + 0.25 * ALPHA**1.5) * XI**0.125 * F_AC
GAMMA_T = 1.8913 * XI**0.5 - 0.4701 * XI


def test_resistances_of_a_solid_circle():
    found = unified_resistances(TUBE).iloc[0]
    assert found["N_t_kN"] == pytest.approx(1.1 * 2463.009 * 0.235)
    assert found["T_0_kNm"] == pytest.approx(GAMMA_T * np.pi * 200**3 / 16 * F_V / 1e6, rel=1e-5)
    gamma_V = 1.2981 * XI**0.5 - 0.2953 * XI
    assert found["V_0_kN"] == pytest.approx(gamma_V * AREA * F_V / 1e3, rel=1e-5)


def test_a_hollow_core_takes_the_caps():
    found = unified_resistances(TUBE | {"tc_mm": 25}).iloc[0]
    polar = np.pi * (200**4 - 142**4) / (16 * 200) / 1e6
    assert found["N_t_kN"] == pytest.approx(2463.009 * 0.235)
    assert found["M_0_kNm"] == pytest.approx(polar / 2 * found["f_ac_MPa"])
    assert found["T_0_kNm"] == pytest.approx(polar * found["f_v_MPa"])
    assert found["V_0_kN"] == pytest.approx(0.9 * 15.57916 * found["f_v_MPa"])


def test_torsion_modulus_of_a_square():
    found = unified_resistances(TUBE | {"D_mm": None, "B_mm": 200, "H_mm": 200}).iloc[0]
    assert found["T_0_kNm"] / found["f_v_MPa"] == pytest.approx(GAMMA_T * 0.208 * 8, rel=2e-3)


def test_no_number_is_given_past_the_vertex():
    found = unified_resistances(TUBE | {"t_mm": [4, 25]})
    assert list(found["status"]) == ["ok", "not_applicable"]
    assert list(found["T_0_kNm"].isna()) == [False, True]


def test_the_tangent_modulus_joins_the_elastic_and_the_hardening_one():
    stresses = np.array([0.1, 0.68001, 0.84, 0.9999999, 1.5]) * unified_moduli(TUBE)["f_ac_MPa"][0]
    found = unified_moduli(TUBE, stress_MPa=stresses)["E_tangent_MPa"]
    E, hardening = 0.68 * F_AC / (0.67 * 235 / 200e3), 400 * XI - 150
    halfway = 0.84 / 0.68 * (E / 2 + hardening * 0.68 / 2)
    assert list(found) == pytest.approx([E, E, halfway, hardening, hardening], rel=1e-3)


def test_each_resistance_alone_just_meets_the_check():
    r = unified_resistances(TUBE).iloc[0]
    loads = np.diag([r["phi"] * r["N_0_kN"], r["M_0_kNm"], r["T_0_kNm"], -r["V_0_kN"]])
    N, M, T, V = np.vstack([loads, [-r["N_t_kN"], 0, 0, 0]]).T
    found = unified_check(TUBE, N_kN=N, M_kNm=M, T_kNm=T, V_kN=V)
    assert list(found["interaction"]) == pytest.approx([1] * 5)
    assert list(found["equation"].iloc[[0, 1, 4]]) == [15, 17, 18]


def test_all_four_actions():
    r = unified_resistances(TUBE).iloc[0]
    N = 0.18 * 0.819 * r["N_0_kN"]  # above Eq. 14's threshold, which T and V lower to 0.173
    actions = {"M_kNm": -0.3 * r["M_0_kNm"], "T_kNm": 0.4 * r["T_0_kNm"], "V_kN": 0.3 * r["V_0_kN"]}
    bracket = 0.18 + 0.8 * 0.3 / (1.071 * (1 - 0.4 * N / r["N_E_kN"]))
    found = unified_check(TUBE, N_kN=N, beta=0.8, **actions)
    assert found["interaction"][0] == pytest.approx(bracket**1.4 + 0.25)


@pytest.mark.parametrize("section", [{}, {"D_mm": None, "B_mm": 120, "H_mm": 240}])
def test_the_predictors_load_just_meets_the_check(section):
    e = np.array([2, 60, 900])
    N = predict(TUBE | section | {"e_top_mm": e}, "unified")["N_pred_kN"]
    found = unified_check(TUBE | section, N_kN=N, M_kNm=N * e / 1e3)
    assert list(found["interaction"]) == pytest.approx([1] * 3)


def test_latticed_member():
    member = {"N_0_kN": 1000, "M_0_kNm": 500, "V_0_kN": 100, "N_E_kN": 1600, "phi": 0.8}
    loads = {"N_kN": [400, 2000], "M_kNm": 100, "V_kN": 30}
    assert list(latticed_check(**loads, **member)["interaction"]) == pytest.approx(
        [0.75**1.4 + 0.09, np.inf]
    )
    printed = latticed_check(**loads, **member, as_printed=True)
    assert printed["interaction"][0] == pytest.approx(0.75 ** (5 / 7) + 0.09)


@pytest.mark.parametrize(
    ("loads", "message"),
    [({"N_kN": "much"}, "N_kN must be a finite"), ({"N_kN": [1, 2], "V_kN": [1, 2, 3]}, "differ")],
)
def test_unusable_loads(loads, message):
    with pytest.raises(CfstError, match=message):
        unified_check(TUBE, **loads)


def test_the_check_of_a_beam_needs_its_length():
    with pytest.raises(CfstError, match="give L_mm"):
        unified_check(TUBE | {"L_mm": None, "M_test_kNm": 50}, M_kNm=40)
