import numpy as np
import pytest
from specimen_tables import specimens, table

from cfst.errors import CfstError
from cfst.specimens import assumptions, resolve

TUBE = {"D_mm": 200, "t_mm": 4, "L_mm": 600, "fy_MPa": 300, "fc_MPa": 40}


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({"t_mm": 100}, "t_mm"),
        ({"fy_MPa": 0}, "fy_MPa"),
        ({"L_mm": np.nan}, "L_mm"),
        ({"fc_MPa": np.inf}, "fc_MPa"),
        ({"fc_MPa": "forty"}, "fc_MPa"),
        ({"shape": "elliptical"}, "shape"),
        ({"B_mm": 200}, "shape"),
        ({"tc_mm": 96}, "tc_mm"),
        ({"core_layers": 3}, "core_layers"),
        ({"fc_type": "core"}, "fc_type"),
        ({"As_mm2": 500, "fs_MPa": 400}, "rs_mm"),
        ({"As_mm2": 500, "fs_MPa": 400, "rs_mm": 98}, "rs_mm"),
        ({"preload_ratio": 30}, "preload_ratio"),
    ],
)
def test_an_impossible_row_is_named(change, column):
    with pytest.raises(CfstError, match=f"Row 0, column {column}"):
        table(**TUBE | change)


def test_groups():
    circles = specimens(**TUBE | {"L_mm": [800, 801, 801, 600]}, e_bottom_mm=[0, 0, 5, 0])
    assert list(circles.group) == ["SC", "LC", "LCM", "SC"]
    assert specimens(**TUBE, tc_mm=30).group[0] == "SCH"
    assert specimens(**TUBE, tc_mm=30, shape="octagonal", e_top_mm=-5).group[0] == "SPHM"
    box = TUBE | {"D_mm": np.nan, "B_mm": [100, 200], "H_mm": 200}
    assert list(specimens(**box).group) == ["LR", "SR"]


@pytest.mark.parametrize(
    ("convention", "strength", "kind", "cylinder"),
    [
        ("kuranovas2009", 50, "", 50),
        ("kuranovas2009", 50, "cube100", 40),
        ("kuranovas2009", 39.4, "prism", 40),
        ("thai", 50, "cube", 41.2072),
        ("thai", 50, "cube100", 39.9142),
        ("thai", 50, "cylinder100", 48),
        ("en1992", 37, "cube", 30),
        ("en1992", 71, "cube", 57.5),
        ("en1992", 140, "cube", 120),
    ],
)
def test_strength_conversion(convention, strength, kind, cylinder):
    tube = table(**TUBE | {"fc_MPa": strength}, fc_type=kind)
    assert resolve(tube, convention).fc == pytest.approx(cylinder)


def test_blanks_are_assumed_and_shown_as_assumed():
    tubes = table(**TUBE | {"fc_MPa": 19}, Ea_MPa=[np.nan, 210e3], fc_type=["", "cylinder"])
    s = resolve(tubes)
    assert list(s.Ea) == [200e3, 210e3]
    assert s.Ec == pytest.approx(28_500)
    assert list(assumptions(tubes)) == ["Ea_MPa; Ec_MPa; fc_type", "Ec_MPa"]


def test_a_value_that_an_export_filled_in_still_counts_as_assumed():
    tests = table(**TUBE, Ec_MPa=[30_000, 30_000, np.nan])
    tests["filled_in"] = ["Ea_MPa; Ec_MPa; K", "K", ""]
    assert list(resolve(tests).Ec_reported) == [False, True, False]
