import pandas as pd
import pytest
from specimen_tables import invented_tests

from cfst import select
from cfst.errors import CfstError

LAB = invented_tests(36)
COPY = LAB.iloc[12:].assign(
    id="z" + LAB["id"], source="z", study=LAB["study"].str.replace("Lab", "Ref."), specimen=""
)
BOTH = pd.concat([COPY, LAB.iloc[:30]], ignore_index=True)


def curated(tmp_path, text, tests=LAB, encoding="utf-8"):
    (tmp_path / "curation.toml").write_text(text, encoding=encoding)
    return select(tests, curation=tmp_path / "curation.toml")


def test_each_test_counts_once_and_its_study_is_one():
    selection = select(BOTH)
    assert set(selection.table["id"]) == {*LAB["id"][:30], *COPY["id"][-6:]}
    assert selection.table["study"].value_counts().to_dict() == {f"Lab {n}": 12 for n in range(3)}
    assert list(selection.exclusion_counts["n"]) == [18]
    assert len(select(BOTH, keep_duplicates=True).table) == 54


def test_standard_goes_by_causes_and_never_by_the_ratio():
    tests = BOTH.copy()
    tests.loc[0, "notes"] = "lightweight"  # on the record that is not used
    tests.loc[24, "Ea_MPa"] = 600e3
    tests.loc[25, "N_test_kN"] *= 3
    selection = select(tests, standard=True)
    left_out = selection.excluded.query("stage == 'standard'").set_index("id")["cause"]
    assert left_out.to_dict() == {"lab:1": "a modulus that no steel has", "lab:13": "lightweight"}
    assert len(selection.table) + len(selection.excluded) == len(tests)


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("study == 'Lab 1'", 12),
        ("study.str.contains('lab 1') | row <= 3", 14),
        ("specimen.endswith('-a') and source == 'lab'", 18),
        ("`Ref. No` in [7, 8] and fc == fc_MPa", 36),
        ("not blank(Ea_MPa)", 0),
        ("tags.has('fibre')", 0),
    ],
)
def test_filters(where, count):
    assert len(select(LAB.assign(**{"Ref. No": 7}), where=where).table) == count


def test_a_misspelt_column_is_an_error():
    with pytest.raises(CfstError, match="Did you mean 'fc_MPa'"):
        select(LAB, where="fc_mpa > 50")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_curation_is_applied_and_counted(tmp_path, encoding):
    text = """
        [[exclude]]
        study = "Lab 0"
        where = "specimen.endswith('b')"
        reason = "Цапфы заклинило"
        [[correct]]
        id = ["lab:13", "lab:14"]
        set = { fc_type = "cube" }
        multiply = { L_mm = 0.5 }
        reason = "Table 2 of the paper"
    """
    selection = curated(tmp_path, text, encoding=encoding)
    assert selection.exclusion_counts.to_numpy().tolist() == [["curation", "Цапфы заклинило", 6]]
    assert len(selection.corrected) == 4
    record = selection.table.set_index("id").loc["lab:13"]
    assert (record["fc_type"], record["L_mm"]) == ("cube", LAB["L_mm"][12] / 2)
    assert selection.stored["fc_type"].eq("cylinder").all()


@pytest.mark.parametrize(("extra", "count"), [("", 35), ("keep_duplicates = true", 36)])
def test_an_excluded_test_does_not_return_as_its_duplicate(tmp_path, extra, count):
    text = f'[[exclude]]\nid = "lab:13"\nreason = "r"\n{extra}'
    assert len(curated(tmp_path, text, BOTH).table) == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[exclude]]\nid = "lab:1"', "needs a reason"),
        ('[[exclude]]\nreason = "r"', "names no records"),
        ('[[exclude]]\nstudie = "x"\nreason = "r"', "Did you mean 'study'"),
        ('[exclude]\nid = "lab:1"', "double brackets"),
        ('[[correct]]\nid = "lab:1"\nreason = "r"\nset = { t_mm = 900 }', "lab:1 is impossible"),
        ('[[correct]]\nid = "lab:1"\nreason = "r"\nset = { t = 4 }', "no column 't'"),
        ("[[correct]", "not valid TOML"),
    ],
)
def test_a_bad_curation_file_says_what_to_do(tmp_path, text, message):
    with pytest.raises(CfstError, match=message):
        curated(tmp_path, text)


def test_an_entry_that_matches_nothing_is_reported(tmp_path, caplog):
    curated(tmp_path, '[[exclude]]\nstudy = "Lab 9"\nreason = "r"')
    assert "matches no record" in caplog.text


def test_curation_files_apply_in_order_and_may_tag_or_doubt(tmp_path):
    (tmp_path / "a.toml").write_text('[[correct]]\nid = "lab:1"\nreason = "r"\nset = { K = 0.5 }')
    (tmp_path / "b.toml").write_text(
        '[[correct]]\nid = "lab:1"\nreason = "r"\nadd = { K = 0.25 }\n'
        '[[correct]]\nid = "lab:2"\nreason = "r"\ntag = "tapered"\n'
        '[[suspect]]\nid = "lab:3"\nreason = "r"'
    )
    table = select(LAB, curation=[tmp_path / "a.toml", tmp_path / "b.toml"], standard=True).table
    assert list(table["id"][:2]) == ["lab:1", "lab:3"]
    assert (table["K"][0], table["tags"][1]) == (0.75, "suspect")


def test_a_length_with_its_factor_matches_the_effective_length():
    unlabelled = COPY.assign(L_mm=2 * COPY["L_mm"], K=0.5, fy_MPa=1.1 * COPY["fy_MPa"], study="")
    assert len(select(pd.concat([LAB, unlabelled])).table) == 36
    assert len(select(pd.concat([LAB, unlabelled.assign(K=1)])).table) == 60


def test_a_bending_test_repeats_only_one_of_its_own_kind():
    sections = LAB.assign(M_test_kNm=LAB["N_test_kN"] / 10, L_mm=None, e_top_mm=None)
    beams = sections.assign(N_test_kN=None)
    kinds = {"a": LAB, "b": sections, "c": beams, "d": beams.assign(L_mm=50_000)}
    tests = pd.concat(t.assign(source=name, id=name + t["id"]) for name, t in kinds.items())
    kept = select(tests, standard=True).table
    assert kept["source"].value_counts().to_dict() == {"a": 36, "b": 36, "c": 36}


def test_own_tests_with_no_study_do_not_take_the_names_of_matching_records():
    earlier = invented_tests(24)
    mine = earlier.iloc[[0, 13]].assign(study="", source="mine", id=["mine:1", "mine:2"])
    chosen = select(pd.concat([earlier, mine], ignore_index=True), prefer="mine").table
    assert len(chosen) == 24
    assert chosen.query("source == 'mine'")["study"].tolist() == ["", ""]


def test_a_preferred_source_wins_among_duplicates():
    assert select(BOTH, prefer="z").table["source"].value_counts().to_dict() == {"z": 24, "lab": 12}
