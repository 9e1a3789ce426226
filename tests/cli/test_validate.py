import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from report_inputs import formula, stubs

from cfst.analysis.scoring import RESULT_COLUMNS


def test_the_example_is_validated_by_default(cli):
    result = cli("validate", "--figures", "none")
    assert max(map(len, result.stdout.splitlines())) <= 80
    predictions, summary = (pd.read_csv(f"report/{n}.csv") for n in ("predictions", "summary"))
    assert tuple(predictions.columns[:10]) == RESULT_COLUMNS
    assert len(predictions) == 5 * 36
    mean = predictions.query("model == 'ec4'")["ratio"].mean()
    assert summary.loc[0, "mean"] == pytest.approx(mean)
    assert f" 36 {mean:.3f}" in " ".join(result.stdout.split())
    assert "chepurnenko2023" in Path("report/references.bib").read_text(encoding="utf-8")


def test_compare_prints_us_units(cli):
    said = cli("compare", "example", "--units", "us", "--bootstrap", 100).stdout
    assert "Eurocode 4" in said
    assert "MPa" not in said


def test_a_curation_file_named_on_the_command_line_is_repeated(cli):
    stubs([1, 1.1, 1.2], specimen=list("abc")).to_csv("mine.csv", index=False)
    Path("mine.toml").write_text('[[exclude]]\nspecimen = "c"\nreason = "torn"\n', "utf-8")
    cli("validate", "mine.csv", "--curation", "mine.toml", "--model", "ec4", "--figures", "none")
    assert "identical" in cli("validate", "--manifest", "report", "--out", "again").stdout


@pytest.mark.slow
def test_one_specimen_then_a_predictor_that_scores_nothing(cli, tmp_path):
    stubs([1.1]).to_csv("one.csv", index=False)
    said = cli("validate", "one.csv", "--model", formula(tmp_path)).stdout
    assert "For squash, the ratio of test to predicted load was 1.100" in said
    assert Path("report/figures/squash-all-scatter.png").is_file()
    Path("report/figures/mine.png").write_bytes(b"mine")
    said = cli("validate", "one.csv", "--model", "sp266").stdout
    assert "SP 266 applies to none of these tests" in said
    assert [path.name for path in Path("report/figures").iterdir()] == ["mine.png"]
    assert "No method gave a prediction" in Path("report/index.html").read_text(encoding="utf-8")


def test_an_empty_selection_is_reported(cli):
    assert "No test was left" in cli("validate", "--where", "fc > 999").stdout
    assert pd.read_csv("report/predictions.csv").empty
    assert pd.read_csv("report/tables/exclusions.csv")["n"].tolist() == [36]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["validate", "--model", "ec5"], "Did you mean 'ec4'"),
        (["validate", "--out", "taken"], "is not a folder"),
        (["validate", "--manifest", "taken"], "is not JSON"),
        (["validate", "--manifest", "taken", "--seed", "1"], "The manifest settles --seed"),
        (["plot", "pie"], "There is no figure 'pie'"),
        (["plot", "scatter", "--out", "figure.jpg"], "End its name in .pdf"),
    ],
)
def test_a_mistake_is_refused_before_any_work(cli, tmp_path, arguments, message):
    Path("taken").write_bytes(b"")
    assert message in cli(*arguments, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_plot_writes_one_figure(cli):
    cli(
        "plot",
        "ratio",
        "--against",
        "D/t",
        "--model",
        "ec4",
        "--model",
        "sp266",
        "--out",
        "a/b.svg",
    )
    assert "Wall slenderness" in Path("a/b.svg").read_text(encoding="utf-8")


def test_real_preloaded_tests_are_a_set_of_their_own(data_dir):
    from cfst.api.plotting import plot

    source = data_dir / "preload/preloaded_tubes.csv"
    preloads = pd.read_csv(source)["preload_ratio"]
    axes = plot("ratio", source, against="preload", group="preloaded", db=None).axes[0]
    drawn = sorted(x for marks in axes.collections for x, _ in marks.get_offsets())
    assert drawn == pytest.approx(sorted(preloads[preloads > 0]))


@pytest.mark.skipif(os.name == "nt", reason="a closed pipe is another error there")
def test_the_report_is_written_when_the_reader_of_the_statistics_has_left(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cfst", "validate", "--model", "ec4", "--figures", "none"]
    subprocess.run(command, cwd=tmp_path, stdout=writer, check=True)
    os.close(writer)
    assert (tmp_path / "report/index.html").is_file()
