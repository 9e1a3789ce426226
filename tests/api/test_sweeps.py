import numpy as np
import pandas as pd
import pytest

from cfst.api.mechanics import interaction_curve, interpolate_capacity, plot_sweep, sweep
from cfst.api.predicting import predict
from cfst.errors import CfstError

TUBE = {"D_mm": 400, "t_mm": 10, "L_mm": 4000, "fy_MPa": 345, "fc_MPa": 40}
BOX = {"B_mm": 200, "H_mm": 200, "t_mm": 10, "L_mm": 3000, "fy_MPa": 355, "fc_MPa": 40}


@pytest.mark.parametrize(
    ("column", "values"),
    [("fc_MPa", [30, 60]), ("e_top_mm", [0, 50]), ("fc_type", ["cube", "prism"])],
)
def test_a_sweep_is_the_predictions_of_the_varied_specimens(column, values):
    found = sweep(TUBE, column, values, ["ec4", "kvedaras"])
    expected = predict(TUBE | {column: values}, ["ec4", "kvedaras"])
    assert found.equals(expected[["model", column, "N_pred_kN", "status", "reason"]])


@pytest.mark.parametrize(
    ("specimen", "column", "values", "message"),
    [
        (TUBE, "fy", [300], "Did you mean 'fy_MPa'"),
        (TUBE, "t_mm", [5, 250], "At t_mm = 250, t_mm leaves no room"),
        (TUBE, "B_mm", [300], "circular tube has no B_mm"),
        (TUBE, "L_mm", 3000, "Give a list"),
        (TUBE | {"t_mm": [5, 6]}, "L_mm", [3000], "one specimen"),
    ],
)
def test_unusable_sweeps(specimen, column, values, message):
    with pytest.raises(CfstError, match=message):
        sweep(specimen, column, values)


def test_a_row_of_a_table_is_a_specimen():
    row = predict(TUBE, "ec4").iloc[0]
    assert sweep(row, "L_mm", [4000], "ec4")["N_pred_kN"][0] == row["N_pred_kN"]


def test_the_plastic_curve_passes_through_the_worked_points():
    curve = interaction_curve(BOX, "ec4:gamma_c=1.5", points=400)
    assert curve[["N_kN", "M_kNm"]].iloc[0].tolist() == pytest.approx([3562, 0])
    assert curve[["N_kN", "M_kNm"]].iloc[-1].tolist() == pytest.approx([0, 206.94], rel=1e-4)
    assert curve["M_kNm"].max() == pytest.approx(211.85, rel=1e-4)


@pytest.mark.parametrize(
    "spec",
    [
        *("ec4:alpha_M=1,beta=1", "ec4-general", "sp266", "sp266-strain", "unified"),
        *("aisc360", "aisc360:method=plastic", "gb50936", "gb50936-limit"),
    ],
)
def test_a_member_of_no_length_has_the_curve_of_its_section(spec):
    section, member = (
        interaction_curve(TUBE | {"L_mm": 0.01}, spec, member=whole)[["N_kN", "M_kNm"]]
        for whole in (False, True)
    )
    np.testing.assert_allclose(section, member, rtol=1e-4, equal_nan=False)


def test_length_shrinks_the_member_curve_only():
    def squash(L, member):
        return interaction_curve(TUBE | {"L_mm": L}, "aisc360", member=member)["N_kN"][0]

    assert squash(9000, False) == squash(1000, False) > squash(9000, True)


def test_predictors_without_a_curve():
    with pytest.raises(CfstError, match="member=True"):
        interaction_curve(TUBE, "kvedaras")
    assert interaction_curve(BOX, "sp266")["N_kN"].isna().all()


def test_eq_40_is_the_geometric_mean_halfway():
    ends = {"first": (10, 900), "last": (100, 400)}
    assert list(interpolate_capacity([10, 55, 100], **ends)["N_kN"]) == pytest.approx(
        [900, 600, 400]
    )
    with pytest.raises(CfstError, match="only interpolates"):
        interpolate_capacity(120, **ends)


@pytest.mark.slow
def test_the_figure_shows_the_data(tmp_path):
    table = sweep(TUBE, "fy_MPa", range(235, 700, 10), ["aisc360", "wang-age"])
    figure = plot_sweep(table, tmp_path / "sweep.pdf")
    line, within, outside = figure.axes[0].lines[:3]
    np.testing.assert_array_equal(line.get_ydata(), table["N_pred_kN"][:47])
    assert max(within.get_xdata()) <= 525 < min(outside.get_xdata())
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels == ["AISC 360", "Wang early-age (no result)", "Outside its limits"]
    assert (tmp_path / "sweep.pdf").read_bytes().startswith(b"%PDF")
    assert plot_sweep(interaction_curve(TUBE)).axes[0].get_xlabel() == "$M$ (kNm)"


SECTION = {"D_mm": 300, "t_mm": 8, "fy_MPa": 345, "fc_MPa": 40}


def test_K_acts_as_a_shorter_column():
    column = SECTION | {"L_mm": 6000}
    by_K = sweep(column, "K", [0.5, 1], ["ec4", "han"])
    by_length = sweep(column, "L_mm", [3000, 6000], ["ec4", "han"])
    assert list(by_K["N_pred_kN"]) == list(by_length["N_pred_kN"])
    fixed, short = column | {"K": 0.5}, column | {"L_mm": 3000}
    assert interaction_curve(fixed, member=True).equals(interaction_curve(short, member=True))


def test_a_beam_is_swept_by_its_moment():
    box = {"B_mm": 200, "H_mm": 200, "t_mm": 10, "fy_MPa": 355, "fc_MPa": 40, "M_test_kNm": 1}
    table = sweep(box, "fy_MPa", [235, 355], "ec4:gamma_c=1.5")
    assert table["M_pred_kNm"][1] == pytest.approx(206.94, rel=1e-4)
    assert "kNm" in plot_sweep(table).axes[0].get_ylabel()


def test_a_section_test_is_judged_on_its_own_interaction_curve():
    curve = interaction_curve(SECTION | {"M_test_kNm": 1}, ["ec4", "han", "aisc360"], points=9)
    for model, points in curve.groupby("model"):
        N, M = points["N_kN"].iloc[1:].to_numpy(), points["M_kNm"].iloc[1:].to_numpy()
        tests = pd.DataFrame(SECTION | {"N_test_kN": 1.2 * N, "M_test_kNm": 1.2 * M})
        assert list(predict(tests, model)["ratio"]) == pytest.approx([1.2] * 8, rel=1e-5)
    with pytest.raises(CfstError, match="no member curve"):
        interaction_curve(SECTION | {"M_test_kNm": 1}, member=True)


def test_a_column_of_a_file_has_no_curve():
    with pytest.raises(CfstError, match="do not follow"):
        sweep(TUBE, "fy_MPa", [300, 400], "column:FE (kN)")
