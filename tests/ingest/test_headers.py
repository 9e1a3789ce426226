import pytest

from cfst.ingest.columns.headers import meaning_of
from cfst.ingest.columns.unit_spellings import parse_unit
from cfst.ingest.columns.vocabulary import GUESS

SPELLINGS = {
    "D_mm": "D|d|Dia|DIA. (MM)|D/mm|D_mm|D [mm]|$D$ (mm)|Outer diameter D (mm)|Diameter of tube|"
    "OD (in)|D, мм|Диаметр трубы D, мм|外径D/mm|钢管外径（mm）|Outside Dia. (mm)|OuterDiameter",
    "B_mm": "B|b (mm)|Width|Section width B (mm)|Ширина, мм|截面宽度B/mm|Side length (mm)|边长",
    "H_mm": "H|h (mm)|Depth|Depth D (mm)|Высота сечения, мм|截面高度",
    "t_mm": "t|t  (mm)|t_s|Thickness (t)|Wall thickness t (mm)|Thick.|Толщина стенки, мм|壁厚t/mm|"
    "Thickness of steel tube (mm)|δ, мм",
    "L_mm": "L|L (m)|L/m|L_m|Length|Le|KL (ft)|L0|Column length|Height L (mm)|Length H (mm)|"
    "Длина, мм|Расчётная длина, м|计算长度|柱高|试件长度L/mm|Effective length (mm)",
    "fy_MPa": r"fy|Fy|f_y (MPa)|$f_{y}$ (MPa)|Ry, МПа|Rp|σy|Yield stress|fy/MPa|fy (N/mm²)|"
    "Steel yield strength, fy (MPa)|Предел текучести стали, МПа|屈服强度fy/MPa|钢材屈服强度|fy_ksi|"
    "Yield strength of steel|fy/(N·mm-2)|σт, кгс/см2",
    "fu_MPa": "fu|Fu (ksi)|Tensile strength",
    "Ea_MPa": "Es|Ea (Gpa)|E|E (GPa)|Es (×10^5 MPa)|Steel modulus|Elastic modulus Es (GPa)",
    "Ec_MPa": "Ec|Eb, МПа|Eb|Ecm (GPa)|Concrete modulus|Elastic modulus of concrete (GPa)",
    "e_top_mm": "e|e0|et|e_t (mm)|e1|E (MM)|Ecc.|Eccentricity|Load eccentricity e (mm)|е0, мм|"
    "Эксцентриситет, мм|偏心距e/mm|e_top|Top eccentricity|e_mm|e (m)",
    "e_bottom_mm": "eb|e2 (mm)|EB (MM)|e_bot|ecc. bot (mm)|ecc2|Bottom eccentricity|"
    "Eccentricity e2 (mm)",
    "N_test_kN": "Nu|Pexp|P_exp (kN)|N Test (kN)|Test|Test (kN)|Nu,exp|$N_{u,exp}$, kN|Nue/kN|"
    "Failure load|Ultimate load Pu (kN)|Max. Load|Experimental capacity (kips)|Fu (kN)|N (t)|"
    "Разрушающая нагрузка, кН|Nэксп, кН|试验承载力/kN|极限承载力Nu(kN)|Pu_test|"
    "Measured load|Test Nu|Axial capacity|Load-carrying capacity (MN)|N_kN|Nexp*",
    "specimen": "Specimen|Speciment|Specimen No.|ID|Specimen label|"
    "Образец|Марка образца|№|试件编号",
    "study": "Author|Authors|Refference|Ref.|文献 reference|Источник|Автор|参考文献|Author(s)",
    "D_mm x t_mm x L_mm": "D x t x L|D×t×L (mm)|Dimensions D×t×L/mm|D*t*L|DxtxL (mm×mm×mm)",
    "B_mm x H_mm x t_mm": "B×H×t (mm)|b x h x t|B×B×t",
    "e_over_D": "e/D|e0/D|Eccentricity ratio e/D",
    "size": "D or B (mm)|D(B)|B/D (mm)",
}
STRENGTHS = {
    "": "fc|f_c (MPa)|Concrete strength|Прочность бетона, МПа|混凝土强度|fcm",
    "cylinder": "f'c|f′c (psi)|fc'|f’c|fcyl|fc,cyl|Cylinder strength|Concrete strength f'c (MPa)",
    "cylinder150": "fcy150",
    "cube": "fcu|FCU|f_cu/MPa|fc,cube|fc (cube) (MPa)|Cube strength|Concrete strength fcu (MPa)|"
    "Кубиковая прочность, МПа|立方体抗压强度|混凝土强度fcu/MPa|fcu28|"
    "Concrete cube strength|fck,cube",
    "cube100": "fcu,100|fcu100 (MPa)",
    "prism": "Rb|R_b, МПа|Призменная прочность бетона Rb, МПа|Prism strength|轴心抗压强度",
    "fck": "fck|f_ck (MPa)",
}


def pairs(table):
    return [
        (header, meaning) for meaning, headers in table.items() for header in headers.split("|")
    ]


@pytest.mark.parametrize(("header", "field"), pairs(SPELLINGS))
def test_spelling(header, field):
    meaning = meaning_of((header,))
    assert meaning.field == field
    assert meaning.rank < GUESS


@pytest.mark.parametrize(("header", "kind"), pairs(STRENGTHS))
def test_strength_header_implies_its_kind(header, kind):
    meaning = meaning_of((header,))
    assert (meaning.field, meaning.kind) == ("fc_MPa", kind)
    assert meaning.rank < GUESS


@pytest.mark.parametrize(
    "header",
    [
        *(
            "EC4",
            "EC4 (kN)",
            "Test/EC4",
            "N_EC4 (kN)",
            "Nu,FE (kN)",
            "Npred",
            "Nuc/kN",
            "N_pred_kN",
        ),
        *("Predicted load (kN)", "Nexp/Ncal", "Squash load", "Load ratio", "fy (kN)", "ξ", "α"),
        *("Nрасч, кН", "计算承载力", "Calculated capacity Nu (kN)", "Slenderness", "t_min"),
    ],
)
def test_calculated_columns_are_not_measurements(header):
    assert meaning_of((header,)) is None


@pytest.mark.parametrize(
    "header", ["Aggregate diameter (mm)", "Yield load (kN)", "End plate thickness", "Gauge length"]
)
def test_a_known_word_among_others_is_only_a_guess(header):
    assert meaning_of((header,)).rank == GUESS


@pytest.mark.parametrize(
    ("parts", "group", "field"),
    [
        (("EC4", "Nu", "(kN)"), "", None),
        (("Nu (kN)",), "Predicted", None),
        (("Test", "EC4"), "", None),
        (("Test", "Load", "(kN)"), "", "N_test_kN"),
        (("Concrete", "Strength", "(MPa)"), "", "fc_MPa"),
        (("E", "(GPa)"), "Concrete", "Ec_MPa"),
        (("E (GPa)",), "Concrete", "Ec_MPa"),
        (("t (mm)",), "Inner tube", "inner_tube"),
        (("fy (MPa)",), "Rebar", "fs_MPa"),
        (("Eccentricity", "bottom"), "", "e_bottom_mm"),
        (("bottom",), "Eccentricity (mm)", "e_bottom_mm"),
        (("Test",), "Ultimate load (kN)", "N_test_kN"),
    ],
)
def test_stacked_headers(parts, group, field):
    meaning = meaning_of(parts, group)
    assert (meaning and meaning.field) == field


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        *[("in", 25.4), ("ft", 304.8), ("см", 10), ("ksi", 6.894757), ("psi", 0.006894757)],
        *[("kgscm", 0.0980665), ("кгс/см²", 0.0980665), ("tscm", 98.0665), ("Gpa", 1000)],
        *[("longton/in^2", 15.444256), ("kips", 4.448222), ("lbf", 0.004448222), ("MN", 1000)],
        *[("tonne", 9.80665), ("longton", 9.964016), ("×10³ MPa", 1000), ("N·mm⁻²", 1)],
    ],
)
def test_unit_factors_by_their_definitions(unit, factor):
    assert parse_unit(unit).factor == pytest.approx(factor, rel=1e-6)
