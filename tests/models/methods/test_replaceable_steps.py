"""Everything that depends on a replaced step follows it, in every branch of a method."""

import numpy as np
import pandas as pd
import pytest

from cfst.models import load_model, predictors
from cfst.specimens import complete, resolve

SECTIONS = [
    {"D_mm": 300, "t_mm": 8},
    {"D_mm": 300, "t_mm": 3},  # noncompact by AISC 360
    {"D_mm": 300, "t_mm": 1.5},  # slender
    {"B_mm": 200, "H_mm": 400, "t_mm": 9},  # bent about its stronger axis
    {"B_mm": 400, "H_mm": 200, "t_mm": 3},
]
LOADINGS = [
    {"L_mm": 600},
    {"L_mm": 7000},
    {"L_mm": 600, "e_top_mm": 12},
    {"L_mm": 7000, "e_top_mm": 3},  # the deep rectangle buckles sideways
    {"L_mm": 7000, "e_top_mm": 120},
    {"L_mm": 9000, "e_top_mm": 60, "e_bottom_mm": 20},
    {"M_test_kNm": 100},
    {"M_test_kNm": 10, "N_test_kN": 1000},
    {"M_test_kNm": 100, "N_test_kN": 500},
]
MATERIALS = {"L_mm": 600, "fy_MPa": 345, "fc_MPa": 30, "Ec_MPa": 30_000}
TABLE = pd.DataFrame([MATERIALS | part | load for part in SECTIONS for load in LOADINGS])
SPECIMENS = resolve(complete(TABLE))
REPLACEABLE = [
    *(id for id, one in predictors().items() if any(s.replaceable for s in one.steps.values())),
    *("aisc360:method=by-class", "aci318:moment=strain", "cecs28:edition=1990"),
]


@pytest.fixture
def changed(tmp_path):
    def score(base, **steps):
        rules = "".join(f'{name} = "{rule}"\n' for name, rule in steps.items())
        file = tmp_path / "changed.toml"
        file.write_text(f'base = "{base}"\n[base_steps]\n{rules}', encoding="utf-8")
        return load_model(file).score(SPECIMENS).resistance

    return score


def plain(spec, **factors):
    table = TABLE.assign(**{name: factor * TABLE[name] for name, factor in factors.items()})
    return load_model(spec).score(resolve(complete(table))).resistance


def times(factor, names):
    return {name: f"{factor} * {name}" for name in names.split()}


def assert_same(found, expected):
    assert np.isfinite(expected).sum() >= 6
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("base", REPLACEABLE)
def test_replacing_every_step_by_itself_changes_no_bit(changed, base):
    steps = {name: name for name in load_model(base).replaceable_steps}
    np.testing.assert_array_equal(changed(base, **steps), plain(base))


@pytest.mark.parametrize("base", ["aisc360", "gb50936", "gb50936-limit", "sp266", "unified", "han"])
def test_every_step_is_shown_and_has_an_effect(changed, base):
    model = load_model(base)
    scores = model.score(SPECIMENS)
    assert set(model.replaceable_steps) <= set(scores.values) & set(model.predictor.symbols)
    for name in model.replaceable_steps:
        found = changed(base, **times(0.1 if name == "slenderness" else 0.7, name))
        assert np.nanmax(np.abs(found / scores.resistance - 1)) > 1e-4, name


@pytest.mark.parametrize(
    ("base", "steps", "inputs"),
    [
        ("aisc360", times(1.2, "C_2 C_y"), {"fc_MPa": 1.2}),
        ("aisc360:method=plastic", times(1.2, "C_2 C_y"), {"fc_MPa": 1.2}),
        ("aisc360", times(0.5, "C_3"), {"Ec_MPa": 0.5}),
        ("aisc360:method=by-class", times(0.25, "EI_eff"), {"L_mm": 2}),
        ("aisc360", times(0.25, "P_e P_e1"), {"L_mm": 2}),
        ("gb50936", times(1.2, "alpha_c"), {"fc_MPa": 1.2}),
        ("gb50936", times(2, "slenderness"), {"L_mm": 2}),
        ("gb50936", times(2, "lambda_sc") | times(0.25, "k_E"), {"L_mm": 2}),
        ("gb50936-limit", times(1.5, "Le_over_D"), {"L_mm": 1.5}),
        ("sp266", times(1.2, "R_b"), {"fc_MPa": 1.2}),
        ("sp266-strain", times(1.2, "R_b"), {"fc_MPa": 1.2}),
        ("sp266", times(0.5, "k_b"), {"Ec_MPa": 0.5}),
        ("unified", times(1.2, "fck"), {"fc_MPa": 1.2}),
        ("unified", times(2, "slenderness"), {"L_mm": 2}),
        ("han", times(1.2, "fck"), {"fc_MPa": 1.2}),
        ("han", times(2, "slenderness"), {"L_mm": 2}),
        ("csa-s16", times(1.2, "alpha_1"), {"fc_MPa": 1.2}),
    ],
)
def test_a_step_acts_as_the_input_that_it_stands_for(changed, base, steps, inputs):
    found, expected = changed(base, **steps), plain(base, **inputs)
    if "fck" in steps and base == "han":  # the modulus of a rectangle takes the cube strength
        found, expected = found[SPECIMENS.circular], expected[SPECIMENS.circular]
    assert_same(found, expected)


@pytest.mark.parametrize(
    ("base", "names"),
    [
        ("aisc360", "P_no M_n EI_eff"),
        ("aisc360:method=by-class", "P_no M_n EI_eff"),
        ("gb50936", "f_sc"),
        ("gb50936", "N_0 gamma_m N_E"),
        ("gb50936-limit", "N_0"),
        ("unified", "f_ac"),
        ("unified", "N_0 gamma_M E_ac"),
        ("han", "N_0 M_u N_E"),
        ("csa-s16", "C_p EI_e"),
        ("aij", "N_short N_c N_a"),
    ],
)
def test_scaling_every_strength_and_stiffness_scales_the_resistance(changed, base, names):
    assert_same(changed(base, **times(1.25, names)), 1.25 * plain(base))


@pytest.mark.parametrize(
    ("base", "steps", "spec"),
    [
        ("sp266", {"e_a": "0"}, "sp266:accidental=none"),
        ("sp266-strain", {"e_a": "max(L / 600, D / 30, 10)"}, "sp266-strain:accidental=design"),
        ("aisc360", times(0.5, "P_e1"), "aisc360:stiffness=0.32"),
        ("gb50936", {"gamma_m": "1.5 if circular else gamma_m"}, "gb50936:gamma_m=1.5"),
        ("han", {"phi": "1", "N_E": "1e30"}, "han:buckling=false"),
        ("ec4-general", {"bow": "L / 150"}, "ec4-general:bow=1/150"),
        ("aci318:moment=strain", {"alpha_1": "1"}, "aci318:moment=strain,concrete_factor=1"),
    ],
)
def test_a_step_acts_as_the_parameter_that_sets_it(changed, base, steps, spec):
    assert_same(changed(base, **steps), plain(spec))


@pytest.mark.parametrize("base", ["gb50936", "unified"])
def test_the_buckling_factor_is_replaced_about_both_axes(changed, base):
    columns = ~SPECIMENS.bending
    straight = changed(base, phi="1", N_E="1e30")
    assert_same(straight[columns], plain(base, L_mm=1e-9)[columns])


def test_sp266_without_confinement_by_hand(changed):
    squash = np.pi * 8 * 292 * 345 + np.pi * 142**2 * 0.788 * 30 / 0.8
    assert changed("sp266:accidental=none", share="0")[0] == pytest.approx(squash)


def test_gb50936_without_imperfection_follows_euler(changed):
    x = 0.01 * (4 * 7000 / 300) * (0.001 * 345 + 0.781)
    perfect = changed("gb50936", imperfection="0")
    assert perfect[1] / perfect[0] == pytest.approx(1 / x**2)


@pytest.mark.parametrize(
    ("base", "steps"),
    [
        ("aisc360", {"EI_eff": "Ea * (Ia + Is) + C_3 * Ec * Ic"}),
        ("ec4", {"EI_eff": "Ea * Ia + Ke * Ec * Ic"}),
        ("csa-s16", {"EI_e": "Ea * Ia + 0.6 * Ec * Ic"}),
        ("gb50936", {"slenderness": "L * sqrt((Aa + Ac) / (Ia + Ic))"}),
        ("sp266", {"share": "max(1 - 7.5 * e0 / (D - 2 * t), 0)"}),
        ("unified", {"f_ac": "(1.212 + B_sc * xi + C_sc * xi^2) * fck"}),
    ],
)
def test_a_clause_that_is_typed_out_as_it_stands_changes_nothing(changed, base, steps):
    assert_same(changed(base, **steps), plain(base))


def test_an_imperfection_does_not_reach_a_bending_test(changed):
    found, bending = changed("sp266", e0="e + L / 100"), SPECIMENS.bending
    assert_same(found[bending], plain("sp266")[bending])
    assert found[0] < plain("sp266")[0]
