import hashlib
import json
import shutil

import pandas as pd
import pytest
from report_inputs import formula, stubs

from cfst import reliability, repeat, validate
from cfst.errors import CfstError
from cfst.models import predictor
from cfst.reports.manifest import value_check

MAPPING = '[columns]\nstrange = "N_test_kN"\n'


def tables(folder):
    files = [*folder.glob("*.csv"), *folder.glob("tables/*")]
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    home = tmp_path_factory.mktemp("study")
    tests = stubs([0.9, 1, 1.1, 1.2, 1.3, 1.4], study=list("AABBCC"), specimen=list("uvwxyz"))
    tests.rename(columns={"N_test_kN": "strange"}).to_csv(home / "mine.csv", index=False)
    (home / "map.toml").write_text(MAPPING, encoding="utf-8")
    curation = '[[exclude]]\nspecimen = "z"\nreason = "weld tore"\n'
    (home / "curation.toml").write_text(curation, encoding="utf-16")
    validate(
        home / "mine.csv",
        ["ec4:gamma_c=1.5", formula(home)],
        **{"out": home / "report", "db": home / "cfst.db", "mapping": home / "map.toml"},
        **{"curation": home / "curation.toml", "where": "specimen != 'u'", "convention": "thai"},
        **{"seed": 7, "figures": "none"},
    )
    for name in ("map.toml", "curation.toml", "cfst.db"):
        (home / name).unlink()
    return home


@pytest.fixture
def study(first_run, tmp_path):
    """A reviewer's copy: the data, the formula and the report, in another place."""
    return shutil.copytree(first_run, tmp_path / "copy")


def test_the_manifest_records_the_run(first_run):
    text = (first_run / "report/manifest.json").read_text(encoding="utf-8")
    manifest = json.loads(text)
    assert first_run.as_posix() not in text
    assert manifest["versions"]["pandas"] == pd.__version__
    assert manifest["models"][0]["parameters"]["gamma_c"] == 1.5
    assert manifest["report"]["seed"] == 7
    assert manifest["selection"]["convention"] == "thai"
    assert "weld tore" in manifest["selection"]["curation"][0]


def test_a_repeat_gives_identical_tables(cli, study):
    result = cli("validate", "--manifest", study / "report/manifest.json", "--out", study / "again")
    assert "identical" in result.stdout
    assert "weld tore" in result.stderr
    assert tables(study / "again") == tables(study / "report")


def test_a_repeat_says_what_differs_and_keeps_the_first_manifest(cli, study):
    manifest = study / "report/manifest.json"
    before = manifest.read_bytes()
    data = study / "mine.csv"
    data.write_bytes(data.read_bytes().replace(b"1272.0", b"1300.0"))
    formula(study, text="Aa * fy + 0.85 * Ac * fc")
    said = cli("validate", "--manifest", manifest, "--out", study / "report", status=1).stdout
    assert "mine.csv has changed" in said
    assert "The code of squash has changed" in said
    assert "ec4:gamma_c=1.5 has changed" not in said
    assert "tables/statistics" in said
    assert "rounding" not in said
    assert (study / "report/manifest.kept-1.json").read_bytes() == before


def record_as_if_scaled(report, factor, format_2=False):
    """Change one recorded prediction, as another processor or a change of code would."""
    predictions = pd.read_csv(report / "predictions.csv")
    predictions.loc[2, "N_pred_kN"] *= factor
    content = predictions.to_csv(index=False).encode()
    manifest = json.loads((report / "manifest.json").read_bytes())
    manifest["tables"]["predictions.csv"] = hashlib.sha256(content).hexdigest()
    manifest["values"]["predictions.csv"] = value_check(content)
    (report / "predictions.csv").unlink()
    if format_2:
        manifest["cfst_manifest"] = 2
        del manifest["values"], manifest["report"]["ratio"]
        (report / "predictions.csv").write_bytes(content)
    (report / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


@pytest.mark.parametrize("format_2", [False, True])
def test_a_repeat_passes_and_says_so_if_only_rounding_differs(study, format_2):
    record_as_if_scaled(study / "report", 1 + 1e-11, format_2)
    result = repeat(study / "report", out=None)
    assert result.differences == []
    assert "only by rounding" in result.agreement


@pytest.mark.parametrize("format_2", [False, True])
def test_a_repeat_fails_if_the_fifth_digit_of_one_prediction_differs(study, format_2):
    record_as_if_scaled(study / "report", 1.00003, format_2)
    assert repeat(study / "report", out=None).differences == [
        "These tables differ: predictions.csv."
    ]


@pytest.mark.parametrize(
    "other", [b"a,b\n2.0,x\n1.0,y\n", b"a,b\n1.0,x\n2.0,z\n", b"a,b\n1.0,x\n,y\n"]
)
def test_the_check_of_values_sees_an_exchange_a_word_and_a_blank(other):
    assert value_check(b"a,b\n1.0,x\n2.0,y\n") != value_check(other)


def test_prediction_over_test_is_printed_and_never_stored(tmp_path):
    tests = stubs([1, 2, 4])
    result = validate(tests, formula(tmp_path), ratio="pred/test", out=None)
    assert result.summary["mean"][0] == pytest.approx(7 / 3)
    assert result.as_printed.summary["mean"][0] == pytest.approx(1.75 / 3)
    assert result.as_printed.specimens["ratio squash"].tolist() == pytest.approx([1, 0.5, 0.25])
    pd.testing.assert_frame_equal(result.as_printed.reliability, result.reliability)


def test_moved_files_can_be_named(study):
    (study / "away").mkdir()
    with pytest.raises(CfstError, match=r"mine\.csv is missing"):
        data = (study / "mine.csv").rename(study / "away/mine.csv")
        repeat(study / "report", out=None)
    with pytest.raises(CfstError, match=r"squash\.toml, which is missing"):
        model = (study / "squash.toml").rename(study / "away/squash.toml")
        repeat(study / "report", data, out=None)
    assert repeat(study / "report", data, model, out=None).differences == []


def test_a_repeat_keeps_the_ids_of_a_file_that_was_corrected(tmp_path):
    source, db = tmp_path / "mine.csv", tmp_path / "cfst.db"
    tests = stubs([1, 1.1, 1.2], specimen=list("abc"))
    tests[1:].to_csv(source, index=False)
    validate(source, "ec4", out=None, db=db)
    tests.to_csv(source, index=False)
    first = validate(source, "ec4", out=tmp_path / "report", db=db, figures="none")
    assert first.predictions["id"].tolist() == ["mine:3", "mine:1", "mine:2"]
    assert repeat(tmp_path / "report", out=None).differences == []


def test_a_dataframe_must_be_given_again(tmp_path):
    validate(stubs([1, 1.2]), "ec4", out=tmp_path, figures="none")
    with pytest.raises(CfstError, match="was given a DataFrame"):
        repeat(tmp_path, out=None)
    assert repeat(tmp_path, stubs([1, 1.2]), out=None).differences == []
    assert "The records differ" in repeat(tmp_path, stubs([1, 1.3]), out=None).differences[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cfst_manifest": 99}, "newer cfst"),
        ({"models": []}, "damaged in 'models'"),
        ({"sources": [{"file": 3}]}, "damaged in 'sources'"),
        ({"report": {"seed": -1, "figures": "none", "reliability": []}}, "damaged in 'report'"),
    ],
)
def test_a_damaged_manifest_is_refused(study, change, message):
    path = study / "report/manifest.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change), encoding="utf-8")
    with pytest.raises(CfstError, match=message):
        repeat(path, out=None)


def test_partial_factors_are_those_of_the_reliability_command():
    tests = stubs([0.9, 1, 1.1, 1.2, 1.3])
    pd.testing.assert_frame_equal(validate(tests, "ec4", out=None).reliability, reliability(tests))


def test_a_slow_predictor_gets_partial_factors_only_on_request():
    @predictor("slow", slow=True)
    def slow(s):
        return s.Aa * s.fy

    assert validate(stubs([1, 1.1]), slow, out=None).reliability.empty
    assert len(validate(stubs([1, 1.1]), slow, out=None, reliability="all").reliability) == 2


def test_the_caller_hears_of_the_statistics_before_any_file_is_written(tmp_path):
    heard = []

    def note(validation):
        heard.append((validation.summary["n"][0], list(tmp_path.iterdir())))

    validate(stubs([1, 1.1]), "ec4", out=tmp_path, figures="none", on_scored=note)
    assert heard == [(2, [])]
