"""Whole papers, as LaTeX compiles them and as Word holds them."""

import re
from pathlib import Path

import docx
import pytest
from compiled_papers import compiled
from report_inputs import LABELS, stubs

import cfst

pytestmark = pytest.mark.slow


def test_the_paper_of_a_database_compiles_and_names_no_id_before_its_closing_note(report, tmp_path):
    text = compiled(report.folder, tmp_path)
    assert text.count("\f") <= 12
    assert "Eurocode4:Designofcomposite" in text
    assert not re.search("ec4|sp266|None", text.partition("Repeatingtheanalysis")[0])


def test_the_supplement_compiles_and_labels_stay_text(report, tmp_path):
    text = compiled(report.folder, tmp_path, name="supplement")
    for label in (*LABELS[:4], *LABELS[6:8]):
        assert label.replace(" ", "") in text
    whole = report.result.summary.iloc[0]
    assert f"Eurocode4all{whole['n']}{whole['mean']:.3f}{whole['sd']:.3f}" in text


def test_the_paper_of_twelve_tests_has_about_five_pages(tmp_path):
    models, out = ["ec4", "aisc360", "gb50936", "column:Abaqus (kN)"], tmp_path / "report"
    source = Path(__file__).parents[2] / "examples/own_study/mine.xlsx"
    cfst.validate(source, models, out=out, db=None, reliability="none")
    assert 4 <= compiled(out, tmp_path).count("\f") <= 6


def test_a_paper_of_no_tests_compiles(tmp_path):
    cfst.validate(stubs([1]), "ec4", out=tmp_path / "report", where="fc > 999")
    assert "Notestwasleft" in compiled(tmp_path / "report", tmp_path)


@pytest.mark.parametrize("name", ["paper", "supplement"])
def test_word_has_the_same_tables_and_figures_as_latex(report, name):
    word = docx.Document(report.folder / f"{name}.docx")
    text = (report.folder / f"{name}.tex").read_text(encoding="utf-8")
    captions = [p.text for p in word.paragraphs if p.style.name == "Caption"]
    assert sum(one.startswith("Table") for one in captions) == text.count(r"\input{tables/")
    assert len(word.inline_shapes) == text.count(r"\includegraphics") > 0
