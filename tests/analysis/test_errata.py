"""The shipped errata, and the named sets that rest on them."""

import hashlib

import numpy as np
import pandas as pd
import pytest

from cfst.analysis.audit.suspect_records import euler_load
from cfst.analysis.curation import curate, errata_entries
from cfst.analysis.errata import CLASSES, all_errata, digest, error_rate, record_ids
from cfst.api.calibrating import study_folds
from cfst.api.data import export_tests, select
from cfst.api.validating import validate
from cfst.errors import CfstError
from cfst.ingest.datasets import NEWEST_VERSION
from cfst.specimens import COLUMNS, complete, find_problems, has_tag, resolve


@pytest.fixture(scope="module")
def db(data_dir, tmp_path_factory):
    return tmp_path_factory.mktemp("sets") / "cfst.db"


@pytest.fixture(scope="module")
def reference(db):
    return select("reference", db=db)


@pytest.fixture(scope="module")
def unseen(db):
    return select("unseen", db=db)


def test_each_erratum_has_its_class_and_evidence_and_a_misfit_only_marks():
    for erratum in all_errata():
        assert erratum.basis in CLASSES
        assert erratum.action in ("correct", "exclude", "suspect")
        assert erratum.evidence
        assert erratum.basis != "misfit" or erratum.action == "suspect"


def test_runs_of_ids():
    assert record_ids("a:1-3,7\nb-c:2") == ["a:1", "a:2", "a:3", "a:7", "b-c:2"]


def test_the_errata_leave_a_users_tests_alone_whatever_their_ids(caplog):
    mine = pd.DataFrame({"D_mm": [100.0], "t_mm": 3, "L_mm": 1524, "fy_MPa": 300, "fc_MPa": 30})
    mine = mine.assign(N_test_kN=500, id="thai:332", study="Salani & Sims 1964")
    selection = select(mine, curation="errata")
    assert selection.corrected.empty
    assert selection.as_published is None
    assert "No erratum concerns" in caplog.text


def test_every_erratum_names_stored_records_and_leaves_them_possible(unseen, db):
    stored = pd.concat([unseen.stored, select("denavit-bending", db=db).stored], ignore_index=True)
    entries = errata_entries(stored, NEWEST_VERSION)
    named = sum(len(record_ids(step["records"])) for one in all_errata() for step in one.steps)
    assert sum(entry.rows.sum() for entry in entries) == named
    assert len(entries) == sum(len(one.steps) for one in all_errata())
    assert find_problems(complete(curate(stored, entries).table)).empty


def test_reference_is_the_long_command(reference, db):
    long = select(["thai", "denavit"], db=db, standard=True, curation="errata")
    pd.testing.assert_frame_equal(reference.table, long.table)
    plain = select(["thai", "denavit"], db=db, standard=True)
    pd.testing.assert_frame_equal(reference.as_published.table, plain.table)


@pytest.mark.parametrize(
    ("repeat", "kept"),
    [
        ("thai:206", "denavit-c:250"),
        ("thai:1475", "denavit-c:292"),
        ("thai:2147", "denavit-r:4"),
        ("thai:2825", "denavit-r:427"),
    ],
)
def test_a_test_listed_under_two_labels_is_scored_once(reference, repeat, kept):
    stored = reference.stored.set_index("id")[["t_mm", "fy_MPa", "N_test_kN"]]
    assert list(stored.loc[repeat]) == pytest.approx(list(stored.loc[kept]), rel=0.02)
    assert set(reference.table["id"]) & {repeat, kept} == {kept}


def test_no_unseen_test_has_the_label_steel_and_load_of_one_in_reference(reference, unseen):
    def keys(table):
        labels = table["specimen"].str.replace(r"\W", "", regex=True).str.lower()
        return set(zip(labels, table["fy_MPa"].round(), table["N_test_kN"].round(), strict=True))

    assert keys(unseen.table) & keys(reference.table) == set()


def test_effective_lengths_are_those_that_kato_lists(reference, data_dir):
    kato = pd.read_csv(data_dir / "lengths" / "kato1996.csv").query("0.6 < K < 0.8")
    stored = reference.stored
    corrected = curate(stored, errata_entries(stored, 1)).table.set_index("id").loc[kato["same_as"]]
    assert resolve(corrected).L == pytest.approx(10 * kato["kL_cm"].to_numpy(), rel=0.025)


def test_a_study_above_euler_is_set_aside_whole_and_a_suspect_stays(reference):
    table = reference.table
    assert not table["study"].str.contains("Khan et al. 2017a").any()
    assert resolve(table[table["study"] == "Cai & Gu 1985"]).short.all()
    suspects = table[has_tag(table, "suspect") & table["study"].str.startswith("Hernandez")]
    as_stored = reference.stored.set_index("id").loc[suspects["id"]]
    assert len(suspects) >= 17
    assert list(suspects["H_mm"]) == list(as_stored["H_mm"])
    khan = reference.stored.query("study == 'Khan et al. 2017a' and source == 'thai'")
    assert (1e3 * khan["N_test_kN"] > euler_load(resolve(khan))).sum() >= 13


def test_a_set_drops_none_of_a_users_tests_and_is_the_same_beside_them(reference, db, tmp_path):
    stored = reference.stored.set_index("id")
    # A test that the errata set aside, a lightweight one, and one that reference has.
    mine = stored.loc[["denavit-r:914", "denavit-c:537", "denavit-c:100"], list(COLUMNS)]
    mine.assign(study="", fc_type="").to_csv(tmp_path / "mine.csv", index=False)
    both = select([tmp_path / "mine.csv", "reference"], db=db).table
    assert both["source"].eq("mine").sum() == 3
    own = both[both["source"].isin(["thai", "denavit"])].set_index("id")["study"]
    expected = reference.table.set_index("id")["study"].drop("denavit-c:100")
    pd.testing.assert_series_equal(own, expected)
    assert both.loc[both["source"] == "mine", "B_mm"].iloc[0] == stored["B_mm"]["denavit-r:914"]


def test_a_set_leaves_another_dataset_as_it_stands(reference, db):
    both = select(["reference", "denavit-bending"], db=db)
    assert len(both.table) == len(reference.table) + 310
    assert "fujimoto-diameter" not in both.errata_edition["used"]
    assert "1 test has a known error" in " ".join(both.caveats)


def test_the_tests_as_published_leave_the_stored_predictions_alone(db):
    salani = {"where": "study.startswith('Salani')", "db": db, "out": None}
    first = validate("reference", "ec4", **salani)
    assert first.as_published.summary["mean"][0] > first.summary["mean"][0]  # K is 1, not 0.7
    assert validate("reference", "ec4", **salani).run.reused == {"ec4": 17}
    assert not validate("reference", "ec4", **salani, recompute=True).as_published.run.reused


def test_a_users_curation_and_filter_follow_the_errata(reference, db, tmp_path):
    (tmp_path / "my.toml").write_text(
        '[[correct]]\nstudy = "Salani & Sims 1964"\nset = { K = 0.5 }\nreason = "r"'
    )
    where = "study.startswith('Salani')"
    table = select("reference", db=db, curation=tmp_path / "my.toml", where=where).table
    assert list(table["K"]) == [0.5] * 17


def test_unseen_is_the_long_command_and_holds_no_copy_of_denavit(unseen, db):
    rules = {"standard": True, "curation": "errata", "where": "source == 'literature'"}
    long = select(["thai", "denavit", "literature"], db=db, **rules)
    assert list(unseen.table["id"]) == list(long.table["id"])
    assert 900 <= len(unseen.table) <= 1100
    assert not unseen.table["row"].between(2005, 3109).any()
    assert unseen.table["row"].max() < 6292
    assert "by a machine" in " ".join(unseen.caveats)
    assert set(unseen.references["study"]) == set(unseen.table["study"])


def test_a_hollow_core_is_never_scored_as_solid(db):
    hollow = "row >= 991 and row <= 1042 or row >= 5092 and row <= 5125"
    assert select("literature", db=db, where=hollow).table.empty
    assert len(export_tests("literature", db=db, where=hollow)) == 86
    selection = select("literature", db=db, where=hollow, curation="errata")
    s = resolve(selection.table)
    share = selection.table["specimen"].str[5:7].astype(int) / 100
    assert s.Avoid / (s.Ac + s.Avoid) == pytest.approx(share.to_numpy())
    assert np.sum(s.hollow & s.circular) == 14
    assert "inferred" in " ".join(selection.caveats)


def test_a_test_scored_as_denavits_is_cited_from_thais_notes(reference):
    assert reference.table.query("study == 'Salani & Sims 1964'")["source"].eq("denavit").all()
    (cited,) = reference.references.query("study == 'Salani & Sims 1964'")["reference"]
    assert "Mortar Filled Steel Tubes" in cited


def test_errata_refuse_ids_that_a_mapping_dealt_out(data_dir, tmp_path):
    (tmp_path / "map.toml").write_text('sheets = ["R_CFST_Me"]')
    (workbook,) = (data_dir / "thai").glob("*.xlsx")
    with pytest.raises(CfstError, match="imported with a mapping"):
        select(workbook, db=None, mapping=tmp_path / "map.toml", curation="errata")


def test_version_1_of_the_errata_is_the_text_that_0_2_0_recorded():
    assert digest(1) == "d46ed1a28209f0f03c915c2bacdca141de01d9f89d5367a651ba03a40db98da2"


@pytest.mark.parametrize(
    ("name", "snapshot"), [("reference@1", "8094e949c6e5665f"), ("unseen@1", "aabb3ae8e3e53e52")]
)
def test_version_1_of_a_set_matches_the_snapshot_that_0_2_0_gave(db, name, snapshot):
    table = select(name, db=db).table[["id", *COLUMNS]]
    text = table.to_csv(index=False, float_format="%.9g", lineterminator="\n")
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == snapshot


def test_one_run_uses_one_version(db):
    with pytest.raises(CfstError, match="reference@1 and errata are of different versions"):
        select("reference@1", db=db, curation="errata")


def test_version_2_applies_each_sure_correction_and_only_marks_the_doubts(unseen, data_dir):
    stored = unseen.stored
    corrected = curate(stored, errata_entries(stored, 2)).table.set_index("id")
    before = curate(stored, errata_entries(stored, 1)).table.set_index("id")
    listed = pd.read_csv(data_dir / "checked" / "corrections.csv", dtype=str)
    for one in listed.query("field != 'repeat_of'").itertuples():
        value = corrected.at[one.id, one.field]
        if one.certainty != "sure":
            assert value == before.at[one.id, one.field]
            assert has_tag(corrected, "suspect")[one.id] == (one.certainty != "inferred")
        elif one.field == "tags":
            assert has_tag(corrected, one.paper_value)[one.id]
        else:
            assert value == (one.paper_value if one.field == "fc_type" else float(one.paper_value))


def test_version_2_brings_back_no_duplicate_and_drops_each_sure_repeat(
    reference, unseen, db, data_dir
):
    repeats = pd.read_csv(data_dir / "checked" / "corrections.csv")
    repeats = repeats.query("field == 'repeat_of' and certainty == 'sure'")
    for name, now in (("reference@1", reference), ("unseen@1", unseen)):
        assert set(now.table["id"]) < set(select(name, db=db).table["id"]) - set(repeats["id"])
    assert reference.table.set_index("id").at["thai:616", "N_test_kN"] == 3300  # Li and Wen 2003


def test_checked_counts_only_the_original_papers(db, data_dir):
    studies = pd.read_csv(data_dir / "checked" / "studies.csv")
    original = studies.query("set == 'reference' and basis == 'original'")
    assert len(select("reference@1", db=db, where="checked").table) == original["checked"].sum()


def test_a_users_own_tests_are_not_checked_unless_their_own_column_says_so():
    mine = pd.DataFrame({"D_mm": [100.0], "t_mm": 3, "L_mm": 300, "fy_MPa": 300, "fc_MPa": 30})
    mine = mine.assign(N_test_kN=500, id="thai:655")
    assert select(mine, where="checked").table.empty
    assert len(select(mine.assign(checked=True), where="checked").table) == 1


def test_the_rates_of_errors_are_those_that_were_measured():
    assert "491 records" in error_rate("reference")
    assert "75 of them (15 %)" in error_rate("reference")
    assert "72 of them (22 %)" in error_rate("unseen@1")


def test_studies_keep_their_folds_in_version_2(db):
    old, new = (
        study_folds(name, db=db).groupby("study")["fold"].first()
        for name in ("reference@1", "reference")
    )
    pd.testing.assert_series_equal(old, new)
