"""[base_inputs] and [base_steps] of a formula file."""

import numpy as np
import pandas as pd
import pytest

import cfst
from cfst.errors import CfstError
from cfst.models import load_model, predictors
from cfst.models.formula import _examples
from cfst.models.formula_file import read_formula_file
from cfst.specimens import complete, resolve

STUB = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 120}
VARIED = [
    STUB,
    STUB | {"L_mm": 4000, "Ec_MPa": 30_000},
    STUB | {"L_mm": 3000, "e_top_mm": 30, "e_bottom_mm": -15, "fc_type": "cube"},
    STUB | {"fc_MPa": 40, "e_top_mm": 5},
    STUB | {"M_test_kNm": 80},
    STUB | {"M_test_kNm": 80, "N_test_kN": 900},
]


def specimens(rows=VARIED, convention="kuranovas2009"):
    return resolve(complete(pd.DataFrame(rows)), convention)


@pytest.fixture
def changed(tmp_path):
    def load(text, base="ec4"):
        (tmp_path / "new.toml").write_text(f'base = "{base}"\n{text}', encoding="utf-8")
        return load_model(tmp_path / "new.toml")

    return load


def same(first, second):
    np.testing.assert_allclose(first.resistance, second.resistance, rtol=1e-9)
    assert list(first.status) == list(second.status)


def test_a_replaced_step_agrees_with_a_hand_calculation(changed):
    model = changed('[base_steps]\neta_a = 1\neta_c = "k"\n[parameters]\nk = 2.0')
    Aa, Ac = np.pi * 5 * 195, np.pi * 95**2
    expected = Aa * 350 + Ac * (120 + 2 * 5 / 200 * 350)
    assert model.score(specimens([STUB])).N[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("steps", "spec"),
    [
        ('eta_c = "0.5 * eta_c"\neta_a = "1 - 0.5 * (1 - eta_a)"', "ec4:confinement=0.5"),
        ('bow = "L / 150"', "ec4:bow=1/150"),
        ("Ke = 0.3", "ec4:Ke=0.3"),
        ('eta_c0 = "max(4.9 - 18.5 * slenderness + 17 * slenderness^2, 0)"', "ec4"),
    ],
)
def test_all_that_depends_on_a_step_follows(changed, steps, spec):
    s = specimens()
    same(changed(f"[base_steps]\n{steps}").score(s), load_model(spec).score(s))


@pytest.mark.parametrize("convention", ["kuranovas2009", "thai", "en1992"])
@pytest.mark.parametrize("base", ["ec4", "gb50936", "han", "kvedaras:extend=ec4"])
def test_an_input_is_seen_as_if_the_table_had_held_it(changed, base, convention):
    model = changed('[base_inputs]\nfc = "min(fc, 90)"\nt = "0.9 * t"\ne = "2 * e"', base)
    held = pd.DataFrame(VARIED).assign(fc_MPa=lambda table: table["fc_MPa"].clip(upper=90))
    held = held.assign(t_mm=4.5, fc_type="cylinder")
    held[["e_top_mm", "e_bottom_mm"]] *= 2
    same(
        model.score(specimens(VARIED, convention)),
        load_model(base).score(specimens(held, convention)),
    )


REPLACEABLE = [
    (id, name)
    for id, predictor in predictors().items()
    for name, step in predictor.steps.items()
    if step.replaceable and not predictor.slow
]


@pytest.mark.parametrize("base", sorted({id for id, _ in REPLACEABLE}))
def test_replacing_every_step_by_itself_changes_nothing(changed, base):
    names = [name for id, name in REPLACEABLE if id == base]
    model = changed("[base_steps]\n" + "\n".join(f'{name} = "{name}"' for name in names), base)
    same(model.score(_examples()), load_model(base).score(_examples()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[base_steps]\neta_x = "1"', "cannot replace 'eta_x' in ec4. Did you mean"),
        ('[base_steps]\ndelta = "1"', "These steps can be replaced: alpha_c"),
        ('[base_steps]\ngamma_c = "1.5"', "It is a parameter"),
        ('[base_steps]\nfc = "30"', "move it to"),
        ('[base_steps]\neta_c = "chi"', "has not computed chi"),
        ('[base_steps]\neta_c = "shape"', "arithmetic on text"),
        ('[base_steps]\neta_c = "chi"\n[parameters]\nchi = 1', "also the name of a step"),
        ('formula = "Aa * fy"\n[base_steps]\neta_c = "1"', "would have no effect"),
        ('[base_steps]\neta_c = "x"\n[terms]\nx = "N_base"', "only after the change"),
        ('[base_inputs]\nAa = "1"', "It follows from the inputs"),
        ('[base_inputs]\nfc = "30"\nfcu = "40"', "Keep one of them"),
    ],
)
def test_a_clause_that_cannot_work_is_refused(changed, text, message):
    with pytest.raises(CfstError, match=message):
        changed(text)


@pytest.mark.parametrize(
    "text", ['[base_inputs]\nfc = "100 - fc"', '[base_steps]\neta_c0 = "sqrt(100 - fc)"']
)
def test_an_impossible_value_is_a_failure_with_a_reason(changed, text):
    scores = changed(text).score(specimens([STUB, STUB | {"fc_MPa": 40}]))
    assert list(scores.status == "failed") == [True, False]
    assert "[base_" in scores.reason[0]


def test_parameters_of_a_clause_change_the_scores_and_clauses_the_fingerprint(changed):
    s, model = specimens(), changed('[base_steps]\nchi = "k * chi"\n[parameters]\nk = 1.0')
    assert model.with_parameters(k=0.5).score(s).N[1] == pytest.approx(model.score(s).N[1] / 2)
    other = changed('[base_steps]\nchi = "chi / k"\n[parameters]\nk = 1.0')
    assert other.fingerprint != model.fingerprint
    assert other.reuse_key != model.reuse_key


def test_a_written_file_keeps_its_clauses(changed, tmp_path):
    changed('[base_inputs]\nfc = "min(fc, 90)"\n[base_steps]\nKe = 0.5')
    file = read_formula_file(tmp_path / "new.toml")
    (tmp_path / "again.toml").write_text(file.to_toml(), encoding="utf-8")
    assert read_formula_file(tmp_path / "again.toml") == file


def test_the_old_and_the_new_clause_are_typeset(changed):
    model = changed('[base_steps]\neta_c0 = "k * eta_c0"\n[parameters]\nk = 1.25')
    (change,) = model.changed_clauses
    assert change.old.startswith(r"\eta_{\mathrm{c0}} = 4.9 - 18.5")
    assert change.new == r"\eta_{\mathrm{c0}}^{*} = 1.25\,\eta_{\mathrm{c0}}"
    assert "relative slenderness" in [symbol.meaning for symbol in model.notation()]


@pytest.mark.parametrize("clauses", ["", "[base_steps]\nKe = 0.6\n"])
def test_an_overall_factor_scales_every_kind_of_resistance(changed, clauses):
    model, s = changed(f"{clauses}[parameters]\noverall_factor = 1.25"), specimens()
    scaled, plain = model.score(s), load_model("ec4").score(s)
    np.testing.assert_allclose([scaled.N, scaled.M], [1.25 * plain.N, 1.25 * plain.M])
    assert "1.25" in model.equations[-1].latex


def test_a_clause_reads_the_specimens_as_the_method_sees_them_at_that_step(changed):
    """A beam has an infinite eccentricity there, so this clause does not confine it."""
    model, beam = changed('[base_steps]\neta_c = "max(1 - e_over_D, 0)"'), specimens(VARIED[4:5])
    same(model.score(beam), load_model("ec4").score(beam))


def test_a_formula_may_have_its_own_parameter_called_overall_factor(changed):
    model = changed('formula = "N_base / overall_factor"\n[parameters]\noverall_factor = 2')
    s = specimens([STUB])
    assert model.score(s).N == pytest.approx(load_model("ec4").score(s).N / 2)


def test_an_unchanged_clause_keeps_the_curve_of_the_section(changed):
    models = ["ec4", changed('[base_steps]\nKe = "Ke"')]
    loads = cfst.interaction_curve(STUB | {"L_mm": 4000}, models, points=9)["N_kN"]
    np.testing.assert_allclose(loads[:9], loads[9:])
