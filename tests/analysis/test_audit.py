import re

import numpy as np
import pandas as pd
import pytest
from planted_faults import MISFIT, accused, duplicates_found, mistakes_found, studies_diagnosed
from specimen_tables import invented_tests

from cfst.analysis.audit import duplicates, find_faults
from cfst.api.auditing import audit
from cfst.api.data import select
from cfst.api.predicting import predict
from cfst.specimens import resolve

TESTS = invented_tests(600)


def with_copy(tests, **changes):
    copy = tests.assign(id="z" + tests["id"], source="z", **changes)
    return pd.concat([tests, copy], ignore_index=True)


def test_ordinary_tests_and_their_replicates_give_no_finding():
    same_load = TESTS.assign(
        N_test_kN=TESTS["N_test_kN"].groupby(TESTS.index // 2).transform("mean")
    )
    assert find_faults(TESTS).empty
    assert find_faults(same_load).empty
    assert find_faults(TESTS.head(1)).empty
    assert find_faults(TESTS.head(0)).empty


@pytest.mark.parametrize("measure", [duplicates_found, mistakes_found])
def test_planted_faults_are_found(measure):
    precision, recall = measure(invented_tests(2400, seed=3))
    assert precision >= 0.95
    assert recall >= 0.95


@pytest.mark.parametrize(
    ("change", "topic"),
    [
        ({"fc_type": "cube"}, "fc_type"),
        ({"L_mm": lambda t: t["L_mm"] * 1.2}, "L_mm"),
        ({"N_test_kN": lambda t: t["N_test_kN"] * 1.05}, "N_test_kN"),
        ({"B_mm": lambda t: t["H_mm"], "H_mm": lambda t: t["B_mm"]}, "bending axis (depth H_mm)"),
    ],
)
def test_conflicts_name_their_field(change, topic):
    study = TESTS.query("e_top_mm > 0 and H_mm > 1.2 * B_mm").head(12)
    columns = {name: how(study) if callable(how) else how for name, how in change.items()}
    findings = find_faults(with_copy(study, **columns))
    conflicts = findings[findings["kind"] == "conflict"]
    assert list(conflicts["topic"]) == [topic] * 12
    assert list(conflicts["id"]) == list("z" + conflicts["other_id"])


def test_a_converted_strength_is_no_conflict():
    study = TESTS.head(12)
    findings = find_faults(with_copy(study, fc_type="cube", fc_MPa=study["fc_MPa"] / 0.8))
    assert list(findings["kind"]) == ["duplicate"] * 12


@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        ("N_test_kN", 1.9, "far from any prediction"),
        ("fy_MPa", 1 / 6.895, "fy_MPa seems to be in ksi"),
    ],
)
def test_one_implausible_record(column, factor, words):
    tests = TESTS.copy()
    tests.loc[30, column] *= factor
    findings = find_faults(tests)
    assert set(findings["id"]) == {"lab:31"}
    assert findings["detail"].str.contains(words).any()


def test_a_swapped_axis():
    study = TESTS.head(4).assign(shape="rectangular", D_mm=None, B_mm=200, H_mm=100, t_mm=4)
    study = study.assign(L_mm=3000, e_top_mm=[20, 30, 40, 50])
    study["N_test_kN"] = 1.05 * predict(study, "ec4")["N_pred_kN"]
    assert find_faults(study).empty
    findings = find_faults(study.assign(B_mm=100, H_mm=200))
    assert (findings["topic"] == "swapped axis").sum() == 4


@pytest.mark.parametrize(
    ("label", "note", "tags"),
    [
        ("A1", "Loaded on the concrete core only", ["core-loaded"]),
        ("A1", "load applied to the steel tube", ["steel-loaded"]),
        ("A1", "Loaded on steel and concrete", []),
        ("A1", "steel & concrete loaded", []),
        ("A1", "concentric loading; stiffener plates at the ends", []),
        ("A1", "PreloadedTube, steel fibres", ["preloaded", "fibre"]),
        ("A1", "no preload; without steel fibres", []),
        ("A1", "preload ratio = 0", []),
        ("A1", "Weld failure after the peak", []),
        ("A1", "керамзитобетон", ["lightweight"]),
        ("A1", "再生混凝土", ["recycled"]),
        ("A1-LW", "", ["lightweight"]),
        ("A1-x", "x=lightweight, y=normal", ["lightweight"]),
        ("A1-y", "x=lightweight, y=normal", []),
    ],
)
def test_notes_and_labels_become_tags(label, note, tags):
    assert list(find_faults(TESTS.head(1).assign(specimen=label, notes=note))["topic"]) == tags


def test_the_command_writes_findings(cli, tmp_path):
    columns = TESTS.columns[:30]
    TESTS[columns].head(24).to_csv("first.csv", index=False)
    TESTS[columns].iloc[12:36].assign(Ea_MPa=660e3).to_csv("second.csv", index=False)
    assert "duplicate" in cli("audit", "first.csv", "second.csv", "--out", "out").stdout
    findings = pd.read_csv(tmp_path / "out" / "findings.csv")
    assert findings["kind"].value_counts().to_dict() == {"implausible": 24, "duplicate": 12}
    assert findings["other_id"].dropna().str.startswith("first:").all()


def test_the_known_faults_of_the_two_databases(data_dir):
    findings = audit(["thai", "denavit"], db=None)

    def studies(topic):
        return " | ".join(findings.loc[findings["topic"] == topic, "study"].unique())

    expected = {
        "a modulus that no steel has": ["O'Shea & Bridge 1997a", "Zhou & Young 2009"],
        "not-ultimate": ["Uy 1998"],
        "core-loaded": ["Yamamoto"],
        "steel-loaded": ["Guo"],
        "lightweight": ["Ghannam", "Masuo"],
        "preloaded": ["Han & Yao 2003b"],
        "swapped axis": ["Hernandez-Figueirido et al. 2012a"],
        "far from any prediction": ["Liu 2006", "Khan et al. 2017a"],
        "above the Euler load": ["Salani", "Khan et al. 2017a", "Cai & Gu"],
        "ends fixed": ["Salani", "Khan et al. 2017a", "Cai & Gu"],
        "axes exchanged": ["Hernandez-Figueirido et al. 2012a", "Guo et al. 2004"],
        "fc_type": ["Han & Yao 2004", "Yu et al. 2008", "Yang & Han 2012", "Ding", "Qu et al."],
    }
    for topic, names in expected.items():
        assert [name for name in names if name not in studies(topic)] == []
    shared = findings[findings["topic"] == "in two sources"]
    assert 1700 <= shared["other_id"].nunique() <= 1900


def test_a_load_above_the_euler_load():
    # By hand: pi^2 (200000 x 1.392e6 + 30000 x 3.517e6) / 5000^2 = 151.6 kN.
    column = TESTS.head(1).assign(shape="circular", D_mm=100, B_mm=None, H_mm=None, t_mm=4)
    column = column.assign(L_mm=5000, Ec_MPa=30e3, e_top_mm=0)

    def flagged(**values):
        return "above the Euler load" in set(find_faults(column.assign(**values))["topic"])

    assert flagged(N_test_kN=153)
    assert not flagged(N_test_kN=150)
    assert not flagged(N_test_kN=153, K=0.7)


def test_a_bare_tubes_load_is_unfilled_and_no_unit_error():
    stub = TESTS.head(1).assign(shape="circular", D_mm=152, B_mm=None, H_mm=None, t_mm=3.6)
    stub = stub.assign(L_mm=460, fy_MPa=318, fc_MPa=37.5, e_top_mm=0, N_test_kN=520)  # Aa fy = 534
    assert list(find_faults(stub)["topic"]) == ["probably unfilled"]


def test_bending_tests_are_audited_by_their_moments():
    beams = TESTS.head(24).assign(L_mm=np.nan, e_top_mm=0, N_test_kN=np.nan, M_test_kNm=1.0)
    beams["M_test_kNm"] = 1.15 * predict(beams, "ec4")["M_pred_kNm"]
    assert find_faults(beams).empty
    copies = with_copy(beams, M_test_kNm=beams["M_test_kNm"] * 1.05)
    assert set(find_faults(copies)["topic"]) == {"in two sources", "M_test_kNm"}
    beams.loc[5, "M_test_kNm"] /= 0.1129848
    (detail,) = find_faults(beams)["detail"]
    assert "M_test_kNm seems to be in kip-in" in detail


def test_planted_mistakes_of_whole_studies_are_named():
    tests = TESTS.head(360).assign(N_test_kN=predict(TESTS.head(360), "ec4")["N_pred_kN"])
    tests["N_test_kN"] *= np.random.default_rng(0).lognormal(0.05, 0.05, len(tests))
    topics = ("axes exchanged", "ends fixed", "cube for cylinder", "another unit")
    planted = pd.concat(studies_diagnosed(tests, topic) for topic in topics)
    assert planted.query(f"effect > {MISFIT}")["right"].mean() >= 0.85
    assert planted.groupby("topic")["right"].any().all()
    assert accused(TESTS) < 0.03


def test_a_suggestion_corrects_its_study_once_uncommented_and_is_then_kept(cli, tmp_path):
    tests = TESTS[TESTS.columns[:30]].head(36).copy()
    tests.loc[:11, "N_test_kN"] /= 9.80665
    tests.loc[:11, "study"] = 'Roe "A" \\ 王 #1'
    tests.to_csv("mine.csv", index=False)
    assert "N_test_kN seems to be in tonnes" in cli("audit", "mine.csv").stdout
    path = tmp_path / "audit" / "suggested-curation.toml"
    assert select("mine.csv", curation=path).corrected.empty
    accepted = re.sub("(?m)^# ", "", path.read_text(encoding="utf-8"))
    path.write_text(accepted, encoding="utf-8")
    corrected = select("mine.csv", curation=path).table["N_test_kN"]
    assert list(corrected) == pytest.approx(list(TESTS["N_test_kN"][:36]))
    assert "No findings" in cli("audit", "mine.csv", "--curation", path).stdout
    assert path.read_text(encoding="utf-8") == accepted


def test_the_two_searches_for_neighbours_agree(monkeypatch):
    tests = with_copy(TESTS, L_mm=TESTS["L_mm"] * 1.1, specimen="")
    by_sorting = duplicates.match_records(tests, resolve(tests))
    monkeypatch.setattr(duplicates, "_FEW_PAIRS", 0)
    assert list(duplicates.match_records(tests, resolve(tests))) == list(by_sorting)
    assert len(set(by_sorting)) < 1.01 * len(TESTS)
