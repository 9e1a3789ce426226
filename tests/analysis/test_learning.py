"""`cfst.learn`, and folds of whole studies."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from study_tables import ratios, squash, stubs, with_ratios

import cfst
from cfst.analysis.calibration import folds
from cfst.api import calibrating
from cfst.api.calibrating import study_folds

learn = partial(calibrating.learn, against=[])
FEATURES = ["fc", "D_over_t"]


class Mean:
    def fit(self, X, y):
        self.mean = y.mean()

    def predict(self, X):
        return np.full(len(X), self.mean)


class Linear:
    def fit(self, X, y):
        self.weights = np.linalg.lstsq(np.c_[X, np.ones(len(X))], y)[0]

    def predict(self, X):
        return np.c_[X, np.ones(len(X))] @ self.weights


class Nearest:
    """It memorises, so any leak shows."""

    def fit(self, X, y):
        self.X, self.y = X, y

    def predict(self, X):
        return self.y[np.abs(np.log(X[:, None] / self.X)).sum(axis=2).argmin(axis=1)]


@pytest.fixture(scope="module")
def tests():
    """Each study has a steel of its own, which gives its error away."""
    tests = stubs(between=0.12, within=0.02)
    tests = with_ratios(tests.assign(fy_MPa=250.0 + 8 * (tests.index // 8)), ratios(tests))
    return tests.assign(specimen=[f"S{number}" for number in tests.index])


@pytest.fixture(scope="module")
def memorised(tests):
    return learn(Nearest(), "fy", tests, base=squash)


def test_each_fold_is_trained_without_its_studies_on_the_log_of_the_ratio(tests):
    estimator = Mean()
    result = learn(estimator, FEATURES, tests, base=squash, folds=5)
    rows, logs = result.predictions, np.log(ratios(tests))
    expected = [logs[row] - logs[rows["fold"] != fold].mean() for row, fold in rows["fold"].items()]
    assert np.log(rows["ratio_held_out"]).tolist() == pytest.approx(expected)
    same = cfst.calibrate(squash, tests, fit="k", folds=5, bootstrap=0)
    assert rows["fold"].tolist() == same.predictions["fold"].tolist()
    assert not vars(estimator)


def test_it_is_judged_against_its_base_and_the_codes(tests, tmp_path):
    result = cfst.learn(Linear(), ["Aa * fy / Ac / fc"], tests, folds=3, out=tmp_path)
    written = json.loads((tmp_path / "calibration.json").read_bytes())["comparison"]
    assert (written[0]["model"], written[0]["verdict"]) == ("ec4", result.comparison["verdict"][0])
    assert len(written) > 5 and "for Eurocode 4" in " ".join(str(result).split())


def test_without_a_base_the_load_is_learned(tests):
    result = learn(Linear(), ["Aa * fy", "Ac * fc"], with_ratios(tests, 1.2), base=None)
    assert result.predictions["ratio_held_out"].to_numpy() == pytest.approx(1)
    assert result.summary()["before"] is None


def test_a_split_by_row_is_optimistic_and_is_cautioned(memorised):
    figures = json.loads(json.dumps(memorised.summary(), allow_nan=False))
    assert figures["held_out_rows"]["cov"] < 0.07 < 0.12 < figures["held_out"]["cov"]
    assert "Held out by row, the model scatters less" in " ".join(figures["warnings"])


@pytest.mark.parametrize("renamed", [{}, {"specimen": "", "study": "Other", "fc_type": "cylinder"}])
def test_a_training_test_gets_the_fold_that_did_not_see_it(memorised, tests, renamed):
    rows = cfst.predict(tests.assign(**renamed)[::-1], memorised.model)[::-1]
    assert rows["ratio"].tolist() == pytest.approx(memorised.predictions["ratio_held_out"].tolist())
    assert (rows["status"] == "ok").all()


def test_a_new_specimen_gets_the_full_fit_and_is_flagged_outside_its_range(memorised, tests):
    new = tests.drop(columns="N_test_kN")[:3].assign(fy_MPa=[250, 900, 250], e_top_mm=[0, 0, 20])
    rows = cfst.predict(new, memorised.model)
    assert rows["N_pred_kN"].iloc[0] == pytest.approx(memorised.predictions["N_in_sample_kN"][0])
    assert rows["status"].tolist() == ["ok", "outside_limits", "outside_limits"]
    assert "fy above" in rows["reason"].iloc[1]


def test_comparison_and_reliability_see_the_held_out_figures(memorised, tests):
    held_out = memorised.summary()["held_out"]["cov"]
    ranking = cfst.compare(tests, [memorised.model, squash]).ranking.query("group == 'all'")
    assert ranking.set_index("model").loc["learned", "cov"] == pytest.approx(held_out)
    line, base = cfst.reliability(tests, [memorised.model, squash], by=[]).to_dict("records")
    assert line["cov"] == pytest.approx(held_out)
    assert line["V_rt"] == pytest.approx(base["V_rt"], rel=0.05)


def test_reliability_says_when_a_model_has_no_slope(tests):
    model = learn(Mean(), FEATURES, tests, base=None).model
    assert "give V_rt" in cfst.reliability(tests, model, by=[])["note"][0]


def test_a_test_without_a_feature_is_counted(tests):
    result = learn(Mean(), "fu", tests.assign(fu_MPa=[600.0] * 200 + [np.nan] * 40), base=squash)
    assert result.summary()["left_out"] == [
        {"status": "not_applicable", "reason": "the feature fu has no value", "n": 40}
    ]


def test_beams_and_sections_are_learned_apart_from_columns(tests):
    bent = tests[:80].assign(M_test_kNm=100.0, N_test_kN=[np.nan, 500] * 40)
    moment = cfst.predict(bent, "ec4")["M_pred_kNm"].to_numpy()
    bent = bent.assign(M_test_kNm=1.2 * moment, N_test_kN=bent["N_test_kN"] * 1.2 * moment / 100)
    both = pd.concat([tests, bent], ignore_index=True)
    assert len(learn(Mean(), FEATURES, both).predictions) == 240
    result = learn(Mean(), FEATURES, both, where="bending")
    assert result.predictions["ratio_before"].to_numpy() == pytest.approx(1.2, rel=1e-4)
    rows = cfst.predict(both, result.model)
    assert rows["ratio"][240:].to_numpy() == pytest.approx(1, rel=1e-4)
    assert (rows["status"][:240] == "not_applicable").all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"estimator": Mean}, "not its class"),
        ({"estimator": "trees"}, "needs the methods"),
        ({"features": []}, "Name the features"),
        ({"features": ["D_over_T"]}, "D_over_t"),
        ({"features": ["N_test_kN"]}, "N_test_kN"),
        ({"features": ["shape"]}, "is text"),
        ({"folds": 0}, "at least 2 folds"),
        ({"where": "fc > 900"}, "Only 0"),
    ],
)
def test_mistakes_are_named(tests, arguments, message):
    with pytest.raises(cfst.CfstError, match=message):
        learn(**{"estimator": Mean(), "features": FEATURES, "sources": tests, **arguments})


def test_fixed_folds_survive_a_filter_and_take_in_new_studies(tests, monkeypatch):
    listed = {f"study{number}": 1 + number % 10 for number in range(25)}
    monkeypatch.setattr(folds, "_reference_folds", lambda: listed)
    for where in (None, "fc > 70", "fy < 270"):
        rows = study_folds(tests, folds="reference", where=where)
        number = rows["study"].str.removeprefix("Study ").astype(int)
        assert (rows["fold"] == 1 + number % 10)[number < 25].all()
        assert (rows["fold"][number >= 25] > 5).all()
    result = cfst.calibrate(squash, tests, fit="k", folds="reference", where=where, bootstrap=0)
    assert result.fold_parameters.index.tolist() == [1, 2, 3]


def test_the_folds_of_reference_are_fixed_under_a_filter_and_either_name(data_dir, cli, tmp_path):
    cli("folds", "--out", "folds.csv")
    whole = pd.read_csv("folds.csv", low_memory=False).groupby("study")["fold"].agg(["min", "max"])
    listed = pd.read_csv(folds.FILE).set_index("study")["fold"].to_dict()
    assert whole["min"].to_dict() == whole["max"].to_dict() == listed
    spelt_out = {"sources": ["thai", "denavit"], "curation": "errata", "standard": True}
    result = learn(Mean(), "fc", **spelt_out, where="fc > 80")
    assert result.predictions["fold"].tolist() == result.predictions["study"].map(listed).tolist()
    assert result.summary()["settings"]["fixed_folds"] == "reference"


def test_exported_folds_import_as_the_same_tests(tests, tmp_path):
    restrained = tests.assign(K=np.where(tests.index < 8, 0.72, np.nan))
    study_folds(restrained).to_csv(tmp_path / "folds.csv", index=False)
    again = cfst.select(tmp_path / "folds.csv", db=None).table
    assert again["K"].count() == 8
    assert again["fold"].nunique() == 10
