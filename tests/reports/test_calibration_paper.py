"""What the paper of a calibration says, and the files of its folder."""

import json
import re
from pathlib import Path

import docx
import numpy as np
import pytest
from compiled_papers import compiled
from study_tables import ratios, squash, stubs

import cfst
from cfst.analysis.scoring import run
from cfst.reports import progress_bar
from cfst.reports.document import Items, Math, NumberedEquation, Table, parts_of
from cfst.reports.paper.calibration_facts import significant
from cfst.reports.paper.calibration_paper import calibration_paper

CLAUSE = Path(__file__).parents[2] / "examples" / "confinement.toml"
QUICK = {"folds": 3, "row_split": False, "bootstrap": 20, "against": "ec4", "db": None}


def planted(k, seed=0):
    tests = stubs(seed=seed, between=0.04)
    loads = run(tests, f"{CLAUSE}:k={k}").predictions["N_pred_kN"].to_numpy()
    return tests.assign(N_test_kN=loads * ratios(tests))


def plain(text):
    parts = [one.latex if isinstance(one, Math) else one for one in parts_of(text)]
    return "".join(part for part in parts if isinstance(part, str)).replace("\u00a0", " ")


def text_of(paper, key):
    blocks = next(section for section in paper.sections if section.key == key).blocks
    items = [item for block in blocks if isinstance(block, Items) for item in block.items]
    return " ".join(map(plain, [*(one for one in blocks if isinstance(one, list)), *items]))


def cells(paper, name):
    table = next(one for one in paper.blocks if isinstance(one, Table) and one.name == name)
    return {column.heading: list(column.cells) for column in table.columns}


def paper_of(spec, tests, **settings):
    result = cfst.calibrate(spec, tests, **QUICK | settings)
    return result, calibration_paper(result, with_figures=False)


@pytest.fixture(scope="module")
def changed():
    return paper_of(CLAUSE, planted(4), check_on=planted(4, seed=1))


def test_the_abstract_gives_the_verdict_with_both_held_out_covs(changed):
    result, paper = changed
    row, abstract = result.comparison.iloc[0], plain(paper.abstract)
    assert abstract.startswith("Eurocode 4 was modified by fitting one coefficient to 240 tests")
    assert f"was {row['fit_cov']:.3f}, against {row['cov']:.3f} for Eurocode 4" in abstract
    assert "is therefore better" in abstract and "240 further tests" in abstract


def test_the_abstract_says_when_the_change_is_no_better():
    assert "no better" in plain(paper_of(CLAUSE, planted(1))[1].abstract)


def test_the_sections_follow_the_outline_and_name_no_option(changed):
    _, paper = changed
    keys = ["tests", "formula", "calibration", "results", "reliability", "conclusions"]
    assert [section.key for section in paper.sections if section.numbered] == keys
    for key in keys:
        assert not re.search(r"--\w|ec4|\.toml|held_out|None|nan\b", text_of(paper, key))
    assert "If many forms were tried" in text_of(paper, "results")
    assert f"= {changed[0].reliability['gamma_M_star']:.2f}" in text_of(paper, "reliability")


def test_the_old_and_the_new_clause_stand_side_by_side(changed):
    clauses = cells(changed[1], "clauses")
    assert clauses["Clause"] == ["6.7.3.2(6)"]
    assert r"\eta_{\mathrm{c0}}" in clauses["Existing"][0]
    assert r"k\,\eta_{\mathrm{c}}" in clauses["Proposed"][0]


def test_a_fitted_parameter_of_a_code_shows_the_rule_that_holds_it():
    _, paper = paper_of("ec4", planted(1).assign(L_mm=2000), fit={"Ke": (0.7, 0.71)}, folds=0)
    clauses = cells(paper, "clauses")
    assert len(clauses["Existing"]) == 1
    assert "0.6" in clauses["Existing"][0] and "0.7" in clauses["Proposed"][0]
    assert "taken as pinned" in text_of(paper, "calibration")
    assert "No tests were held out" in plain(paper.abstract)
    assert "reliability" not in [section.key for section in paper.sections]


def test_the_printed_coefficients_give_the_printed_statistics(changed):
    _, paper = changed
    k = cells(paper, "coefficients")["Fitted"][0]
    ratio = run(planted(4), f"{CLAUSE}:k={k}").predictions["ratio"]
    said = f"a mean ratio of {ratio.mean():.3f} and a CoV of {ratio.std() / ratio.mean():.3f}"
    assert said in text_of(paper, "formula")


@pytest.mark.slow
def test_an_equation_never_shows_fewer_digits_than_are_needed(tmp_path):
    spec = tmp_path / "f.toml"
    spec.write_text('formula = "(k - 100) * (Aa * fy + Ac * fc)"\n[parameters]\nk = 101')
    result, paper = paper_of(spec, stubs(), out=tmp_path, figures="none")
    equations = [one.latex for one in paper.blocks if isinstance(one, NumberedEquation)]
    assert result.rounding.digits > 4 and "k - 100" in equations[0]
    assert not any(re.search(r"10[01](\.\d)? - 100", latex) for latex in equations)
    assert "k - 100" in (tmp_path / "fitted.tex").read_text(encoding="utf-8")


def test_tests_outside_the_formula_are_counted_and_failures_stand_under_the_table():
    @cfst.models.predictor("fragile", parameters={"k": 1.0}, not_applicable={"weak": "fy < 300"})
    def fragile(s, *, k):
        return np.where(s.fc > 110, np.nan, squash.function(s, k=k))

    result, paper = paper_of(fragile, stubs().assign(study=""), fit="k")
    assert f"Of the 240 records examined, {len(result.left_out)} were" in text_of(paper, "tests")
    accuracy = next(one for one in paper.blocks if getattr(one, "name", "") == "accuracy")
    assert "predictions failed" in accuracy.notes[-1]
    assert "single series" in plain(paper.abstract)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (0.4, 3, "0.400"),
        (9.996, 3, "10.0"),
        (-1234.0, 2, "−1200"),
        (7.31e-5, 2, "7.3\u00a0×\u00a010⁻⁵"),
    ],
)
def test_a_coefficient_keeps_its_significant_zeros(value, digits, text):
    assert significant(value, digits) == text


def test_only_a_long_fit_shows_a_bar(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")  # rich then takes standard error for a terminal
    monkeypatch.setenv("TERM", "xterm")
    for delay, is_shown in ((1e6, False), (0, True)):
        monkeypatch.setattr(progress_bar, "_DELAY_SECONDS", delay)
        with progress_bar.ProgressBar() as bar:
            bar("Fitting the folds", 1, 10)
        shown = capsys.readouterr()
        assert ("Fitting the folds" in shown.err) == is_shown and not shown.out


@pytest.mark.slow
def test_the_command_writes_a_paper_that_compiles(cli, tmp_path):
    planted(4).assign(study=lambda t: t["study"] + " & <b>").to_csv("tests.csv", index=False)
    planted(4, seed=1).to_csv("more.csv", index=False)
    arguments = ["calibrate", CLAUSE, "tests.csv", "--folds", 3, "--bootstrap", 20, "--free-mean"]
    arguments += ["--against", "ec4", "--against", "aij:name=A_%&J", "--check-on", "more.csv"]
    assert "better" in cli(*arguments).stdout
    folder = tmp_path / "calibration"
    first = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    comparison = json.loads((folder / "calibration.json").read_bytes())["comparison"]
    assert [(row["model"], row["n"]) for row in comparison] == [("ec4", 240), ("aij", 240)]
    assert "A_%&J" in compiled(folder, tmp_path)
    assert len(docx.Document(folder / "paper.docx").inline_shapes) == 3

    cli(*arguments, "--figures", "none")
    unchanged = [path for path in first if path.suffix in (".json", ".csv", ".toml", ".xlsx")]
    assert [p.name for p in unchanged if p.read_bytes() != first[p]] == [".cfst-files.json"]
    assert not list(folder.glob("figures/*")) and (folder / "index.html").is_file()
