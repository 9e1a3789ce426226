"""Use the page in Chromium at laptop size, from a table to its report."""

import shlex
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from invented_study import invented_tests

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect
PATIENCE = 120_000
PAPERS = Path(__file__).parents[1] / "ingest" / "cases" / "papers"
MARKUP = "<img src=x onerror=alert(1)>"
PASTED = f"""Specimen\tD (mm)\tt (mm)\tfy (MPa)\tfc (MPa)\tNue (kN)\tN_FE (kN)\t{MARKUP}
S1\t165\t4.0\t340\t40\t1790\t1750\ta
S2\t165\t5.0\t340\t40\t1985\t2010\tb
{MARKUP}\t219\t5.0\t340\t52\t3470\t3390\tc
S4\t219\t6.0\t340\t52\t3720\t3690\td
S5\t219\tthin\t340\t52\t3720\t3690\te
"""
# Word puts this on the clipboard. Its plain text has no cells where the merged ones continue.
WORD_HTML = """<html><head><meta charset="windows-1252"></head><body><!--StartFragment--><table>
<tr><td>Specimen</td><td>D (mm)</td><td>t (mm)</td><td>L (mm)</td><td>Mix</td><td>σy (MPa)</td>
<td>Nexp (kN)</td></tr>
<tr><td>A1</td><td rowspan=2><p class=MsoNormal>165</p></td><td rowspan=2>4.0</td><td>500</td>
<td>M1</td><td rowspan=2>340</td><td>1790</td></tr>
<tr><td>A2</td><td>600</td><td>M2</td><td>2010</td></tr>
</table><!--EndFragment--></body></html>"""
WORD_TEXT = "Specimen\tD\tt\tL\nA1\t165\t4.0\t500\nA2\t600\n"
MIXES = "<table><tr><td>Mix<td>fc (MPa)<tr><td>M2<td>52<tr><td>M1<td>40</table>"
# A copy of each menu with only its chosen text shows how wide the menu must be.
CUT_OFF_MENUS = """[...document.querySelectorAll(".head select")].filter((menu) => {
    const copy = menu.cloneNode();
    copy.append(menu.selectedOptions[0].cloneNode(true));
    copy.style.width = "max-content";
    menu.after(copy);
    const needed = copy.offsetWidth;
    copy.remove();
    return needed > Math.min(menu.offsetWidth, menu.closest(".tabulator-col").clientWidth);
}).map((menu) => menu.ariaLabel)"""


@pytest.fixture
def page(browser, server):
    """It must raise no error, show no dialog and call no other address."""
    size, faults = {"width": 1366, "height": 768}, []
    page = browser.new_page(viewport=size, permissions=["clipboard-read", "clipboard-write"])
    own = (f"http://{server.host}:{server.port}/", "data:", "blob:")
    page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    expect.set_options(timeout=PATIENCE)
    page.goto(server.address)
    yield page
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate(CUT_OFF_MENUS) == []
    assert "--" not in page.inner_text("main")
    page.close()
    assert faults == []


def cell(page, row, column):
    line = page.locator(".tabulator-row", has=page.get_by_label(f"Use row {row}", exact=True))
    return line.locator(f"[tabulator-field=c{column}]")


def type_into(page, row, column, *values):
    """Type into a cell and those to the right of it."""
    cell(page, row, column).click()
    page.keyboard.type(values[0])
    for value in values[1:]:
        page.keyboard.press("Tab")
        page.keyboard.type(value)
    page.keyboard.press("Enter")


def paste(page, html, text):
    copy = """([html, text]) => navigator.clipboard.write([new ClipboardItem({
        "text/html": new Blob([html], {type: "text/html"}),
        "text/plain": new Blob([text], {type: "text/plain"})})])"""
    page.evaluate(copy, [html, text])
    page.get_by_label("Or paste a table").press("ControlOrMeta+v")


def run_and_unzip(page, button, folder):
    page.get_by_role("button", name=button).press("Enter")
    expect(page.locator("#stop")).to_be_hidden()
    expect(page.locator("#failure")).to_be_hidden(timeout=1)
    expect(page.frame_locator("#report").locator("h1").first).to_be_visible()
    with page.expect_download() as download:
        page.keyboard.press("Enter")  # The link has the focus.
    zipfile.ZipFile(download.value.path()).extractall(folder)
    return shlex.split((folder / "command.txt").read_text("utf-8"))[1:]


def test_an_edited_table_gives_a_report_that_repeats(page, cli, tmp_path):
    page.get_by_label("Or paste a table").fill(PASTED)
    expect(page.locator(".asks")).to_contain_text("Length L")
    expect(page.locator(".tabulator-col.unread b").last).to_have_text(MARKUP)
    page.get_by_label("Length L, mm").press_sequentially("2000", delay=100)
    expect(page.locator("#count")).to_contain_text("4 tests read, 1 row rejected")
    expect(page.get_by_label("Length L, mm")).to_be_focused()
    expect(page.locator(".cause")).to_contain_text("'thin' is not a number")
    expect(page.locator("#plot")).to_contain_text("4 long columns are taken as pinned")

    type_into(page, 6, 2, "5.2", "355")
    page.get_by_label("Use row 3").uncheck()
    page.get_by_label("Why row 3 is left out").fill("the weld split")
    expect(page.locator("#count")).to_contain_text("4 tests read, 0 rows rejected, 1 left out")
    page.get_by_label("Eurocode 4", exact=True).check()
    for box in page.locator("[name=model]:not([value=ec4]):checked").all()[::-1]:
        box.uncheck()
    page.get_by_role("checkbox", name="N_FE (kN)").check()
    page.get_by_role("textbox", name="Your formula").fill("Aa * fy + Ac * fc * sqrt((45 - fc) / 5)")
    page.get_by_label("Filter").fill("t < 5.5")
    page.get_by_label("Ratio").select_option("pred/test")

    arguments = run_and_unzip(page, "Make the report", tmp_path)
    for words in ("Prediction / test, on 3 tests", "taken as pinned", "failed", "the weld split"):
        expect(page.locator("#summary")).to_contain_text(words)
    predictions = pd.read_csv("report/predictions.csv")
    tests = predictions.drop_duplicates("specimen").set_index("specimen")
    assert tests["t_mm"].to_dict() == {"S1": 4, MARKUP: 5, "S5": 5.2}
    assert (tests.loc["S5", "fy_MPa"], set(tests["L_mm"])) == (355, {2000})
    first = predictions[predictions["specimen"] == "S1"].set_index("model")["N_pred_kN"]
    assert first["column:N_FE (kN)"] == 1750
    assert first.iloc[-1] == pytest.approx(2023.19 * 0.340 + 19359.28 * 0.040, rel=1e-5)

    cli(*arguments, "--out", "again", "--figures", "none")
    for name in ("predictions.csv", "summary.csv"):
        assert Path("again", name).read_bytes() == Path("report", name).read_bytes()
    page.get_by_label("Filter").fill("")
    expect(page.locator("#outdated")).to_be_visible()


def test_a_formula_is_fitted_and_gives_its_paper(page, cli, tmp_path):
    names = {"D (mm)": "D_mm", "t (mm)": "t_mm", "fy (MPa)": "fy_MPa", "fcu (MPa)": "fc_MPa"}
    tests = invented_tests(5, 4).filter(["Study", "L (mm)", *names]).rename(columns=names)
    core = np.pi / 4 * (tests["D_mm"] - 2 * tests["t_mm"]) ** 2
    tube = np.pi / 4 * tests["D_mm"] ** 2 - core
    error = np.resize([0.99, 1.01, 1.005, 0.995], len(tests))
    tests["N_test_kN"] = (1.4 * tube * tests["fy_MPa"] + core * tests["fc_MPa"]) / 1000 * error
    page.get_by_label("Or paste a table").fill(tests.to_csv(index=False))
    page.get_by_role("textbox", name="Your formula").fill("a * Aa * fyy + Ac * fc")
    page.get_by_role("textbox", name="Parameters").fill("a = 1 (0 to 3)")
    page.get_by_role("button", name="Fit the formula").click()
    expect(page.locator("#failure")).to_contain_text("fyy")
    page.get_by_role("textbox", name="Your formula").fill("a * Aa * fy + Ac * fc")

    arguments = run_and_unzip(page, "Fit the formula", tmp_path)
    expect(page.locator("#summary tr", has_text="Eurocode 4")).to_contain_text("better")
    fitted = Path("report/fitted.toml").read_text("utf-8")
    assert tomllib.loads(fitted)["parameters"]["a"]["value"] == pytest.approx(1.4, abs=0.02)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the paper").click()
    assert Path(download.value.path()).read_bytes() == Path("report/paper.docx").read_bytes()
    cli(*arguments, "--out", "again", "--figures", "none")
    assert Path("again/held_out.csv").read_bytes() == Path("report/held_out.csv").read_bytes()


def test_the_checks_follow_an_edit_and_its_undo(page):
    page.get_by_label("Drop a file here").set_input_files(PAPERS / "one_load_tenfold.tsv")
    expect(page.locator(".warns")).to_contain_text("U4")
    expect(page.locator(".tabulator-cell.doubtful")).to_have_text("19460")
    type_into(page, 5, 6, "1946")
    expect(page.locator(".warns")).to_have_count(0)
    expect(page.locator(".tabulator-cell.edited")).to_have_text("1946")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".tabulator-cell.doubtful")).to_have_text("19460")
    page.keyboard.press("ControlOrMeta+y")
    expect(page.locator(".tabulator-cell.edited")).to_have_text("1946")


def test_opening_a_cell_of_two_lines_does_not_join_them(page):
    page.get_by_label("Drop a file here").set_input_files(PAPERS / "two_loads_in_one_cell.csv")
    cell(page, 3, 6).click()
    page.keyboard.press("Enter")
    expect(cell(page, 3, 6)).to_have_text("437 ↵ 450")
    expect(page.locator("#changes")).to_be_hidden()


def test_a_question_is_answered_by_its_button(page):
    page.get_by_label("Drop a file here").set_input_files(PAPERS / "grade_fy_beside_coupons.tsv")
    page.get_by_role("button", name="Read 'fy (MPa)' as Steel fy").click()
    expect(page.locator("#count")).to_contain_text("4 tests read")
    page.get_by_role("button", name="Read 'fy (MPa) (joined)' as Steel fy").click()
    expect(page.get_by_label("Meaning of fy (MPa)", exact=True)).to_have_value("keep")
    expect(page.locator(".tabulator-cell.filled").first).to_have_text("318")


def test_a_warning_is_answered_in_a_new_column(page):
    page.get_by_label("Drop a file here").set_input_files(PAPERS / "areas_show_squares.tsv")
    expect(page.locator(".warns").first).to_contain_text("square")
    page.get_by_role("button", name="Add the column 'shape'").first.click()
    for row, shape in enumerate(["circular"] * 3 + ["square"] * 3, 2):
        type_into(page, row, 9, shape)
    expect(page.locator(".confirms")).to_contain_text("all 6 rows")
    expect(page.locator(".warns")).to_have_count(0)


def test_merged_cells_and_a_second_table_survive_pasting(page):
    paste(page, WORD_HTML, WORD_TEXT)
    expect(page.locator(".asks")).to_contain_text("Concrete fc")
    paste(page, MIXES, "Mix\tfc (MPa)\nM2\t52\nM1\t40")
    expect(page.locator("#count")).to_contain_text("2 tests read")
    expect(page.get_by_label("Meaning of σy (MPa)")).to_have_value("fy_MPa")
    expect(page.locator(".tabulator-cell.filled")).to_have_text(["40", "165", "4.0", "340", "52"])
    expect(cell(page, 3, 3)).to_have_text("600")
    page.get_by_label("Or paste a table").press("1")
    expect(page.locator("#paste-note")).to_contain_text("merged cells are lost")


def test_a_workbook_with_a_coded_shape(page, tmp_path):
    columns = ["Specimen", "Section type", "D or B (mm)", "t (mm)", "L (mm)", "fy", "fc", "Nu (kN)"]
    rows = [
        ["C1", 1, 150, 4, 450, 350, 40, 1570],
        ["C2", 1, 200, 4, 600, 350, 40, 2460],
        ["S1", 0, 150, 4, 450, 350, 40, 1680],
        ["S2", 0, 200, 4, 600, 350, 40, 2610],
    ]
    pd.DataFrame(rows, columns=columns).to_excel(tmp_path / "coded.xlsx", index=False)
    page.get_by_label("Drop a file here").set_input_files(tmp_path / "coded.xlsx")
    expect(page.locator(".asks")).to_contain_text("Section type")
    page.get_by_label("Meaning of Section type").select_option("shape")
    page.get_by_label("Code 1 of Section type").select_option("circular")
    page.get_by_label("Code 0 of Section type").select_option("square")
    expect(page.locator("#count")).to_contain_text("4 tests read")


def test_a_bad_file_loses_no_entry_and_another_file_inherits_none(page, tmp_path):
    page.get_by_label("Or paste a table").fill(PASTED)
    page.get_by_label("Length L, mm").fill("600")
    page.get_by_label("Unit of Nue (kN)").select_option("N")
    (tmp_path / "paper.pdf").write_bytes(b"%PDF-1.7\n\0\1\2")
    page.get_by_label("Drop a file here").set_input_files(tmp_path / "paper.pdf")
    expect(page.locator("#findings")).to_contain_text("paste it in step 1")
    expect(page.locator("#changes")).to_be_hidden()

    page.get_by_label("Or paste a table").fill(PASTED + "\n")
    expect(page.get_by_label("Unit of Nue (kN)")).to_have_value("N")
    expect(page.get_by_label("Length L, mm")).to_have_value("600")
    expect(page.locator("#carried")).to_be_visible()


def test_a_named_dataset(page):
    page.get_by_label("Or choose a dataset").select_option("example")
    expect(page.locator("#count")).to_have_text("example: 36 tests.")
    expect(page.locator(".tabulator-row").first).to_be_visible()
    expect(page.locator("#dataset option", has_text="reference")).to_have_count(1)
