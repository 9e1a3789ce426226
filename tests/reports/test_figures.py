import re
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from report_inputs import LABELS, awkward_tests, formula, stubs
from scipy import stats

import cfst
from cfst.errors import CfstError
from cfst.reports import figures
from cfst.reports.canvas import styled

ONE_PANEL = [kind for kind, rules in figures.KINDS.items() if rules.has_one_panel]


def validate(tests, models, **options):
    return cfst.validate(tests, models, out=None, db=None, **options)


@pytest.fixture(scope="module")
def awkward():
    return validate(awkward_tests(), ["ec4", "sp266:accidental=none"])


def visible_texts(figure):
    with styled():
        figure.draw_without_rendering()
        hidden = {
            label
            for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis))
            for tick in axis.majorTicks + axis.minorTicks
            if not (axis.get_visible() and axis.axes.axison) or tick not in axis._update_ticks()
            for label in (tick.label1, tick.label2)
        }
        texts = [t for t in figure.findobj(Text) if t.get_visible() and t.get_text()]
        return [(t.get_text(), t.get_window_extent()) for t in texts if t not in hidden]


def assert_readable(figure):
    texts = visible_texts(figure)
    page = figure.bbox.padded(1)
    assert [
        t for t, box in texts if not (page.contains(*box.min) and page.contains(*box.max))
    ] == []
    pairs = combinations(texts, 2)
    assert [(a, b) for (a, one), (b, other) in pairs if one.padded(-0.5).overlaps(other)] == []


def points(axes):
    return {c.get_label(): np.asarray(c.get_offsets()) for c in axes.collections}


def texts_of(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


@pytest.mark.slow
@pytest.mark.parametrize("kind", figures.KINDS)
def test_no_text_overlaps_or_leaves_a_narrow_column(awkward, kind):
    figure = awkward.plot(kind, width=84)
    assert figure.get_figwidth() == pytest.approx(84 / 25.4)
    assert_readable(figure)


@pytest.mark.parametrize("kind", figures.KINDS)
def test_one_test_and_no_prediction_still_draw(kind):
    e = 10 if kind == "interaction" else 0
    result = validate(stubs([1.1], e_top_mm=e, e_bottom_mm=e), ["ec4", "sp266"])
    assert "No test" not in texts_of(result.plot(kind, "ec4"))
    expected = {"coverage": "only circular", "ranges": "Tests (1)", "inputs": "Tests"}
    assert expected.get(kind, "No test has a prediction") in texts_of(result.plot(kind, "sp266"))


def test_scatter_puts_the_prediction_across_and_the_test_up(tmp_path):
    axes = validate(stubs([0.5, 2]), formula(tmp_path)).plot("scatter").axes[0]
    assert points(axes)["Within limits (2)"] == pytest.approx(np.array([[1272, 636], [1272, 2544]]))
    assert axes.get_xlim() == axes.get_ylim()
    slopes = sorted(line.get_ydata()[1] / line.get_xdata()[1] for line in axes.lines)
    assert slopes == pytest.approx([0.7, 0.9, 1, 1.1, 1.3])


def test_an_outlier_is_marked_on_the_edge(tmp_path):
    tests = stubs([*np.linspace(0.9, 1.2, 40), 50], L_mm=np.arange(300, 341))
    axes = validate(tests, formula(tmp_path)).plot("ratio", against="L").axes[0]
    assert axes.get_ylim()[1] < 2
    assert points(axes)["Off the axes (1)"].tolist() == [[340, axes.get_ylim()[1]]]
    assert sum(map(len, points(axes).values())) == 41


@pytest.mark.parametrize(
    ("model", "against", "places"),
    [
        ("ec4", "fc", [20, 50]),
        ("ec4", "D/t", [90 * 235 / 300]),  # EN 1994-1-1 Table 6.3
        ("sp266", "D/t", [1 / 0.046]),  # its other limit is far from these tests
        ("unified", "fc", [0.8 * 30, 0.8 * 80]),  # stated in cube strengths
    ],
)
def test_the_codes_limits_are_drawn(model, against, places):
    tests = stubs([1, 1, 1], D_mm=100, t_mm=[1.5, 3, 4], fc_MPa=[15, 40, 70])
    figure = validate(tests.drop(columns=["B_mm", "H_mm"]), model).plot("ratio", against=against)
    drawn = [line.get_xdata()[0] for line in figure.axes[0].lines if "imit" in line.get_label()]
    assert drawn == pytest.approx(places)


def test_labels_are_not_read_as_mathematics(awkward):
    names = awkward.plot("studies").axes[0].get_yticklabels()
    shown = [name._preprocess_math(name.get_text()) for name in names]
    assert {(text.rpartition(" (")[0], is_math) for text, is_math in shown} == {
        (label, False) for label in LABELS
    }


def test_the_report_keeps_the_names_of_its_figures(awkward):
    names = {plan.name for plan in figures.planned_figures(awkward, "default")}
    for model in ("ec4", "sp266-accidental-none"):
        assert {f"{model}-all-scatter", f"{model}-all-ratio-fc"} <= names
    assert {f"ec4-all-ratio-{x}" for x in ("tc", "preload_ratio", "sustained_ratio")} <= names
    assert {
        f"ec4-all-{kind}" for kind in ("groups", "distribution", "studies", "coverage")
    } <= names
    assert {"all-compare", "all-panels", "all-inputs", "ec4-all-column-curve"} <= names


def test_stubs_get_no_buckling_curve_and_no_interaction_curve():
    plans = figures.planned_figures(validate(stubs([1, 1.1]), "ec4"), "default")
    assert {plan.kind for plan in plans} == {"compare", "scatter", "ratio", "coverage"}


def test_all_figures_cover_each_group_with_data(awkward):
    plans = figures.planned_figures(awkward, "all")
    keys = {(plan.kind, plan.against, plan.group, plan.model) for plan in plans}
    for row in awkward.summary.itertuples():
        assert (("scatter", "", row.group, row.model) in keys) == (row.n > 0)
    against = {key[1] for key in keys if key[2:] == ("all", "ec4")}
    assert {"fc", "fy", "slenderness", "L_over_D", "D_over_t", "e_over_D", "tc"} <= against


@pytest.fixture(scope="module")
def focused():
    """Ten tests over a background, under long names."""
    names = {
        "Eurocode 4, as the national annex of some country had it before its last revision": "ec4",
        "规范 $x$": "aisc360",
    }
    return validate(awkward_tests(), names, focus="study == '<b>'", units="us")


@pytest.mark.slow
@pytest.mark.parametrize("kind", figures.KINDS)
def test_a_focus_stands_over_a_grey_background_that_hides_no_text(focused, kind):
    figure = focused.plot(kind, width="single")
    assert_readable(figure)
    words = texts_of(figure)
    assert "Other" in words or kind == "inputs"
    assert not re.search(r"ec4|aisc360|MPa|kN|\(mm\)|…", words + figure.get_label())
    assert figure.get_suptitle() == ""


def test_the_focus_has_its_own_points_and_statistics_in_us_units(tmp_path):
    tests = stubs([1.0, 1.2, 0.5, 0.6, 0.7], study=list("aabbb"))
    result = validate(tests, formula(tmp_path), focus="study == 'a'", units="us")
    axes = result.plot("scatter").axes[0]
    kips = 1272 / 4.448222
    assert points(axes)["Within limits (2)"] == pytest.approx(kips * np.array([[1, 1], [1, 1.2]]))
    assert points(axes)["Other tests (3)"][:, 1] == pytest.approx(kips * np.array([0.5, 0.6, 0.7]))
    assert axes.get_ylabel().endswith("(kips)")
    assert {"2", "1.100", "0.129", "3", "0.600", "0.167"} <= set(
        texts_of(result.plot("compare")).split()
    )


def test_limits_are_drawn_in_us_units():
    axes = validate(stubs([1, 1], fc_MPa=[15, 70]), "ec4", units="us").plot("ratio").axes[0]
    drawn = [line.get_xdata()[0] for line in axes.lines if "imit" in line.get_label()]
    assert drawn == pytest.approx([2.9008, 7.2519], abs=1e-4)  # 20 and 50 MPa


def test_few_tests_are_points_and_many_a_box(tmp_path):
    few = validate(stubs([0.9, 1.3]), formula(tmp_path)).plot("compare").axes[0]
    assert points(few)["Within limits"][:, 0] == pytest.approx([0.9, 1.3])
    assert not few.patches
    many = stubs(np.linspace(1, 2, 101), L_mm=np.arange(200, 301))
    box = validate(many, formula(tmp_path)).plot("compare").axes[0].patches[0]
    assert box.get_path().get_extents().intervalx == pytest.approx([1.25, 1.75])


def test_a_test_off_the_axes_is_counted_once_though_drawn_in_two_groups(tmp_path):
    tests = stubs([*np.linspace(0.9, 1.2, 60), 50], L_mm=np.linspace(300, 600, 61))
    assert "Off the axes (1)" in texts_of(validate(tests, formula(tmp_path)).plot("groups"))


def test_bending_tests_have_their_own_axes_in_kNm():
    beams = stubs([np.nan] * 2, M_test_kNm=[40, 45])
    result = validate(pd.concat([stubs([1, 1.1, 1.2]), beams]), "ec4")
    columns, bent = (result.plot("scatter", group=name).axes[0] for name in ("all", "beams"))
    assert np.vstack([*points(bent).values()])[:, 1].tolist() == [40, 45]
    assert bent.get_ylabel().endswith("(kNm)")
    assert sum(map(len, points(columns).values())) == 3
    assert "beams" not in texts_of(result.plot("groups"))
    names = {plan.name for plan in figures.planned_figures(result, "default")}
    assert {"all-compare", "beams-compare"} <= names


def test_bending_tests_alone_can_be_drawn():
    tests = stubs([np.nan, np.nan, np.nan, 0.3], M_test_kNm=[40, 45, 42, 38])
    result = validate(tests, ["ec4", "aisc360"])
    groups = {
        plan.group for plan in figures.planned_figures(result, "all") if plan.kind != "interaction"
    }
    assert groups == {"beams", "sections", "BR", "XR"}
    assert result.plot("scatter").axes[0].get_xlabel().endswith("(kNm)")
    eccentric = result.plot("ratio", against="e/D")
    # The moment is 38 kNm, the load 381.6 kN and the depth 100 mm.
    assert np.vstack([*points(eccentric.axes[0]).values()])[:, 0] == pytest.approx([0.9958], 1e-4)
    assert "the bending tests (n = 1," in eccentric.get_label()


@pytest.mark.parametrize("kind", ONE_PANEL)
def test_a_plot_on_the_users_axes_keeps_the_users_style(awkward, kind):
    style = {"font.size": 13, "axes.prop_cycle": mpl.cycler(color=["#123456", "#654321"])}
    with mpl.rc_context(style):
        figure = Figure((9, 4))
        ax, other = figure.subfigures(1, 2)[0].subplots(2)
        assert figures.draw_figure(awkward, kind, ax=ax) is figure
    assert figure.get_size_inches().tolist() == [9, 4]
    assert not other.has_data()
    assert not figure.legends
    assert ax.spines["top"].get_visible()
    labels = [ax.xaxis.label, *ax.texts, *ax.get_legend().get_texts()]
    assert {(text.get_size(), *text.get_family()) for text in labels} == {(13, "sans-serif")}
    colours = [(*one.get_facecolor(), *one.get_edgecolor()) for one in ax.collections]
    assert "#123456" in {to_hex(colour) for some in colours for colour in some}
    assert "Eurocode 4" in ax.get_label() or kind == "compare"


def test_reference_lines_show_in_a_style_that_hides_the_axes(awkward):
    with mpl.rc_context({"axes.linewidth": 0}):
        ax = awkward.plot("scatter", ax=Figure().subplots()).axes[0]
    assert min(line.get_linewidth() for line in ax.lines) > 0.3


def test_the_quantile_plot_uses_bloms_positions(tmp_path):
    figure = validate(stubs([1.2, 0.9, 1]), formula(tmp_path)).plot("distribution")
    scores, ratios = figure.axes[1].lines[0].get_xydata().T
    assert scores == pytest.approx(stats.norm.ppf(np.array([5, 13, 21]) / 26))
    assert ratios == pytest.approx([0.9, 1, 1.2])


def test_prediction_over_test_has_the_statistics_of_the_inverted_ratios(tmp_path):
    result = validate(stubs([0.5, 2]), formula(tmp_path), ratio="pred/test")
    figure = result.plot("ratio", against="N_test_kN")
    assert points(figure.axes[0])["Within limits (2)"].tolist() == [[636, 2], [2544, 0.5]]
    assert figure.axes[0].get_ylabel() == "squash / test"
    assert "prediction to test" in figure.get_label()
    assert "mean 1.250" in figure.get_label()
    assert "above 1" in result.plot("compare").get_label()


@pytest.fixture(scope="module")
def with_fibres(tmp_path_factory):
    """Tests that went through a file and a database, with columns that cfst does not know."""
    folder = tmp_path_factory.mktemp("fibres")
    own = {"Fibre content (%)": [0.5, 1.5, None], "纤维 $V_f$": [1, 2, 3], "mix": [*"abc"]}
    own |= {"Vf": ["1%", "1.5 %", "2%"], "Age (days)": [28, 56, 90]}
    stubs([1, 1.1, 1.5], fc_MPa=[30, 60, 30], **own).to_csv(folder / "mine.csv", index=False)
    return cfst.validate(folder / "mine.csv", "ec4", out=None, db=folder / "cfst.db")


@pytest.mark.parametrize(
    ("against", "values", "label"),
    [
        ("Fibre content (%)", [0.5, 1.5], "Fibre content (%)"),
        ("纤维 $V_f$", [1, 2, 3], r"纤维 \$V_f\$"),
        ("`Fibre content (%)` * fc", [15, 90], r"Fibre content (%) * $f_\mathrm{c}$"),
        ("Vf", [1, 1.5, 2], "Vf"),
        ("Age (days)", [28, 56, 90], "Concrete age (days)"),
        ("Aa / Ac", [0.5625] * 3, "Aa / Ac"),
        ("N_pl_Rk / 2", [636, 636, 732], "N_pl_Rk / 2"),
    ],
)
def test_the_ratio_is_drawn_against_a_column_or_an_expression(with_fibres, against, values, label):
    figure = with_fibres.plot("ratio", against=against)
    assert sorted(np.vstack([*points(figure.axes[0]).values()])[:, 0]) == pytest.approx(values)
    assert figure.axes[0].get_xlabel() == label
    assert f"n = {len(values)}," in figure.get_label()
    assert ("1 test has no value" in figure.get_label()) == (len(values) == 2)


@pytest.mark.parametrize(
    ("against", "message"),
    [("mix", "holds no numbers"), ("Fibre content", "Fibre content \\(%\\)"), ("fc +", "Complete")],
)
def test_an_unusable_axis_is_refused(with_fibres, against, message):
    with pytest.raises(CfstError, match=message):
        with_fibres.plot("ratio", against=against)


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    model = formula(tmp_path_factory.mktemp("failing"), text="Aa * fy * sqrt(50 - fc)")
    return validate(stubs([1, 1.1, 1.2, 1.3], fc_MPa=[30, 31, 60, 70]), model)


@pytest.mark.parametrize("kind", sorted({*figures.KINDS} - {"ranges", "inputs", "interaction"}))
def test_failed_predictions_are_counted_in_the_figure_and_its_caption(failing, kind):
    figure, reason = failing.plot(kind), failing.predictions["reason"].iloc[-1]
    assert f"2 predictions failed ({reason})" in texts_of(figure)
    assert "2 of 4 predictions failed" in figure.get_label()
    assert reason in figure.get_label()


@pytest.mark.parametrize(
    ("kind", "keywords", "message"),
    [
        ("scater", {}, "Did you mean 'scatter'"),
        ("ratio", {"against": "fyy"}, "Did you mean 'fy'"),
        ("scatter", {"against": "fy"}, "Only the figure 'ratio'"),
        ("scatter", {"group": "XY"}, "No test is in the group"),
        ("scatter", {"models": "unified"}, "not in this run"),
        ("studies", {"models": ["ec4", "sp266:accidental=none"]}, "shows one predictor"),
        ("scatter", {"width": 3.5}, "width in mm"),
        ("scatter", {"width": "wide"}, "Unknown width"),
        ("panels", {"ax": Figure().subplots()}, "several panels"),
        ("scatter", {"ax": Figure().subplots(2)}, "one Matplotlib Axes"),
        ("scatter", {"ax": Figure().subplots(), "width": 84}, "Leave out width"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(awkward, kind, keywords, message):
    with pytest.raises(CfstError, match=message):
        figures.draw_figure(awkward, kind, **keywords)
