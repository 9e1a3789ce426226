import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from specimen_tables import invented_tests

import cfst
from cfst.analysis.baseline import Baseline, selection_options
from cfst.analysis.errata import NEWEST_VERSION
from cfst.testing import assert_matches_baseline

MODEL = """
from cfst.models import Limit, predictor

@predictor("mine", limits=[Limit("fc", high={limit})])
def mine(s):
    return (s.Aa * s.fy + s.Ac * s.fc) * ({factor}) ** s.rectangular
"""
TESTS = invented_tests(48).iloc[:, :30]
BOXES = int((TESTS["shape"] == "rectangular").sum())


def write_model(factor=1, limit=500):
    Path("mine.py").write_text(MODEL.format(factor=factor, limit=limit))


@pytest.fixture
def recorded(cli):
    write_model()
    TESTS.to_csv("tests.csv", index=False)
    cli("baseline", "kept/base.json", "tests.csv", "--model", "mine.py", "--model", "ec4")
    return Path("kept/base.json").resolve()


def test_nothing_changed_wherever_it_is_run_from(cli, recorded, monkeypatch):
    first = recorded.read_bytes()
    cli("baseline", recorded, "tests.csv", "--model", "mine.py", "--model", "ec4")
    assert recorded.read_bytes() == first
    monkeypatch.chdir("kept")
    output = cli("check", "base.json").stdout
    assert "No edit was found in the known files of mine." in output
    assert "Data unchanged." in output
    assert_matches_baseline(recorded)


def test_a_change_of_code(cli, recorded):
    write_model(factor=1.005)
    output = cli("check", recorded, "--junit", "j.xml", "--markdown", "m.md", status=1).stdout
    assert "Code changed: mine." in output
    assert f"{BOXES} predictions rose" in output
    result = cfst.check(recorded)
    assert list(result.changes["change"]) == pytest.approx([0.005] * BOXES)
    assert result.groups["group"].str.contains("R").all()
    assert list(result.groups["mean_before"] / result.groups["mean_now"]) == pytest.approx(
        [1.005] * len(result.groups)
    )
    cases = ElementTree.parse("j.xml").findall(".//testcase")
    assert [case.get("name") for case in cases if len(case)] == ["mine"]
    assert "| mine | tests:" in Path("m.md").read_text(encoding="utf-8")
    cli("check", recorded, "--tolerance", 0.006)
    with pytest.raises(AssertionError, match="Largest changes"):
        assert_matches_baseline(recorded)


def test_a_change_of_status_alone(cli, recorded):
    write_model(limit=40)
    assert "ok -> outside_limits" in cli("check", recorded, status=1).stdout


def test_a_predictor_is_gone(cli, recorded):
    Path("mine.py").unlink()
    assert "mine is gone" in cli("check", recorded, status=1).stdout


def test_a_change_of_data(cli, recorded):
    edited = TESTS.drop(index=3)
    edited.loc[20, "fy_MPa"] += 30
    edited.to_csv("tests.csv", index=False)
    result = cfst.check(recorded)
    assert list(result.gone["id"]) == ["tests:4"]
    assert set(zip(result.changes["id"], result.changes["cause"], strict=True)) == {
        ("tests:21", "data")
    }
    assert "1 specimen edited, 1 gone" in cli("check", recorded, status=1).stdout
    cli("check", recorded, "--recorded-inputs")


def test_without_its_source_a_baseline_is_still_recomputed(cli, recorded):
    Path("tests.csv").unlink()
    assert "recorded inputs" in cli("check", recorded).stdout
    cli("check", recorded, "--model", "ec4:Ke=0.59", status=1)


def test_a_source_named_in_place_of_the_baseline_is_not_overwritten(cli, recorded):
    assert "left alone" in cli("baseline", "tests.csv", status=2).stderr


@pytest.mark.parametrize(
    ("change", "message"), [({"version": 99}, "newer"), ({"predictions": []}, "not a whole")]
)
def test_an_unusable_baseline(cli, recorded, change, message):
    recorded.write_text(json.dumps(json.loads(recorded.read_text()) | change))
    assert message in cli("check", recorded, status=2).stderr


@pytest.mark.parametrize("name", ["tests.json", "example.json"])
def test_a_baseline_of_the_first_release_still_passes(cli, name):
    shutil.copytree(Path(__file__).parents[1] / "released" / "baselines", "kept")
    assert cli("check", f"kept/{name}").stdout.startswith("Passed")
    cli("check", f"kept/{name}", "--model", "ec4:gamma_c=1.01", status=1)


def test_recorded_failures_are_counted_with_their_cause_in_every_form(cli):
    Path("mine.py").write_text(MODEL.format(factor=0, limit=500))
    TESTS.to_csv("tests.csv", index=False)
    said = (
        f"mine: {BOXES} of 48 predictions failed when the baseline was recorded. The cause is: the"
    )
    assert said in cli("baseline", "base.json", "tests.csv", "--model", "mine.py").stderr
    printed = cli("check", "base.json", "--junit", "j.xml", "--markdown", "m.md").stdout
    result = cfst.check("base.json")
    written = [Path(name).read_text(encoding="utf-8") for name in ("j.xml", "m.md")]
    for text in (printed, *written, result._repr_html_()):
        assert said in text
    assert result.models.loc[0, ["failed_before", "failed_now"]].tolist() == [BOXES, BOXES]
    with pytest.warns(UserWarning, match=said):
        assert_matches_baseline("base.json")

    # An older baseline holds no causes. They are known only while the predictions still fail.
    older = json.loads(Path("base.json").read_bytes())
    del older["failures"]
    Path("base.json").write_text(json.dumps(older))
    assert said in str(cfst.check("base.json"))
    write_model()
    assert "The cause is: not recorded." in str(cfst.check("base.json"))


def test_the_grid_catches_a_threshold_that_moves_by_one_percent(cli):
    Path("mine.py").write_text(MODEL.format(factor="1 + 0.1 * (s.fc <= 51)", limit=500))
    cli("baseline", "grid.json", "--grid", "--model", "mine.py")
    Path("mine.py").write_text(MODEL.format(factor="1 + 0.1 * (s.fc <= 51.5)", limit=500))
    cli("check", "grid.json", status=1)


def test_the_grid_has_the_size_asked_for_and_takes_no_source(cli):
    assert (
        "on 40 specimens" in cli("baseline", "g.json", "--grid-size", 40, "--model", "ec4").stderr
    )
    assert "no source" in cli("baseline", "g.json", "example", "--grid", status=2).stderr


@pytest.mark.parametrize(("recorded", "version"), [("", 1), ("@1", 1), ("@2", 2)])
def test_sets_and_errata_are_read_again_in_the_recorded_version(recorded, version, tmp_path):
    (tmp_path / "mine.csv").touch()
    names = {"sources": ["mine.csv", f"reference{recorded}"], "curation": f"errata{recorded}"}
    baseline = Baseline("thai", [], TESTS, TESTS, names | {"sets": [f"reference{recorded}"]})
    again = selection_options(baseline, tmp_path, None)
    assert [again["sources"][1], *again["sets"]] == [f"reference@{version}"] * 2
    assert again["curation"] == f"errata@{version}"
    assert selection_options(baseline, tmp_path, ["unseen"])["sources"] == [f"unseen@{version}"]


def test_a_new_baseline_records_the_version_of_the_errata(cli):
    cli("baseline", "base.json", "example", "--curation", "errata", "--model", "ec4")
    origin = json.loads(Path("base.json").read_bytes())["origin"]
    assert origin["curation"] == f"errata@{NEWEST_VERSION}"
    cli("check", "base.json", "example")


def test_another_release_is_not_taken_for_an_edit(cli, recorded):
    older = json.loads(recorded.read_bytes())
    del older["release"]
    older["models"] = [model | {"fingerprint": "0"} for model in older["models"]]
    recorded.write_text(json.dumps(older))
    result = cfst.check(recorded)
    assert result.models["code_changed"].tolist() == [None, None]
    assert "Another release of cfst" in str(result)
    write_model(factor=1.005)
    assert "Code changed: mine." in str(cfst.check(recorded))
