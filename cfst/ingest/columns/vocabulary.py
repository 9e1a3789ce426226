"""List the symbols and words that tables use, in English, Russian and Chinese.

A field is a native column, or another quantity that the importer converts or must check.
"""

import re
import tomllib
from pathlib import Path

import numpy as np

from cfst.ingest.columns.unit_spellings import plain_text, without_footnotes
from cfst.specimens import COLUMNS

_BY_SUFFIX = {"mm": "length", "MPa": "stress", "kN": "force", "mm2": "area", "days": "time"}

# Fields that reject a row when they hold a value above zero, with the cause.
NOT_MODELLED = {
    "inner_tube": "double-skin and double-tube sections are not modelled",
    "steel_section": "encased or embedded steel sections are not modelled",
    "ellipse": "elliptical sections are not modelled",
    "wrap": "FRP-wrapped tubes are not modelled",
    "stiffeners": "stiffened tubes are not modelled",
    "bar_ratio": "bars need As_mm2, rs_mm and fs_MPa; a reinforcement ratio does not place them",
}
RATIOS = (
    "L_over_D",
    "L_over_B",
    "L_over_H",
    "D_over_t",
    "B_over_t",
    "e_over_D",
    "e_over_B",
    "e_over_H",
    "e_over_r",
)
ECCENTRICITIES = {"e_top_mm", "e_x", "e_y", *(name for name in RATIOS if name.startswith("e_"))}
LENGTHS = ("L_mm", "L_over_D", "L_over_B", "L_over_H")
SIZES = ("D_mm", "B_mm", "H_mm", "size")
STRENGTHS = ("fy_MPa", "fc_MPa")
# What a table must give, and the fields that can give it. A bending test needs no length or load.
NEEDS = {
    "D_mm": {"D_mm", "B_mm", "size", "section"},
    "t_mm": {"t_mm", "section", "D_over_t", "B_over_t"},
    "L_mm": {*LENGTHS, "section", "M_test_kNm"},
    "fy_MPa": {"fy_MPa"},
    "fc_MPa": {"fc_MPa"},
    "N_test_kN": {"N_test_kN", "M_test_kNm"},
}
# field: (range of a column's median, range of any one value), in the native unit
RANGES = {
    **dict.fromkeys(SIZES, ((40, 3000), (15, 10_000))),
    "t_mm": ((0.4, 80), (0.1, 200)),
    "L_mm": ((75, 30_000), (30, 100_000)),
    "fy_MPa": ((130, 1800), (70, 2500)),
    "fu_MPa": ((130, 2200), (70, 3000)),
    "fs_MPa": ((130, 2000), (70, 2500)),
    "fc_MPa": ((9, 200), (0.5, 400)),
    "Ea_MPa": ((60_000, 300_000), (20_000, 1e6)),
    "Ec_MPa": ((8000, 80_000), (1000, 200_000)),
}

# field: dimension
FIELDS = {
    **{name: _BY_SUFFIX.get(name.rpartition("_")[2], "text") for name in COLUMNS},
    **dict.fromkeys(("preload_ratio", "sustained_ratio", "core_layers", "K", *RATIOS), "ratio"),
    **dict.fromkeys(("size", "section", "e_x", "e_y", "inner_diameter"), "length"),
    **dict.fromkeys(("year", "axis", "test_type", "end_conditions"), "text"),
    **dict.fromkeys((*NOT_MODELLED, "load_angle", "end_moment"), "any"),
    **dict.fromkeys(("M_test_kNm", "moment", "N_times_e"), "moment"),
    "temperature": "temperature",
}

AMBIENT = 60  # deg C; a specimen above this was heated
BY_VALUES = 6  # the rank of labels that were recognised without a header
UNLIKELY = 8  # the rank of a symbol that more often means something else
GUESS = 9  # the rank of a header that has other words beside a known one

# Kinds of length and of moment. An unsure moment may be only the load times its eccentricity.
EFFECTIVE, SECOND_ORDER, UNSURE = "effective", "second-order", "unsure"

# (field, rank, kind): symbols, in lower case without separators. A lower rank wins.
SYMBOLS = {
    ("specimen", 2, ""): "specimen speciment specimens specimenid specimenno sp spec label",
    ("specimen", 3, ""): "id name testid testno column columnid columnno sample code mark beam",
    ("specimen", 4, ""): "no nr sn num index пп nпп noпп 序号",
    ("study", 2, ""): "study author authors researcher researchers investigator investigators",
    (
        "study",
        3,
        "",
    ): "reference references refference referance referece literature paper citation",
    ("study", 4, ""): "ref refs",
    ("study", 5, ""): "source sources datasource refno referenceno",
    ("year", 2, ""): "year yr",
    ("shape", 2, ""): "shape",
    ("D_mm", 2, ""): "d dia diam do d0 dout douter dext de dp ds od dн dнар ø φ",
    ("size", 2, ""): "dorb bord dorh",
    ("B_mm", 2, ""): "b bo b0 bout",
    ("B_mm", UNLIKELY, ""): "a w",
    ("H_mm", 2, ""): "h ho hout",
    ("t_mm", 2, ""): "t ts ta tp to t0 thk thick",
    ("t_mm", 4, ""): "δ tw tf",
    ("r_out_mm", 2, ""): "r0 ro rout rext",
    ("r_out_mm", 4, ""): "r",
    ("L_mm", 1, EFFECTIVE): "le leff lef l0 lo kl lk lcr",
    ("L_mm", 2, ""): "l len lc",
    ("fy_MPa", 2, ""): "fy fya fay fsy fys fyt fyo fym ry rp σy σт σ02 f02 sy sigmay",
    ("fy_MPa", 3, ""): "fyk fa σs ryn",
    ("fu_MPa", 2, ""): "fu fsu fus fua σu σв ru",
    ("Ea_MPa", 2, ""): "ea es ep esteel",
    ("Ec_MPa", 2, ""): "ec ecm econc",
    ("fc_MPa", 1, "cylinder"): "f'c fc' fcyl fcy fccyl fckcyl fcmcyl f'co f'cyl fcylinder fcprime",
    ("fc_MPa", 2, "cube"): "fcu fcube fccube fckcube fcmcube fcuk fcum fccu f'cu fcu' rcube rck",
    ("fc_MPa", 3, "prism"): "rb rbn rbm rпр rpr fprism fcp fcpr fcprism",
    ("fc_MPa", 4, ""): "fc fcm fco fc0 fc28 σc σb",
    ("fc_MPa", 5, "fck"): "fck",
    ("fc_type", 2, ""): "fctype fckind strengthtype",
    ("e_top_mm", 2, ""): "et etop e1 e01 e0t e0top eupper ecct ecc1",
    ("e_top_mm", 3, ""): "e e0 eo ecc",
    ("e_bottom_mm", 2, ""): "eb ebot ebottom e2 e02 e0b e0bottom elower ebase eccb ecc2",
    ("e_x", 2, ""): "ex e0x",
    ("e_y", 2, ""): "ey e0y",
    ("tc_mm", 2, ""): "tc",
    ("As_mm2", 4, ""): "as",
    ("rs_mm", 2, ""): "rs",
    ("fs_MPa", 2, ""): "fs fyr fyb",
    ("preload_ratio", 2, ""): "preload preloadratio",
    ("sustained_ratio", 2, ""): "sustainedratio sustainedloadratio",
    ("age_days", 2, ""): "age",
    ("N_test_kN", 1, ""): "ntest ptest ftest nexp pexp fexp nue pue nuexp puexp nutest putest "
    "nexpt pexpt nmaxexp pmaxexp nэксп nэкс nоп nuэксп",
    (
        "N_test_kN",
        2,
        "",
    ): "nu pu nmax pmax fmax nult pult nul ne pe nt pt nut put npeak ppeak nf nразр",
    ("N_test_kN", 3, ""): "n p",
    ("N_test_kN", 4, ""): "test tests exp experiment experimental опыт эксперимент",
    ("deflection_mm", 2, ""): "datpexp um",
    ("tags", 2, ""): "tags tag keywords",
    ("notes", 2, ""): "notes note remarks remark comments comment",
    ("axis", 2, ""): "axis",
    ("M_test_kNm", 1, SECOND_ORDER): "m2exp mii m2nd",
    ("moment", 1, ""): "mexp mtest mue muexp mutest mexpt mmaxexp me mэксп",
    ("moment", 2, ""): "mu mmax mult mpeak",
    ("moment", 3, ""): "m",
    ("end_moment", 2, ""): "m1 m2 m1exp mtop mbottom mt mb",
    ("inner_diameter", 2, ""): "di dinner dint",
    ("inner_tube", 2, ""): "ti tsi fyi fsyi tinner",
    ("steel_section", 2, ""): "bf",
    ("ellipse", 2, ""): "2a",
    ("wrap", 2, ""): "tfrp tcfrp ffrp efrp nfrp",
    ("K", 3, ""): "k ke keff",
    ("temperature", 2, ""): "temp tmax",
}
# The meaning of these symbols depends on their unit, or else on upper and lower case.
HOMONYMS = {
    "e": ("Ea_MPa", 3, ""),
    "e0": ("Ec_MPa", 3, ""),
    "eo": ("Ec_MPa", 3, ""),
    "eb": ("Ec_MPa", 2, ""),
    "fu": ("N_test_kN", 2, ""),
    "t": ("temperature", 2, ""),
    "r": ("fc_MPa", UNLIKELY, "cube"),
    "rs": ("fy_MPa", 3, ""),
}
# Words that name a quantity only when a unit follows.
WITH_UNIT = {"wall": "t_mm", "steel": "fy_MPa", "concrete": "fc_MPa", "conc": "fc_MPa"}

_TESTED = (
    r"(?:test|tested|experimental|experiment|exp|measured|observed|"
    r"versuch|essai|ensayo|ensaio|sperimentale|deney)"
)
_SHORTHAND = {
    "<strength>": r"(?:(?:compressive |compression )?strength|прочность|сопротивление)",
    "<result>": r"(?:load|capacity|strength|resistance|force|result|value)s?",
    "<tested>": _TESTED,
}


def whole_words(pattern: str) -> re.Pattern[str]:
    """Compile a pattern that matches whole words. Chinese has no word boundaries."""
    return re.compile(rf"(?<![a-zа-я])(?:{pattern})(?![a-zа-я])")


PHRASES = [
    (
        entry["field"],
        entry.get("rank", 2),
        entry.get("kind", ""),
        whole_words(re.sub(r"<\w+>", lambda name: _SHORTHAND[name[0]], "|".join(entry["words"]))),
    )
    for entry in tomllib.loads(Path(__file__).with_name("phrases.toml").read_text("utf-8"))[
        "phrase"
    ]
]

# Words that add nothing to the meaning of a header.
FILLER = re.compile(
    r"\b(?:of|the|steel|tube|tubes|tubular|pipe|wall|concrete|conc|core|outer|outside|external|"
    r"overall|cross|section|sectional|col|column|specimen|member|measured|actual|average|mean|avg|"
    r"initial|geometry|material|materials|properties|dimensions|compressive|28|day|in|"
    r"трубы|стенки|стали|стальной|бетона|образца|колонны|сечения|оболочки|"
    r"наружный|внешний|начальный|на|сжатие)\b|钢管|钢材|混凝土|截面|试件|核心|实测|初始|钢|管"
)
TESTED = re.compile(rf"\b{_TESTED}\b|эксп|опыт|(?:试验|实验|实测|実験|試驗)[值値]?|실험")
LOAD_WORDS = re.compile(
    r"load|force|peak|failure|ultimate|maxim|capacit|resist|strength|last\b|kraft|carg[ao]|charge|carico|forza|fuerza|yük|"
    r"nośno|obciąż|siła|нагруз|усили|сила|荷[载重載]|耐力|承[载載]力|하중|내력"
)
# A header with one of these holds a calculation or a statistic, not a measurement.
DERIVED = re.compile(
    r"\b(?:pred\w*|calc?\w*|computed|theor\w*|analy\w*|numerical|simulat\w*|fe[am]?|ann|model|"
    r"proposed|design|eq|ec ?4|eurocode|en ?1994|aisc|aci|aij|gb|cecs|dbj|code|squash|plastic|"
    r"ratio|error|normali[sz]ed|min|sd|cov|расч[её]т(?!ная длина)\w*|теор\w*)\b|"
    r"\b(?:abaqus|ansys|opensees|berechn\w*|rechn\w*|t[eé]or\w*|prévu\w*|previs\w*|oblicz\w*|"
    r"hesap\w*|nominal (?:\w+ )?(?:load|capacity|resistance|strength)|estimat\w*|formula)\b|"
    r"计算(?!长度)|計算|解析|预测|理论|有限元|模拟|规范|比|계산|해석"
)
# These columns need no warning. They hold observations, or the notes of whoever made the table.
OBSERVED = re.compile(
    r"fail|buckled|\b(?:modes?|fm|[sd]i|fold|split|train\w*|class|id|slump)\b|strain|deflect|displac|"
    r"shorten|deform|ductil|index|slender|stiffness|imperfect|inertia|rotation|curvature|energy|"
    r"^[δελν]|^$|破坏|破壊|应变|位移|挠度|延性|长细|разруш|деформ"
)
CLERICAL = re.compile(
    r"\b(?:group|series|set|mix|batch|source|ref\w*|citation|no|number|year|date|page|table|fig\w*|"
    r"doi|replicates?|repeats?|count|lab\w*|country|area|steel ratio)\b|^[ξαμ]|"
    r"confine\w* (?:factor|index|coef)|套箍|含钢|组|序号|серия|групп"
)
SHAPE_HEADER = re.compile(
    r"shape|(?:sect|profile)\w*[\W_]*(?:type|kind|form|code)|(?:type|form) of \S* ?section|"
    r"^(?:is[\W_]*)?(?:circular|square|rectangular)\W*$|^(?:form[ae]?|geometr\w+|kesit)$|"
    r"querschnitt|secci[oó]n|sezione|seção|przekr|(?:截面|断面)[类形]|(?:тип|вид) сечения",
    re.I,
)
# With one of these words, a size or strength belongs to a part other than the tube or the core.
OTHER_PARTS = re.compile(
    r"plate|gauge|gage|\b(?:re)?bars?\b|stirrup|spiral|aggregate|weld|stiffen|hole|notch|slot|"
    r"spacing|pitch|fib(?:re|er)|frp|bolt|stud\b|slump|wave|端板|骨料|箍筋|间距|标距|пластин|шаг",
    re.I,
)

# Words that say which strength a column holds.
AGE_WORDS = re.compile(
    r"(?<![\d.])(?:7|14|28|56|90|91)(?![\d.]| ?mm)"
    r"|\d ?-?d\b|days?\b|test|\bage\b|试验|天|龄期|сут|испыт",
    re.I,
)
NOMINAL_WORDS = re.compile(
    r"\bnom(?:inal)?\b|specified|target|design|名义|设计|номинал|проект", re.I
)
OTHER_STRENGTHS = re.compile(
    r"tens|split|flexur|modul|confined|bond|^f_?(?:t|cc|ct\w*|sp)\b|^E|抗拉|劈裂"
)
WORKED_BACK = re.compile(
    r"back.?(?:calculat|comput|analys|figur)|work\w* (?:back|out from)"
    r"|confined (?:concrete |core )?str"
    r"|(?:deriv|deduc|inferr|calculat|comput|estimat|obtain)\w* from (?:the )?(?:\w+ ){0,2}"
    r"(?:loads?|[np]_?(?:exp|test|u))\b"
    r"|(?:core|concrete) (?:\w+ )?at (?:the )?(?:failure|peak|ultimate|maximum)"
    r"|stress (?:\w+ ){0,4}at (?:the )?(?:failure|peak|ultimate|maximum)"
    r"|enhanced strength|反算",
    re.I,
)
# A cell with one of these names the code or program that gave its row's load.
CALCULATION_NAMES = re.compile(
    r"(?<![A-Za-z])(?:FE[AM]|FE(?![-_ ]?\d)|EC ?4|EN ?1994|AISC|ACI|AIJ|CECS|DBJ|GB ?\d{5}"
    r"|AS ?(?:5100|2327)"
    r"|(?i:eurocode|abaqus|ansys|opensees|numerical|analytical|simulat\w*|predict\w*|calc\w*"
    r"|theor\w*|finite.element|formula|proposed))(?![A-Za-z])|有限元|计算值|模拟|理论值|[Рр]асч[её]т"
)
MEASURED_NAMES = re.compile(
    rf"(?:{_TESTED}|expt|lab\w*)s?\.?(?: (?:result|value|data)s?)?|试验值?|实测值?|опыт|эксп\w*",
    re.I,
)
_STEEL_GRADES = (
    235,
    240,
    245,
    250,
    275,
    290,
    300,
    345,
    350,
    355,
    390,
    420,
    450,
    460,
    550,
    690,
    960,
)
_STEEL_GRADES_KSI = (36, 42, 46, 50)

SHAPE_WORDS = {
    "circular": r"circ\w*|round|rund|kreis\w*|redond[oa]|円形|원형|"
    r"chs|c?cfs?t[- ]c|ccfs?t|кругл\w*|круг|圆(?!柱体)",
    "square": r"square|sq|[cq]uadra[td]\w*|carrée?|shs|scfs?t|квадрат\w*|方[形钢]|^方$",
    "rectangular": r"rect\w*|rechteck\w*|ret+ang\w*|rhs|box|rcfs?t|прямоуг\w*|矩形|^矩$|角形|각형",
    "octagonal": r"octagon\w*|восьмиуг\w*|八[边角]",
    "16-sided": r"16[- ]?sided|hexadecagon\w*|十六边",
}
SHAPE_LETTERS = {"c": "circular", "s": "square", "r": "rectangular", "○": "circular", "□": "square"}
OTHER_SECTIONS = (
    r"ellip\w*|oval|round[- ]ended|hexagon\w*|triang\w*|double[- ](?:skin|tube)\w*|cfdst|encased|"
    r"src|[lt][- ]shaped|эллип\w*|овал\w*|椭圆|圆端|六边|中空夹层"
)
BEAM_TESTS = r"beams?(?![- –]*col)|pure bending|flexur\w*|балк\w+|纯弯|受弯"
OTHER_TESTS = (
    r"(?<!post-)fire|cyclic|seismic|torsion\w*|tension|shear|impact|push[- ]?out|抗剪|受拉|滞回"
)
END_WORDS = {
    "pinned": r"pin(?:ned|s)?|hinge[ds]?|knife[- ]edges?|simply[- ]supported|шарнир\w*|铰|ピン",
    "fixed": r"fix(?:ed)?|clamped|encastr\w+|built[- ]in|защем\w*|заделк\w*|固",
    "free": r"free|cantilever|консол\w*|悬臂|自由",
}
STRENGTH_WORDS = {
    "cylinder": r"[cz]yl|cilind|fcy|f'c|fc'|цил|圆柱",
    "cube": r"cub|w[üu]rfel|fcu|^cu\b|куб|立方",
    "prism": r"prism|^rb|призм|棱柱|轴心|(\d+) ?[x×*] ?\1 ?[x×*] ?(?!\1)\d",
}
UNKNOWN_STRENGTH = r"fck|^fc$|unknown|unspecified|not (?:stated|given|specified|reported|mentioned)"

SUMMARY_WORDS = re.compile(
    r"(?:(?:overall|grand|sub|group|series)[- ]?)?(?:(?P<sure>mean|averages?|median|totals?|"
    r"standard dev\w*|st\w?\.? ?dev\w*|coef\w*\.? of var\w*|variance|minimum|maximum|"
    r"средн\w+|итого|всего|коэф\w*\.? вариации|平均值?|均值|标准差|变异系数|方差|合计|最[大小]值)"
    r"(?: (?:values?|ratios?|(?:of|for|по) [\w ]{1,25}|значение|отклонение))?"
    r"|avg?|ave|sd|s\.d|std|c\.?o\.?v|cv|min|max|sum|count|ско|мин|макс)"
    r"\.?(?: ?\(.{0,20}\))?(?: ?[:=].{0,20})?",
    re.I,
)


_SHAPES = {name: whole_words(pattern) for name, pattern in SHAPE_WORDS.items()}
_OTHER_SECTIONS = whole_words(OTHER_SECTIONS)
_OTHER_TESTS = whole_words(OTHER_TESTS)
_BEAM_TESTS = whole_words(BEAM_TESTS)
_ENDS = {end: whole_words(pattern) for end, pattern in END_WORDS.items()}
_LENGTH_FACTORS = {
    ("pinned",): 1.0,
    ("fixed",): 0.5,
    ("pinned", "fixed"): 0.7,
    ("fixed", "free"): 2.0,
}
_END_LETTERS = {"pp": 1.0, "ff": 0.5, "fp": 0.7, "pf": 0.7}
_COLUMN_TESTS = whole_words(
    r"columns?|stubs?|axial\w*|[ec]\w+centric\w*|compression|колонн\w*|轴压|偏压|柱"
)


def _lowered(text: str) -> str:
    return plain_text(text[:2000]).lower().replace("_", " ").replace("’", "'").replace("′", "'")


def shape_named(text: str, *, letters: bool = False) -> str:
    """Return the one shape that the text names, even if it is not modelled, or ""."""
    text = _lowered(text)
    if letters and text in SHAPE_LETTERS:
        return SHAPE_LETTERS[text]
    if other := _OTHER_SECTIONS.search(text):
        return other[0]
    named = {name for name, pattern in _SHAPES.items() if pattern.search(text)}
    if named == {"square", "rectangular"}:
        return "rectangular"
    return named.pop() if len(named) == 1 else ""


def unmodelled_test(text: str) -> str:
    """Return the word that names a kind of test that is not modelled, or ""."""
    found = _OTHER_TESTS.search(_lowered(text))
    return found[0] if found else ""


def names_beams(text: str) -> bool:
    """Return True if the text names beams and no columns."""
    text = _lowered(text)
    return bool(_BEAM_TESTS.search(text) and not _COLUMN_TESTS.search(text))


def length_factor_named(text: str) -> float | None:
    """Return the theoretical K of the end conditions that the text names, or its number."""
    text = _lowered(text)
    if re.fullmatch(r"(?:0[.,]\d+|[12][.,]\d+)", text):
        return float(text.replace(",", "."))
    if re.search(r"\b(?:semi|partial\w*|not|nearly|sway)\b|半", text):
        return None
    if re.fullmatch(r"cantilever|консол\w*|悬臂", text):
        return 2.0
    ends = tuple(end for end, pattern in _ENDS.items() if pattern.search(text))
    if len(ends) == 1 and re.search(r"\b(?:one|top|bottom|base|flat)\b|一端", text):
        return None
    return _LENGTH_FACTORS.get(ends) or _END_LETTERS.get(re.sub(r"\W", "", text))


def is_effective(header: str) -> bool:
    """Return True if a header names an effective length."""
    pattern = r"\b(?:k ?l|l ?(?:e|k|cr))\b|\bl?eff|buckling|knick|flamb|pandeo|有效|座屈|計算|计算"
    return re.search(pattern, _lowered(header)) is not None


def is_grade(field: str, values: np.ndarray) -> bool:
    """Return True if all strengths are those of grades, such as 355 or 40, and so not measured."""
    values = values[values > 0]
    steels = _STEEL_GRADES + _STEEL_GRADES_KSI
    nominal = np.isin(values, steels) if field == "fy_MPa" else values % 5 == 0
    return bool(len(values) and nominal.all())


def is_citation(text: str) -> bool:
    """Return True if the text has a year, "et al" or a reference number."""
    return re.search(r"\b(19|20)\d\d[a-z]?\b|et al|\[\d+\]|и др|等", text) is not None


def is_label(text: str) -> bool:
    """Return True if the text is one short word with a digit, as a specimen's label is."""
    return re.fullmatch(r"(?=.*\d)\S{1,24}", text) is not None and not is_citation(text)


def names_a_test(text: str) -> bool:
    """Return True if the text names any kind of test."""
    return bool(unmodelled_test(text) or names_beams(text) or _COLUMN_TESTS.search(_lowered(text)))


def strength_type_named(text: str) -> str | None:
    """Return the `fc_type` that the text names, "" if it names none, or None if unknown."""
    text = _lowered(without_footnotes(text))
    kinds = [kind for kind, pattern in STRENGTH_WORDS.items() if re.search(pattern, text)]
    if len(kinds) != 1:
        return "" if not kinds and re.search(UNKNOWN_STRENGTH, text) else None
    text = re.sub(r"\d+[- ]?(?:days?|d\b|сут|天)", "", text)
    sizes = [float(size) for size in re.findall(r"\d+(?:\.\d+)?", text)]
    scale = 25.4 if re.search(r'\d ?-?(?:in|")', text) else 10 if re.search(r"cm|см", text) else 1
    size = min(sizes, default=0) * scale
    return kinds[0] + (f"{size:g}" if 30 <= size <= 500 else "")
