"""What the paper says, on invented tests whose ratios are known."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
from report_inputs import STUB, formula, stubs

import cfst
from cfst.models import load_model
from cfst.reports.document import Code, Items, Math, Mention, NumberedEquation, Table, parts_of
from cfst.reports.paper import report_tables, validation_paper
from cfst.reports.report import table_files

QUICK_FIT = {"figures": "none", "bootstrap": 0, "folds": 3, "row_split": False, "against": "squash"}


class Paper:
    """A validation's paper without figures, as plain text by section."""

    def __init__(self, tests, models=None, **options):
        self.result = cfst.validate(tests, models, **{"out": None, "db": None, **options})
        self.tables = report_tables(self.result)
        self.document = validation_paper(self.result, self.tables, [])
        self.paragraphs = {"abstract": [self.document.abstract]}
        for section in self.document.sections:
            own = self.paragraphs[section.key] = []
            for block in section.blocks:
                own += block.items if isinstance(block, Items) else []
                own += [block] if isinstance(block, list) else []

    def plain(self, paragraph):
        words = []
        for part in parts_of(paragraph):
            if isinstance(part, Mention):
                words.append(f"<{self.document.target_of(part).name}>")
            elif isinstance(part, Math | Code):
                words.append(f"`{getattr(part, 'text', 'math')}`")
            elif isinstance(part, str):
                words.append(part.replace("\u00a0", " "))
        return "".join(words)

    def __getitem__(self, key):
        return " ".join(map(self.plain, self.paragraphs[key]))

    @property
    def exhibits(self):
        blocks = [block for section in self.document.sections for block in section.blocks]
        return [block for block in blocks if isinstance(block, Table)]

    def text(self, *, without=()):
        captions = [text for table in self.exhibits for text in (table.caption, *table.notes)]
        return " ".join([*(self[key] for key in self.paragraphs if key not in without), *captions])


def twelve_studies(**columns):
    """Ratios near 1.05, but near 0.8 where the column is longer than 300 mm."""
    rng = np.random.default_rng(0)
    length = np.resize([200, 250, 280, 380], 120)
    ratios = np.where(length > 300, 0.8, 1.05) * rng.lognormal(0, 0.02, 120)
    return stubs(ratios, L_mm=length, study=np.repeat([f"S{n}" for n in range(12)], 10), **columns)


def with_beams():
    beams = stubs([np.nan] * 6, M_test_kNm=[40, 42, 44, 46, 48, 50], study=list("AABBCC"))
    return pd.concat([stubs([1, 1.1, 1.2, 1.3], study=list("AABB")), beams], ignore_index=True)


@pytest.fixture(scope="module")
def papers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formulas")
    plain = formula(folder, "Plain", extra="[limits]\nL = [0, 260]\n")
    models = [formula(folder, "Half", f"({STUB}) / 2"), plain, "sp266"]
    few = stubs([0.8, 0.9, 1.0, 1.3], specimen=list("abcd"), study="Mine")
    return {
        "database": Paper(twelve_studies(), models),
        "inverted": Paper(twelve_studies(), models, ratio="pred/test"),
        "own": Paper(few, models),
        "own, inverted": Paper(few, models, ratio="pred/test"),
        "own, in ksi": Paper(stubs([1, 1.2], fc_MPa=[31.4, 58.8]), plain, units="us"),
        "one test": Paper(stubs([1.1]), ["ec4", "aisc360"]),
        "beams": Paper(with_beams()[4:], ["ec4", "aisc360"]),
        "mixed": Paper(with_beams(), ["ec4", "aisc360"]),
        "nothing covered": Paper(few, "sp266"),
        "no tests": Paper(few, "ec4", where="fc > 999"),
        "background": Paper(twelve_studies(), plain, focus="study == 'S0'"),
    }


def assert_follows_the_rules(paper):
    text = paper.text(without=["repeating"])
    ids = "|".join(re.escape(model.label) for model in paper.result.run.models if not model.file)
    assert not re.search(rf"--\w|\.(csv|xlsx|toml)|_(kN|MPa|mm)\b|\b({ids or 'ec4'})\b", text)
    assert not re.search(r"\b(nan|None(?! of)|cfst|predictor|scored?|not_applicable)\b|See <", text)
    assert not re.search(r"  | [,.;:)]|\( |\.\.|,,|\(\)", text)
    assert "safe" not in paper.text(without=["factors"]).replace("<unsafe>", "")
    assert "overestimat" not in text
    cited = set(re.findall("<(.*?)>", text))
    assert {table.name for table in paper.exhibits} <= cited
    if paper.result.scoring_models:
        assert 3 <= len(paper.paragraphs["conclusions"]) - 1 <= 6
        assert all(
            re.search(r"\d|\b(two|four|six|the test)\b", paper.plain(statement))
            for statement in paper.paragraphs["conclusions"][1:]
        )


def assert_numbers_equal_the_tables(paper):
    """Each decimal and percentage is in a table of the paper, or one that its section cites."""
    unsourced = []
    for key in paper.paragraphs.keys() - {"methods", "repeating"}:
        cited = paper.text() if key in ("abstract", "conclusions") else paper[key]
        tables = [*paper.exhibits, *map(paper.tables.get, re.findall("<(.*?)>", cited))]
        cells = " ".join(c for t in filter(None, tables) for own in t.columns for c in own.cells)
        text = paper[key]
        for caution in paper.result.cautions:
            text = text.replace(caution.text, "")
        text = re.sub(
            r"The scatter of the inputs.*?fractile|factor of 0\.85|(95|90) %|\(\d+ %\)", "", text
        )
        numbers = re.findall(r"\d+\.\d+|\d+(?= %)", text)
        unsourced += sorted(set(numbers) - set(re.findall(r"[\d.]+", cells)))
    assert unsourced == []


def test_every_paper_follows_the_rules_and_agrees_with_its_tables(papers):
    for paper in papers.values():
        assert_follows_the_rules(paper)
        assert_numbers_equal_the_tables(paper)


def test_a_number_that_is_in_no_table_is_noticed():
    paper = Paper(stubs([1, 1.2]), "squash")
    paper.paragraphs["results"].append(["The mean was 1.101."])
    with pytest.raises(AssertionError, match=r"1\.101"):
        assert_numbers_equal_the_tables(paper)


def test_the_two_outlines(papers):
    def headings(name):
        return [section.heading for section in papers[name].document.sections]

    end = ["Conclusions", "Repeating the analysis"]
    assert headings("database") == ["Test database", "Methods", "Results", "Partial factors", *end]
    assert headings("own") == ["Test specimens", "Methods", "Results", *end]
    assert headings("background")[3] == "Comparison with earlier tests"


def test_the_abstract_says_what_was_done_and_then_the_answer(papers):
    ratios = twelve_studies()["N_test_kN"] / 1272
    assert papers["database"]["abstract"].startswith(
        "Three methods of predicting resistance were compared with 120 tests on concrete-filled "
        "steel tube columns from twelve studies."
    )
    assert (
        f"Plain was the most accurate: the mean ratio of test to predicted load was "
        f"{ratios.mean():.3f}, with a coefficient of variation (CoV) of "
        f"{ratios.std() / ratios.mean():.3f}."
    ) in papers["database"]["abstract"]
    assert "significantly smaller than that of Half" in papers["database"]["results"]
    assert "applies to none of the tests, for the reasons in" in papers["database"]["methods"]


def test_overprediction_is_worded_alike_in_both_forms_of_the_ratio(papers):
    # Test over prediction is 0.8, 0.9, 1.0 and 1.3. The inverses have a mean of 1.0326.
    assert "test to predicted load was 1.000" in papers["own"]["abstract"]
    assert "predicted to test load was 1.033" in papers["own, inverted"]["abstract"]
    for name, side in (("own", "below"), ("own, inverted", "above")):
        assert (
            "Plain overpredicted 2 of the 4 tests. Half overpredicted no test"
            in papers[name].text()
        )
        assert f"a ratio {side} 1 means that a method overpredicts" in papers[name]["methods"]
    for name, mean, way in (("database", r"0\.80", "fell"), ("inverted", r"1\.2[45]", "rose")):
        results = papers[name]["results"]
        assert re.search(f"Plain overpredicted one range .* above 3.5, .* {mean}., on 30", results)
        assert f"A fitted line {way}" in results
    for form in ("test/pred", "pred/test"):
        for ratios, way in (([1.1, 1.2], "under"), ([0.8, 0.9], "over")):
            paper = Paper(stubs(ratios), "squash", ratio=form, reliability="none")
            assert f"On average it {way}predicted the load" in paper["conclusions"]
    for name, table in papers["inverted"].tables.items():
        pd.testing.assert_frame_equal(table.data, papers["database"].tables[name].data)


def test_the_tests_are_listed_with_their_strength_index(papers):
    # The squash load is 1,272 kN. The ratios have a mean of 1 and an SD of 0.216.
    for name in ("own", "own, inverted"):
        index = next(c for c in papers[name].tables["test-ratios"].columns if c.heading == "SI")
        assert index.cells == ["0.800", "0.900", "1.000", "1.300", "1.000", "0.216"]
    assert "the test load over the squash load" in papers["own"]["results"]
    assert "strength index" not in papers["beams"].text()


@pytest.mark.parametrize("name", ["own", "one test", "beams", "background"])
def test_too_few_studies_support_no_general_claim(papers, name):
    assert not re.search(
        "significant|most accurate|chance|trend|partial factor of", papers[name].text()
    )
    assert "need not hold for other tests" in papers[name]["conclusions"]


def test_methods_have_their_equations_and_every_symbol_is_in_the_notation(papers):
    document = papers["one test"].document
    latex = " ".join(
        block.latex for block in document.blocks if isinstance(block, NumberedEquation)
    )
    assert r"\chi" in latex
    assert "M_{\\mathrm{Ed}}" not in latex  # no test is eccentric
    assert {r"\chi", r"\bar{\lambda}", "t"} <= {symbol.latex for symbol in document.notation}
    assert any(isinstance(block, NumberedEquation) for block in papers["own"].document.blocks)


def test_an_equation_that_two_methods_share_is_printed_once():
    paper = Paper(stubs([1]), ["ec4", "ec4:gamma_c=1.5"], reliability="none")
    latex = [block.latex for block in paper.document.blocks if isinstance(block, NumberedEquation)]
    assert len(latex) == len(set(latex))
    assert sum("1.5" in one for one in latex) == 1
    assert "It uses <method-1-2>" in paper["methods"]


def test_the_first_sentence_that_judges_a_method_says_what_it_rests_on():
    method = dataclasses.replace(load_model("squash").predictor, basis="as told by Lee (2001)")
    paper = Paper(stubs([1, 1.1]), method)
    name = paper.result.run.models[0].name
    for key in ("abstract", "results", "conclusions"):
        assert paper[key].count("as told by Lee, 2001") == 1
        assert paper[key].partition(name)[2].startswith(" (as told by Lee, 2001)")


def test_failed_predictions_are_counted_beside_every_statistic(tmp_path):
    path = formula(tmp_path, "Root", f"({STUB}) * sqrt(50 - fc) / sqrt(50 - fc)")
    paper = Paper(stubs([1, 1.1, 1.2], fc_MPa=[30, 30, 60]), path)
    for key in ("abstract", "results", "conclusions"):
        assert "Root: 1 of 3 predictions failed" in paper[key]
    assert "1 of 3 predictions failed" in paper.document.warnings[0]
    with_means = [
        t for t in paper.tables.values() if {"Mean", "Ratio"} & {c.heading for c in t.columns}
    ]
    assert len(with_means) > 5
    for table in with_means:
        assert "1 of 3 predictions failed" in " ".join(table.notes), table.name


def test_assumed_ends_are_stated_beside_the_result():
    paper = Paper(stubs([0.4, 0.45], L_mm=5000), "ec4")
    for key in ("abstract", "results"):
        assert "taken as pinned" in paper[key] and "more than the Euler load" in paper[key]
    assert "add a column K" in " ".join(paper.document.warnings)
    assert "column K" not in paper.text()
    assert "taken as pinned at both" not in Paper(stubs([0.2], L_mm=5000, K=1), "ec4").text()


def test_import_warnings_go_to_the_author_and_the_supplement(tmp_path):
    tests = stubs([1, 1.1, 1.2], Mystery=["<a>", "b", "c"], t_mm=[10, 10, "thick"])
    tests.to_csv(tmp_path / "mine.csv", index=False)
    paper = Paper(tmp_path / "mine.csv", "ec4")
    assert (
        "Of the 3 records examined, 1 was left out (<exclusions>): it could not" in paper["tests"]
    )
    assert not re.search("Mystery|thick'", paper.text())
    assert re.search("'thick'.*Mystery", " ".join(paper.document.warnings))
    listed = [
        i for s in paper.document.supplement for b in s.blocks for i in getattr(b, "items", ())
    ]
    assert "Mystery" in " ".join(map(paper.plain, listed))


def test_a_row_that_the_user_leaves_out_or_edits_is_not_called_unreadable(tmp_path):
    stubs([1, 1.1, 1.2]).to_csv(tmp_path / "mine.csv", index=False)
    (tmp_path / "map.toml").write_text(
        '[[leave_out]]\nrow = 2\nhas = ["100"]\nreason = "platen slipped"\n'
        '[[edits]]\nrow = 3\ncolumn = "t_mm"\nwas = "10"\nvalue = "9"\n',
        encoding="utf-8",
    )
    paper = Paper(tmp_path / "mine.csv", "squash", mapping=tmp_path / "map.toml")
    assert (
        "it was excluded by the authors. The authors' reason was “platen slipped”" in paper.text()
    )
    assert "The authors changed one value" in paper["tests"]
    assert not paper.document.warnings


def test_formulas_for_other_specimens_are_not_ranked_but_a_code_always_is():
    paper = Paper("example")
    assert "Kvedaras and Kuranovas are not ranked, because no test lies" in paper["results"]
    assert "Eurocode 4" in paper["abstract"] and "Kvedaras" not in paper["abstract"]
    outside = Paper(stubs([1, 1.1, 1.2], fc_MPa=120), ["ec4", "aisc360", "kvedaras"]).result
    assert not outside.summary["n_ok"].any()
    assert set(outside.comparison.headline["model"]) == {"ec4", "aisc360"}


def test_a_study_that_decides_the_ranking_is_named(tmp_path):
    # Squared log errors: Plain 3 x 0.22 = 0.66; Raised 9 x 0.033 + 3 x 0.083 = 0.55.
    tests = stubs([1] * 9 + [1.6] * 3, study=list("AAABBBCCCDDD"))
    paper = Paper(
        tests, [formula(tmp_path, "Plain"), formula(tmp_path, "Raised", f"1.2 * ({STUB})")]
    )
    assert "Raised came closest" in paper["abstract"]
    assert "without the 3 tests of D, Plain would come first" in paper["results"]


@pytest.mark.parametrize(("cov", "is_cautioned"), [(0.03, True), (0.15, False)])
def test_scatter_below_that_of_replicates_gets_a_caution(tmp_path, cov, is_cautioned):
    ratios = np.random.default_rng(0).lognormal(0, cov, 120)
    paper = Paper(stubs(ratios, study=np.repeat(list("ABCDEFGHIJKL"), 10)), formula(tmp_path))
    for text in (paper["abstract"], " ".join(str(paper.result).split())):
        assert ("than replicate specimens do" in text) == is_cautioned


@pytest.mark.parametrize(("seen", "is_marked"), [(2, False), (3, True)])
def test_a_fitted_method_is_marked_wherever_its_statistics_are_in_sample(tmp_path, seen, is_marked):
    plain = load_model(formula(tmp_path, "Plain")).predictor
    models = [
        dataclasses.replace(plain, fitted_on=["abc"]),
        formula(tmp_path, "Half", f"({STUB}) / 2"),
    ]
    paper = Paper(twelve_studies(sha256=["abc"] * seen + ["new"] * (120 - seen)), models)
    assert f"fitted to {seen} of these tests" in paper["methods"]
    assert ("Plain (in-sample)" in paper["abstract"]) == is_marked
    assert ("The best of the other methods was Half" in paper["abstract"]) == is_marked
    for table in paper.tables.values():
        printed = " ".join(t for c in table.columns for t in (c.heading, c.over, *c.cells))
        if "Plain" in printed:
            assert ("in-sample" in printed) == is_marked, table.name


def test_a_fitted_formula_shows_its_coefficients_and_its_held_out_result(tmp_path):
    start = formula(tmp_path, "Scaled", f"k * ({STUB})", "[parameters]\nk = 1\n")
    tests = twelve_studies()
    cfst.calibrate(start, tests, fit=["k"], out=tmp_path / "fit", db=None, **QUICK_FIT)
    paper = Paper(stubs([1, 1.1]), next((tmp_path / "fit").glob("*.toml")))
    geometric_mean = np.exp(np.log(tests["N_test_kN"] / 1272).mean())
    (table,) = (table for table in paper.exhibits if table.name == "coefficients-1")
    assert float(table.columns[1].cells[0]) == pytest.approx(geometric_mean, abs=1e-3)
    assert re.search(r"held out .* 120 tests from 12 studies, the mean .* 1\.0", paper["methods"])


def test_beams_are_never_pooled_with_columns(papers):
    mixed, beams = papers["mixed"], papers["beams"]
    assert "with ten tests on concrete-filled steel tube members" in mixed["abstract"]
    for table in ("accuracy-beams", "test-ratios-beams"):
        assert mixed.tables[table].columns[-1].cells == beams.tables[table].columns[-1].cells
    assert mixed.tables["accuracy"].data["n"].tolist() == [4, 4]
    assert "ratio of test to predicted moment" in beams["abstract"]
    assert (
        "M<sub>test</sub> (kNm)" in table_files(mixed.result)["tables/specimens-beams.md"].decode()
    )


@pytest.mark.slow
def test_the_paper_on_the_reference_set_adds_up(data_dir):
    paper = Paper("reference", ["ec4", "sp266"])
    assert_follows_the_rules(paper)
    assert_numbers_equal_the_tables(paper)

    account = re.search(r"Of the .*? ordinary test\.", paper["tests"])[0].replace(" one ", " 1 ")
    read, left_out, *causes = (int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", account))
    assert read == len(paper.result.stored) + len(paper.result.rejected)
    assert left_out == sum(causes) == read - len(paper.result.run.table)
    errata = {column.heading: column.cells for column in paper.tables["errata"].columns}
    for heading, phrase in (("Left out", "{} had a known error"), ("Corrected", "corrected {} of")):
        *each, total = (int(cell) for cell in errata[heading] if cell.isdigit())
        assert sum(each) == total
        assert phrase.format(total) in paper["tests"]

    assert re.search("version 2 of a fixed set.*not random.*Version 2 of a list", paper["tests"])
    assert "`reference@2`" in paper["repeating"]
    assert not re.search("thai|denavit", paper.text())

    options = {"standard": True, "out": None, "db": None}
    published = cfst.validate(["thai", "denavit"], "ec4", **options).summary.iloc[0]
    assert f"from {published['cov']:.3f} on {published['n']:,} records" in paper["results"]
