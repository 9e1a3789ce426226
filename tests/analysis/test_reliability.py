import numpy as np
import pandas as pd
import pytest
from scipy import stats
from specimen_tables import table
from study_tables import ratios, squash, stubs

from cfst.analysis.reliability import annex_d, fractile_factors, held_out_factors
from cfst.analysis.scoring import run
from cfst.analysis.variability import INPUTS
from cfst.api.comparing import reliability
from cfst.errors import CfstError
from cfst.models import Model, predictor
from cfst.specimens import resolve

R_T = np.array([1000, 1200, 1500, 1800, 2000, 2400, 2800, 3000, 3500, 4000.0])
R_E = np.array([1100, 1260, 1720, 1850, 2260, 2480, 3150, 3060, 3900, 4280.0])
WORKED = {"b": 1.079388, "V_delta": 0.043693, "r_k": 0.941195, "r_d": 0.820016, "gamma_M": 1.147776}
FIXED = dict.fromkeys(INPUTS, 0.0)


@predictor("product")
def product(s):
    return s.fy * s.t * 1000


def test_the_worked_case():
    found = annex_d(R_E, R_T, 0.064031)
    assert {name: found[name] for name in WORKED} == pytest.approx(WORKED, abs=2e-6)


def test_the_worked_case_from_tests_and_sensitivities():
    tests = table(D_mm=400, t_mm=R_T / 400, L_mm=1200, fy_MPa=400, fc_MPa=40, N_test_kN=R_E)
    found = reliability(tests, product, cov={"fy": 0.05, "t": 0.04}, bias={"fy": 1.15}).iloc[0]
    assert found[["V_rt", *WORKED]].to_dict() == pytest.approx(
        {"V_rt": 0.064031, **WORKED}, abs=2e-6
    )
    assert found["gamma_M_star"] == pytest.approx(1 / 1.15 / 0.820016, abs=1e-5)
    mean, cov = np.mean(R_E / R_T), stats.variation(R_E / R_T, ddof=1)
    assert found["phi"] == pytest.approx(1.15 * mean * np.exp(-0.55 * 3 * np.hypot(cov, 0.064031)))


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (2, (np.nan, np.nan)),
        (3, (3.37, np.nan)),
        (4, (2.63, 11.40)),
        (15, (1.84, 4.075)),
        (60, (1.685, 3.24)),
        (100, (1.64, 3.04)),
    ],
)
def test_fractile_factors(n, expected):
    assert fractile_factors(n) == pytest.approx(expected, nan_ok=True)


def test_from_a_hundred_tests_the_fractiles_are_those_of_a_lognormal():
    found = annex_d(np.tile(R_E, 10), np.tile(R_T, 10), 0.08)
    Q = np.sqrt(np.log(1 + found["V_delta"] ** 2 + 0.08**2))
    peer = stats.lognorm(Q, scale=found["b"] * np.exp(-(Q**2) / 2))
    assert [found["r_k"], found["r_d"]] == pytest.approx(peer.ppf(stats.norm.cdf([-1.64, -3.04])))


def test_V_rt_of_a_sum_by_hand():
    # Aa fy = 2000 kN and Ac fc = 1000 kN, so the strengths weigh 2/3 and 1/3.
    tests = table(
        shape="rectangular",
        B_mm=[210] * 4,
        H_mm=210,
        t_mm=5,
        L_mm=600,
        fy_MPa=2e6 / 4100,
        fc_MPa=25,
        N_test_kN=3000,
    )
    found = reliability(tests, squash, cov=FIXED | {"fy": 0.06, "fc": 0.09}).iloc[0]
    assert found["V_rt"] == pytest.approx(0.05, rel=1e-4)


def test_a_step_or_an_edge_of_scope_is_not_taken_for_a_sensitivity():
    @predictor("stepped", not_applicable={"other steels": "fy != 420"})
    def stepped(s):
        return s.fy * np.where(s.fy >= 420, 800, 900)

    found = reliability(stubs(studies=2).assign(fy_MPa=420), stepped).iloc[0]
    assert found["V_rt"] == pytest.approx(INPUTS["fy"].cov)
    assert found["r_nominal"] == pytest.approx(
        900 / 800 * stats.lognorm(0.069915, scale=0.997559).ppf(stats.norm.cdf(-1.64)), rel=1e-5
    )


def test_the_index_of_a_lognormal_resistance_has_a_closed_form():
    tests = stubs()
    tests["N_test_kN"] = tests["fy_MPa"] * tests["t_mm"] * ratios(tests)
    found = reliability(tests, product, factors={"gamma_M": 1.3}, bias={"fy": 1.1}).iloc[0]
    variance = np.log1p(np.square([found["V_delta"], 0.07, 0.05])).sum()
    expected = (np.log(found["b"] * 1.3 * 1.1) - variance / 2) / variance**0.5 / 0.8
    assert found["beta"] == pytest.approx(expected, abs=4 * found["beta_se"])
    assert found["beta_se"] < 0.02


def test_the_index_with_loads_agrees_with_plain_monte_carlo():
    tests = stubs()
    settings = {"cov": FIXED | {"fy": 0.07, "fc": 0.15}, "bias": {"fy": 1.0, "fc": 1.0}}
    loads = {"variable_share": 0.6, "bias_Q": 1.0}
    found = reliability(
        tests, squash, factors={"fc": 1.2, "phi": 0.95}, loads=loads, **settings
    ).iloc[0]
    rng, count = np.random.default_rng(1), 2_000_000

    def lognormal(V):
        return rng.lognormal(-np.log1p(V**2) / 2, np.log1p(V**2) ** 0.5, count)

    D, t, fy, fc = (tests[name].to_numpy() for name in ("D_mm", "t_mm", "fy_MPa", "fc_MPa"))
    pick = rng.integers(0, len(tests), count)
    steel, core = (t * (D - t) * fy)[pick], ((D / 2 - t) ** 2 * fc)[pick]
    R = (
        found["b"]
        * lognormal(found["V_delta"])
        * (steel * lognormal(0.07) + core * lognormal(0.15))
    )
    characteristic = 0.95 * (steel + core / 1.2) / (1.35 * 0.4 + 1.5 * 0.6)
    scale = 0.35 * 6**0.5 / np.pi
    S = 0.4 * rng.normal(1, 0.1, count) + 0.6 * rng.gumbel(1 - 0.5772 * scale, scale, count)
    expected = stats.norm.isf(np.mean(characteristic * S > R))
    assert found["beta_with_loads"] == pytest.approx(expected, abs=0.02)


def test_a_factor_may_be_a_parameter_and_the_seed_fixes_the_result():
    def index(seed=0, **factors):
        return reliability(stubs(), squash, factors=factors, samples=500, seed=seed)["beta"][0]

    assert index(k=0.8) == pytest.approx(index(gamma_M=1.25))
    assert index(k=0.8) != index(seed=1, k=0.8)


def test_splits():
    tests = stubs().assign(lab=["x", "all", ""] * 80)
    strong = int((tests["fc_MPa"] > 75).sum())

    def counts(by):
        return reliability(tests, squash, by=by).set_index("group")["n"].to_dict()

    assert counts("group") == {"all": 240, "SC": 240}
    assert counts("lab") == {"all": 240, "x": 80, "lab = all": 80, "lab is blank": 80}
    assert counts("fc > 75") == {"all": 240, "fc > 75": strong, "not (fc > 75)": 240 - strong}
    ranges = counts(["shape", "fc:75,50"])
    assert list(ranges)[1:] == [
        f"circular; {part}" for part in ("fc <= 50", "50 < fc <= 75", "fc > 75")
    ]
    assert (sum(ranges.values()), ranges["circular; fc > 75"]) == (480, strong)
    assert len(counts("study")) == 31


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [1, 2, 3])
def test_too_few_tests_give_no_factor(n):
    found = reliability(stubs().head(n), squash, factors={"gamma_M": 1.2}, samples=100).iloc[0]
    assert np.isnan(found[["gamma_M", "gamma_M_star", "phi", "beta"]].astype(float)).all()
    assert "at least 4 tests" in found["note"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cov": {"fck": 0.1}}, "Did you mean 'fc'"),
        ({"cov": {"fc": 15}}, "Give a fraction"),
        ({"bias": {"fy": 0}}, "mean over nominal"),
        ({"factors": {"gama_M": 1.1}}, "Did you mean 'gamma_M'"),
        ({"factors": {"gamma_M": 1.1}, "V_rt": 0.1}, "cannot use a given V_rt"),
        ({"loads": {"cov_Q": 0.3}}, "Add a factor"),
        ({"loads": "asce8"}, "Did you mean .asce7."),
        ({"plot": "beta.pdf"}, "Add a factor"),
        ({"factors": {"phi": 0.75}, "variable_shares": [2]}, "from 0 to 1"),
        ({"by": "fc"}, "Split it into ranges"),
        ({"by": "fc:high"}, "Cannot read the limits"),
        ({"where": "fc > 900"}, "no test"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(CfstError, match=message):
        reliability(stubs(), squash, **settings)


@pytest.mark.parametrize("by", ["group", "shape", "fc:60", [], ["group", "fc:60"]])
def test_bending_tests_are_never_pooled_with_columns(by):
    columns = stubs()
    beams = columns[:50].assign(N_test_kN=np.nan, M_test_kNm=1.0)
    beams["M_test_kNm"] = 3 * run(beams, "ec4").predictions["M_pred_kNm"]
    found = reliability(pd.concat([columns, beams]), "ec4", by=by).set_index("group")
    assert found.loc[["all", "beams"], "n"].tolist() == [240, 50]
    assert found.loc["beams", ["b", "V_delta"]].tolist() == pytest.approx([3, 0], abs=1e-6)
    assert 0.06 < found.loc["beams", "V_rt"] < 0.1  # mostly fy at 7 % and t at 5 %
    assert (np.isclose(found["mean"], 3) | (found["mean"] < 1.2)).all()


def test_a_column_of_the_file_borrows_its_response_to_the_inputs():
    tests = stubs().assign(**{"FE (kN)": lambda t: t["N_test_kN"] / 1.1})
    own, code = reliability(tests, ["column:FE (kN)", "ec4"], by=[]).to_dict("records")
    assert (own["b"], own["V_rt"]) == pytest.approx((1.1, code["V_rt"]))
    assert "ec4's" in own["note"]
    with pytest.raises(CfstError, match="gamma_M or phi"):
        reliability(tests, "column:FE (kN)", factors={"fc": 1.5})


@pytest.mark.parametrize("share", [0.05, 0.5])
def test_the_index_under_asce7_agrees_with_plain_monte_carlo(share):
    tests = stubs()
    tests["N_test_kN"] = tests["fy_MPa"] * tests["t_mm"] * ratios(tests)
    loads = {"base": "asce7", "variable_share": share}
    settings = {"cov": FIXED, "factors": {"phi": 1.0}, "samples": 100, "by": []}
    found = reliability(tests, product, loads=loads, **settings).iloc[0]
    rng, count, Q = np.random.default_rng(1), 1_000_000, np.log1p(found["V_delta"] ** 2) ** 0.5
    design = max(1.4 * (1 - share), 1.2 * (1 - share) + 1.6 * share)
    R = design * found["b"] * rng.lognormal(-(Q**2) / 2, Q, count)
    scale = 0.25 * 6**0.5 / np.pi
    dead, live = rng.normal(1.05, 0.105, count), rng.gumbel(1 - 0.5772 * scale, scale, count)
    expected = stats.norm.isf(np.mean((1 - share) * dead + share * live > R))
    assert found["beta_with_loads"] == pytest.approx(expected, abs=0.015)


def test_the_figure_shows_the_indices_of_the_table_and_does_not_change_it():
    from matplotlib.figure import Figure

    def table(**more):
        settings = {"factors": {"phi": 0.75}, "loads": "asce7", "samples": 200}
        return reliability(stubs(studies=4), squash, **settings, **more)

    ax = Figure().subplots()
    assert table(ax=ax).equals(table())
    curve, target = ax.lines
    drawn = dict(curve.get_xydata().tolist())
    expected = table(variable_shares=[0, 0.8]).query("group == 'all'")["beta_with_loads"]
    assert [drawn[0], drawn[0.8]] == pytest.approx(expected.tolist())
    assert target.get_ydata()[0] == 3.0


def test_factors_from_held_out_errors_give_the_worked_case():
    tests = table(D_mm=400, t_mm=np.arange(2, 13), L_mm=1200, fy_MPa=400, fc_MPa=40)
    tested, held_out = np.append(R_E, 1), np.append(R_T, np.nan)
    found = held_out_factors(Model(product), resolve(tests), tested, held_out)
    assert (found["n"], found["V_rt"]) == pytest.approx((10, np.hypot(0.07, 0.05)))
    assert (found["b"], found["V_delta"]) == pytest.approx((1.079388, 0.043693), abs=2e-6)
