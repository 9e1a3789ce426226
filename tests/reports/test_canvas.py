"""The style of figures, and their files."""

import io
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import loky
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from report_inputs import stubs

import cfst
from cfst.reports import canvas, figure_kinds
from cfst.reports.labels import VARIABLES


@pytest.fixture(scope="module")
def result():
    return cfst.validate(stubs([0.8, 1.1], fc_MPa=[30, 60]), "ec4", out=None, db=None)


def test_the_users_settings_neither_change_nor_reach_the_files(result):
    usual = canvas.figure_files(result.plot("compare", width=84))
    with mpl.rc_context({"font.size": 23, "savefig.bbox": "tight", "axes.grid": True}):
        before = dict(mpl.rcParams.copy())
        assert canvas.figure_files(result.plot("compare", width=84)) == usual
        assert dict(mpl.rcParams.copy()) == before
    assert Image.open(io.BytesIO(usual["png"])).width == int(84 / 25.4 * 300)
    assert usual["pdf"].startswith(b"%PDF")
    assert b"<svg" in usual["svg"]


def test_a_notebook_can_show_a_figure_that_pyplot_does_not_hold(result):
    import matplotlib.pyplot as plt

    before = plt.get_fignums()
    assert result.plot("compare")._repr_png_()[0].startswith(b"\x89PNG")
    assert plt.get_fignums() == before  # otherwise the notebook would show it a second time


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_the_text_of_a_pdf_is_text(result):
    pdf = canvas.figure_bytes(result.plot("scatter"), "pdf")
    done = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    assert b"Eurocode 4" in done.stdout
    assert b"/Type3" not in pdf


@pytest.mark.slow
def test_the_files_are_the_same_with_a_pool_and_without(result, monkeypatch):
    def files():
        return list(canvas.files_of_figures(result.plot(kind) for kind in ("ratio", "compare")))

    def refuse(*_, **__):
        raise OSError("no more processes")

    monkeypatch.setattr(loky, "cpu_count", lambda: 2)
    with monkeypatch.context() as only_in_the_pool:
        only_in_the_pool.delattr(canvas, "figure_files")
        in_pool = files()
    monkeypatch.setattr(loky, "ProcessPoolExecutor", refuse)
    assert files() == in_pool
    monkeypatch.setattr(loky, "cpu_count", lambda: 1)
    assert files() == in_pool


def test_the_preview_shows_a_wrong_unit_from_any_thread():
    right = cfst.select("example", db=None).table
    wrong = right.assign(N_test_kN=right["N_test_kN"] / 4.448)
    with ThreadPoolExecutor(4) as pool:
        previews = list(pool.map(figure_kinds.preview_svg, [right, wrong, right, right.head(0)]))
    assert previews[0] == previews[2]
    assert " 0 of 36 far off" in previews[0]
    assert "36 of 36 far off" in previews[1]
    assert "Eurocode 4 covers none of these tests" in previews[3]


def test_the_preview_keeps_moments_apart_from_loads():
    table = cfst.select(stubs([1, np.nan], M_test_kNm=[np.nan, 40]), db=None).table
    svg = figure_kinds.preview_svg(table)
    assert "Test load (kN)" in svg
    assert "Test moment (kNm)" in svg


def test_the_figures_of_a_calibration_show_the_given_values():
    loads = pd.DataFrame({"test": [900, 1300, 500], "prediction": [1000, 1000, np.nan]})
    loads = loads.assign(status=["ok", "ok", "failed"], reason=["", "", "no root"])
    figure = figure_kinds.held_out_figure(loads)
    assert figure.axes[0].collections[0].get_offsets().tolist() == [
        pytest.approx([1000, 900]),
        pytest.approx([1000, 1300]),
    ]
    assert figure.legends[0].get_title().get_text() == "1 prediction failed (no root)"

    ratios = pd.DataFrame({"name": ["After", "Before"], "ratio": [1, 1.2], "fc": 30, "fy": 300})
    figure = figure_kinds.before_and_after_figure(ratios, {x: VARIABLES[x] for x in ("fc", "fy")})
    shown = {one.get_label(): one.get_offsets().tolist() for one in figure.axes[1].collections}
    assert shown == {"After": [[300, 1]], "Before": [[300, 1.2]]}


def test_the_reliability_index_has_a_line_for_each_name_and_the_target():
    data = pd.DataFrame({"name": [*"aabb"], "variable_share": [0, 1, 0, 1], "beta": [4, 3, 5, 2]})
    lines = figure_kinds.reliability_figure(data, 3.8).axes[0].lines
    shown = {line.get_label(): list(line.get_ydata()) for line in lines}
    assert shown == {"a": [4, 3], "b": [5, 2], "Target, β = 3.8": [3.8, 3.8]}
