"""The page in headless Chromium."""

from contextlib import contextmanager

import numpy as np
import pytest
from report_inputs import LABELS, formula, stubs

from cfst.analysis.statistics import STATISTICS
from cfst.api.validating import validate

MODELS = ["ec4", "sp266:accidental=none"]


@contextmanager
def opening(browser, folder):
    """A report's page, and a list of the errors that it logs and of what it fetches."""
    address, faults = (folder / "index.html").as_uri(), []

    def note_request(request):
        if request.url != address and not request.url.startswith(("data:", "blob:")):
            faults.append(f"request for {request.url}")

    with browser.new_page(offline=True, viewport={"width": 1300, "height": 1000}) as page:
        page.on("request", note_request)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(address)
        page.wait_for_selector("#chart .point")
        yield page, faults


@pytest.fixture(scope="module")
def opened(report, browser):
    with opening(browser, report.folder) as page_and_faults:
        yield page_and_faults


@pytest.fixture
def page(opened):
    page, faults = opened
    page.locator("#models input").nth(1).check()
    page.get_by_text("Clear the filters").click()
    page.wait_for_selector("#filter:empty", state="attached")
    yield page
    assert faults == []


def tick(page, box, text):
    page.locator(f"#{box}").get_by_label(text, exact=True).check()


def assert_statistics_match(page, report, where, suffix=""):
    summary = validate(
        report.source, MODELS, out=None, db=None, where=f"fc < 115 and {where}"
    ).summary
    for place, model in enumerate(MODELS):
        cells = page.locator("#live tbody tr").nth(place).locator("td.n")
        shown = dict(cells.evaluate_all("all => all.map(c => [c.dataset.name, +c.dataset.value])"))
        row = summary[(summary["model"] == model) & (summary["group"] == "all")].iloc[0]
        expected = {name: row[name + suffix] for name in STATISTICS}
        assert shown == pytest.approx(expected, rel=1e-12, nan_ok=True)
        assert cells.first.inner_text() == str(expected["n"])
    assert (
        page.locator("#chart .point").count() == summary.query("group == 'all'")["n" + suffix].sum()
    )


def test_filtered_statistics_equal_the_python_api(page, report):
    assert_statistics_match(page, report, "True")
    tick(page, "groups", "LC")
    tick(page, "groups", "LCM")
    page.fill("#fc-from", "30")
    page.fill("#D_over_t-to", "95.5")
    where = "group in ('LC', 'LCM') and fc >= 30 and D_over_t <= 95.5"
    assert_statistics_match(page, report, where)
    page.check("#within")
    assert_statistics_match(page, report, where, "_ok")


def test_the_filter_shown_selects_the_same_tests_in_python(page, report):
    for study in (LABELS[0], *LABELS[-2:]):
        tick(page, "studies", study)
    assert_statistics_match(page, report, page.inner_text("#filter code"))
    tick(page, "groups", "preloaded")
    assert_statistics_match(page, report, page.inner_text("#filter code"))


def test_a_filter_that_matches_nothing_says_so(page):
    page.fill("#fy-from", "5000")
    assert page.locator("#live td[data-name=n]").all_inner_texts() == ["0", "0"]
    assert "No scored test matches" in page.text_content("#chart")


def test_hovering_names_a_test_and_clicking_shows_its_calculation(page, report):
    test = report.result.predictions.query("model == 'ec4' and study == '<b>'").iloc[0]
    page.locator("#models input").nth(1).uncheck()
    tick(page, "studies", "<b>")
    page.select_option("#axis", "fy")
    for end in ("from", "to"):
        page.fill(f"#fy-{end}", repr(float(test["fy_MPa"])))
    page.locator("#chart").scroll_into_view_if_needed()
    box = page.locator("#chart .point").bounding_box()
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*centre)
    assert f"{test['specimen']}, <b>" in page.wait_for_selector(".hovertext").text_content()
    page.mouse.click(*centre)
    page.wait_for_selector("#detail h3")
    rows = page.locator("#detail tr").evaluate_all(
        "all => all.map(r => [...r.cells].map(c => c.textContent))"
    )
    shown = {row[0]: row[1] for row in rows}
    steps = report.result.run.intermediates(report.result.run.models[0])
    position = report.result.run.table["id"].tolist().index(test["id"])
    assert float(shown["slenderness"]) == pytest.approx(steps["slenderness"][position], rel=1e-4)
    assert float(shown["N_pred"].removesuffix(" kN")) == pytest.approx(test["N_pred_kN"], rel=1e-5)
    assert float(shown["L_mm"]) == pytest.approx(test["L_mm"], rel=1e-5)
    assert shown["place"] == f"{report.source.name}, row {test['row']}"
    assert shown["study"] == "<b>"


def test_labels_stay_text(page):
    listed = [text.strip() for text in page.locator("#studies label").all_text_contents()]
    assert sorted(listed) == sorted(LABELS)
    assert set(LABELS) <= set(page.locator("#table-studies td:first-child").all_text_contents())
    assert page.locator("#explorer b, td b, main img:not(figure img)").count() == 0


def test_a_focus_and_bending_tests_are_kept_apart_in_us_units(browser, tmp_path):
    tests = stubs(
        [1.0, 1.2, 0.5, 0.6, 0.7, np.nan, np.nan],
        study=list("aabbbab"),
        L_mm=np.arange(300, 370, 10),
        M_test_kNm=[*[np.nan] * 5, 60, 75],
    )
    model = formula(tmp_path, extra='moment = "5e7"')
    shown = {"focus": "study == 'a'", "units": "us", "figures": "none", "reliability": "none"}
    validate(tests, model, out=tmp_path / "report", **shown)
    with opening(browser, tmp_path / "report") as (page, faults):

        def means():
            return page.locator("#live td[data-name=mean]").all_inner_texts()

        def drawn():
            return page.evaluate("chart.data.slice(0, 2).map(one => [one.marker.color, one.y])")

        assert means() == ["1.100", "0.600"]
        assert "Test load (kips)" in page.text_content("#chart")
        assert drawn()[0][0] == "#B4B4B4"
        assert drawn()[1][1] == pytest.approx([285.96, 343.15], abs=0.01)
        tick(page, "kinds", "Beams")
        assert means() == ["1.200", "1.500"]
        assert "Test moment (kip-ft)" in page.text_content("#chart")
        assert drawn()[1][1] == pytest.approx([44.254], abs=0.001)
        page.fill("#fy-from", "50")
        assert page.inner_text("#filter code") == "beam and fy >= 344.7379"
        assert means() == ["–"]
        assert faults == []


def test_failures_are_counted_and_the_ratio_can_be_inverted(browser, tmp_path):
    model = formula(tmp_path, text="1272000 * sqrt((350 - L) / 50)")
    tests = stubs([0.5, 2, 4, 1], L_mm=[300, 300, 300, 400], fy_MPa=[300, 301, 302, 400])
    shown = {"ratio": "pred/test", "figures": "none", "reliability": "none"}
    validate(tests, model, out=tmp_path / "report", db=None, **shown)
    with opening(browser, tmp_path / "report") as (page, faults):
        assert page.inner_text("#live td[data-name=mean]") == "0.917"  # of 2, 0.5 and 0.25
        assert page.inner_text("#live td[data-name=share_below_1]") == "33.3"
        assert "Prediction / test" in page.inner_text("#ratio-form")
        assert "1 of 4 predictions failed" in page.inner_text("#failures")
        page.fill("#fy-to", "350")
        assert page.is_hidden("#failures")
        assert faults == []
