import numpy as np
import pytest
from specimen_tables import table

from cfst import select
from cfst.analysis.scoring import score
from cfst.analysis.statistics import not_scored, summarise
from cfst.models import Limit, predictor

# An independent calculation with the same rules: group, n, mean, SD of test / EC4.
THAI_EC4 = {
    "SC": (656, 1.062, 0.131),
    "LC": (649, 1.132, 0.182),
    "SCM": (63, 1.138, 0.167),
    "LCM": (435, 1.161, 0.229),
    "SR": (566, 1.049, 0.174),
    "LR": (437, 1.092, 0.213),
    "SRM": (98, 1.160, 0.153),
    "LRM": (303, 1.094, 0.225),
    "all": (3207, 1.099, 0.191),
}


def test_statistics_by_hand():
    @predictor("flat", limits=[Limit("fc", high=50)], not_applicable={"eccentric": "eccentric"})
    def flat(s):
        return np.full(len(s), 1e6)

    tubes = {"D_mm": 200, "t_mm": 4, "L_mm": 600, "fy_MPa": 300, "fc_MPa": [30, 30, 60, 30]}
    history = {"e_top_mm": [0, 0, 0, 9], "preload_ratio": [0.3, 0, 0, 0]}
    predictions = score(table(**tubes, **history, N_test_kN=[900, 1100, 1600, 500]), flat)
    summary = summarise(predictions).set_index("group")
    assert list(summary.index) == ["all", "SC", "SCM", "preloaded"]
    expected = {"n": 3, "mean": 1.2, "sd": 0.13**0.5, "cov": 0.13**0.5 / 1.2, "median": 1.1}
    expected |= {"min": 0.9, "max": 1.6, "share_below_1": 1 / 3, "n_ok": 2, "mean_ok": 1}
    assert dict(summary.loc["all", list(expected)]) == pytest.approx(expected)
    assert list(summary["n"]) == [3, 3, 0, 1]
    assert not_scored(predictions).to_numpy().tolist() == [
        ["flat", "not_applicable", "eccentric", 1]
    ]


def test_ec4_on_thai(data_dir):
    predictions = score(select("thai", db=None).table)
    summary = summarise(predictions).query("model == 'ec4'").set_index("group")
    for group, figures in THAI_EC4.items():
        assert tuple(summary.loc[group, ["n", "mean", "sd"]]) == pytest.approx(figures, abs=0.001)
    assert "failed" not in set(predictions["status"])


def test_denavit_is_scored_whole(data_dir):
    predictions = score(select("denavit", db=None).table)
    assert len(predictions) == 5 * 2276
    assert "failed" not in set(predictions["status"])
