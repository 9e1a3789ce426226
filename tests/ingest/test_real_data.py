"""Counts and sums of the public databases, as worked out independently of the importer."""

import pandas as pd
import pytest

from cfst.errors import CfstError
from cfst.ingest import read_source, read_table

# Two loads that no such tube can carry, and a paper whose title names concrete with steel fibres.
DOUBTED = {
    "wild/ANN_JBD_SQUARECFST_DATABASE.xlsx": {210, 631},
    "wild/dataset of rectangular CFST column.xlsx": set(range(138, 150)),
}


def test_thai(data_dir):
    (thai,) = read_source("thai")
    records = thai.records
    assert records.groupby("sheet", sort=False).size().tolist() == [1305, 498, 1003, 401]
    assert round(records["N_test_kN"].sum()) == 6_189_538
    assert (records["fc_type"] == "").sum() == 96
    assert thai.warnings == []
    assert "Columns not read: 'Source', 'Ref. No', 'δo (mm)'." in thai.assumptions
    assert records["Source"].str.startswith("Bradford").sum() == 1527
    assert records["Ea_MPa"].median() == 200_000
    assert thai.rejected[["sheet", "row"]].to_numpy().tolist() == [["C_CFST_Me", 490]]

    raw = pd.read_excel(thai.origin.path, "R_CFST_Me", header=4, engine="calamine")
    depth = raw["h (mm)"].where(raw["Bending Axis"] == "y-y", raw["b (mm)"])
    assert records.loc[records["sheet"] == "R_CFST_Me", "H_mm"].tolist() == depth.tolist()


def test_denavit(data_dir):
    readings = read_source("denavit")
    assert [len(reading.records) for reading in readings] == [1198, 1078]
    records = pd.concat([reading.records for reading in readings])
    assert round(records["N_test_kN"].sum()) == 5_371_423
    raw = pd.read_csv(readings[0].origin.path).query("L_units == 'ratio_D'")
    circles = readings[0].records.loc[raw.index]
    assert (circles["L_mm"] / circles["D_mm"]).tolist() == pytest.approx(raw["L"].tolist())
    assert (records["tags"] == "LightweightConcrete").sum() == 24


@pytest.mark.parametrize(
    ("name", "tests", "rejected"),
    [
        ("wild/1287dataCCFT.csv", 1287, 0),
        ("wild/ANN_JBD_SQUARECFST_DATABASE.xlsx", 1022, 0),
        ("wild/3208 R_CFST_NM.csv", 1003, 0),
        ("wild/dataset of rectangular CFST column.xlsx", 577, 20),
        ("preload/preloaded_tubes.csv", 25, 0),
    ],
)
def test_wild_tables(data_dir, name, tests, rejected):
    reading = read_table(data_dir / name)
    assert (len(reading.records), len(reading.rejected)) == (tests, rejected)
    doubted = {row for found in reading.findings if found.kind == "warns" for row in found.rows}
    assert doubted == DOUBTED.get(name, set())
    assert len([text for text in reading.warnings if "fck" not in text]) <= 2 * bool(doubted)


def test_the_chinese_table(data_dir):
    reading = read_table(data_dir / "wild/batch1.csv")
    raw = pd.read_csv(reading.origin.path, encoding="gb18030")
    numbers = raw[["fc (MPa)", "fy (MPa)", "t (mm)", "Nexp (kN)"]].astype("str")
    whole = numbers.apply(
        lambda c: pd.to_numeric(c.str.replace(r"\s", "", regex=True), "coerce") > 0
    )
    rounded = raw["r0 (mm)"] > 0.49 * raw["h (mm)"]
    good = whole.all(axis=1) & ~(rounded & (raw["b (mm)"] != raw["h (mm)"]))
    assert len(reading.records) + len(reading.rejected) == 6054
    assert reading.records["row"].tolist() == (raw.index[good] + 2).tolist()
    assert (reading.records["shape"] == "circular").tolist() == rounded[good].tolist()
    assert reading.rejected["cause"].str.contains("round-ended").sum() == 36
    recycled = pd.to_numeric(raw["R再生骨料取代率(%)"][good], "coerce") > 0
    assert (reading.records["tags"] == "recycled").tolist() == recycled.tolist()


def test_denavit_in_bending(data_dir):
    beams, others = (
        [read_table(path) for path in sorted((data_dir / "denavit").glob(pattern))]
        for pattern in ("*Beams*", "*Other*")
    )
    assert [len(reading.records) for reading in beams] == [57, 125]
    assert round(sum(reading.records["M_test_kNm"].sum() for reading in beams)) == 24_163
    assert sum(reading.records["M_test_kNm"].count() for reading in others) == 128
    assert sum(len(reading.rejected) for reading in others) == 5
    # One section has a diameter of 159 mm, and the moment of its series' tubes of 300 mm.
    said = [text for reading in (*beams, *others) for text in reading.warnings]
    (warning,) = (text for text in said if "Weld failure" not in text)
    assert "EC4-C-2-035" in warning


def test_encased_columns_are_refused(data_dir):
    with pytest.raises(CfstError, match="encased"):
        read_table(data_dir / "denavit/SRC_C+PBC.csv")
