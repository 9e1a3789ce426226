"""List the tags of special tests, and find the words that imply them."""

import re
from functools import lru_cache

_ON = r"load\w*(?: \w+)? (?:on|to|through) (?:the )?"
_WORDS = {
    "core-loaded": r"(?<!& )(?<!and )\b(?:core|conc(?!entr)\w*)(?: core)?"
    r"[- ](?:only|alone|load(?:ed|ing))"
    rf"|{_ON}(?:core|concrete)\b(?!(?: core)? (?:and|&))|на ядро|на бетон\b|核心混凝土受|仅混凝土",
    "steel-loaded": r"(?<!& )(?<!and )\b(?:steel|tube)(?: tube)?[- ](?:only|alone|load(?:ed|ing))"
    rf"|{_ON}(?:steel|tube)\b(?!(?: tube)? (?:and|&))|仅钢管",
    "preloaded": r"pre-? ?load|initial stress|преднапр|предварительн\w+ (?:нагр|обж)|初应力",
    "sustained": r"sustained|long[- ]term load|длительн|长期荷载",
    "lightweight": r"light[- ]?w(?:eigh)?t|\blwa?c\b|л[её]гк\w+ бетон|керамзит|轻骨料|轻集料",
    "fibre": r"fib(?:re|er)(?![- ](?:model|analysis|element|based))|\bs?frc\b|фибр|纤维",
    "recycled": r"recycled|\brac\b|再生",
    "unfilled": r"unfilled|no fill|empty tube|bare tube|без бетона|空钢管",
    "debonded": r"greased|oiled|lubricated|\b(?:un|de)-?bonded",
    "not-steel": r"alumin|stainless|нержав|алюмин|不锈钢|铝合金",
    "not-ultimate": r"at (?:first |elastic |local |initial )+buckling|extrapolated|did not fail",
    "premature": r"premature|weld ?failure(?! after)",
}
# These count in a header, a cell or a title. In a free note they are as often said of an ordinary
# test ("stiffener plates at the ends").
_OUTSIDE_NOTES = {
    "special-concrete": r"rubber|\bslag|gangue|geopolymer|coral|(?:dune|sea|manufactured)[- ]sand"
    r"|sea ?water|tailing|glass aggregate|ggbfs|nanomaterial|bamboo coarse|timber chips|expansive"
    r"|self-stressing|foamed|橡胶|钢渣|石渣|膨胀|自应力|海砂",
    "stiffened": r"stiffen|\bribs?\b|binding bars?|tie bars?|stirrup|spiral(?!(?:ly)?[- ]weld)"
    r"|latticed|\brings?\b|steel-reinforced|multi-cavity|肋|加劲|拉杆|螺旋(?!焊)|箍筋|内置",
    "strengthened": r"[cg]?frp\b|strengthen(?!ed by infilling)|concrete-encased|jacket"
    r"|external (?:confinement|pressure)|steel-tube-confined|double[- ]skin|dual steel"
    r"|double steel",
    "tapered": r"taper|conical|锥",
    "exposed": r"temperature(?! architecture)|heated|\bfire\b|corro[sd]|freeze|acid rain|\bblast"
    r"|高温|火灾|冻融|腐蚀|锈蚀|酸雨",
    "damaged": r"notch|\bgaps?\b|defect|脱空",
    "cyclic": r"cyclic|repeated loading",
}
# No words imply these tags. Users give `special` to any other kind of test.
_GIVEN = ("axis-unknown", "inferred-void", "uncited", "special")
TAGS = (*_WORDS, *_OUTSIDE_NOTES, *_GIVEN)
HOLLOW = "hollow-core"  # A test with this tag and a blank tc_mm cannot be scored.
_NEGATED = re.compile(r"(?:\b(?:no|non|not|without|без|не)\b(?: \w+)?[- ]|\bun-?|无)$")
_ZERO = re.compile(r"\w*(?: \w+)? ?[=:] ?(?:0+(?:\.0+)?(?![\d.])|no\b|none\b)")


@lru_cache(maxsize=4096)
def tags_meant(text: str, *, note: bool = False) -> tuple[str, ...]:
    """Return the tags that a text implies. A negation, such as "no preload", implies none."""
    words = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower().split())
    return tuple(
        tag
        for tag, pattern in (_WORDS if note else _WORDS | _OUTSIDE_NOTES).items()
        if any(
            not (_NEGATED.search(words, 0, found.start()) or _ZERO.match(words, found.end()))
            for found in re.finditer(pattern, words)
        )
    )
