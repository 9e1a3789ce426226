"""Find what one header means. Unless every word is understood, the meaning is a guess."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from cfst.ingest.columns.unit_spellings import (
    NATIVE,
    Unit,
    parse_unit,
    plain_text,
    without_footnotes,
)
from cfst.ingest.columns.vocabulary import (
    DERIVED,
    EFFECTIVE,
    FIELDS,
    FILLER,
    GUESS,
    HOMONYMS,
    LOAD_WORDS,
    PHRASES,
    SIZES,
    SYMBOLS,
    TESTED,
    UNLIKELY,
    WITH_UNIT,
)
from cfst.specimens import COLUMNS

TIMES = re.compile(r"\s*[x×хX*✕]\s*")

_LOOKALIKES = str.maketrans("аеорсухвнкмтд", "aeopcyxbhkmtd")
_SYMBOLS = {
    symbol.translate(_LOOKALIKES): meaning
    for meaning, symbols in SYMBOLS.items()
    for symbol in symbols.split()
}
_NATIVE = {name.lower(): name for name in COLUMNS if name != "K"}  # K has other meanings
_SIZED = re.compile(r"(fcu|fcyl?|fcube|f'c|fc')(\d{2,3})")
_GLUED_UNIT = re.compile(r"(.+?)(mm|[MG]Pa|kNm?|KN|MN|ksi|psi|kips?|мм|МПа|кН)")
_SYMBOL = r"(?:DorB|[A-Za-zδ]_?[a-wyz0]?)"
_CHAIN = re.compile(rf"(?<![A-Za-z]){_SYMBOL}(?:{TIMES.pattern}{_SYMBOL})+(?![A-Za-z])")
_RATIO = re.compile(r"(l[e0o]?|kl|e[0o]?|d|b) ?/ ?([dbahtr])")
_EITHER_SIZE = re.compile(r"\b(?:d ?(?:\(b\)|/ ?b|or b)|b ?(?:\(d\)|/ ?d|or d))", re.I)
_NOMINAL = re.compile(r"nominal|specified|名义|номинал", re.I)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# A header's words and its symbol may disagree. Each pair is (by the words, by the symbol).
_SYMBOL_WINS = {
    ("H_mm", "L_mm"),
    ("L_mm", "B_mm"),
    ("Ea_MPa", "Ec_MPa"),
    ("e_top_mm", "e_bottom_mm"),
    ("e_top_mm", "e_x"),
    ("e_top_mm", "e_y"),
    ("B_mm", "H_mm"),
    *(("section", field) for field in ("D_mm", "B_mm", "H_mm", "t_mm", "L_mm", "size")),
}
_WORDS_WIN = {
    ("L_mm", "H_mm"),
    ("H_mm", "D_mm"),
    ("B_mm", "D_mm"),
    ("Ec_MPa", "Ea_MPa"),
    ("Ec_MPa", "e_top_mm"),
    ("Ea_MPa", "e_top_mm"),
    ("e_bottom_mm", "e_top_mm"),
    ("specimen", "specimen"),
    ("temperature", "t_mm"),
}


RESISTANCES = ("force", "moment")

_QUOTIENT = re.compile(r"/|÷|\b(?:ratio|over|error|dev\w*|diff\w*)\b|%|比|отнош", re.I)
# A symbol for a force, with no subscript or one that says only "ultimate" or "experimental".
_PLAIN_SYMBOL = re.compile(
    r"(?![np]u?fe)e?[npfqw](?:u|ult|max|[frbm])?(?:e|ex|t|obs|meas)?(?:u|ult|max)?"
)
_TESTED_INSIDE = re.compile(r"test|exp(?![al])")
# These loads may be measured, but they are not the failure load.
_BEFORE_FAILURE = re.compile(
    r"yield|crack|buckl|residual|pre ?load|sustained|initial|elastic|bare|hollow|empty|euler|"
    r"proportional|post ?peak|"
    r"屈服|开裂|残余|текуч|трещин|^[npfm] ?(?:y|lb|res)\b"
)
_OTHER_LOAD = re.compile(r"factored|allowable|service|nominal|according to|remain|unload|linear")
_AT_FAILURE = re.compile(r"failure|ultimate|peak|maxim|collapse|极限|峰值|破坏|разруш")


@dataclass(frozen=True)
class Meaning:
    """What a column holds. Of two columns for one field, the one with the lower `rank` wins.

    `field` may be several fields joined by " x ", for a cell such as "219 x 4.5 x 766".
    """

    field: str
    rank: int
    unit: Unit | None = None
    kind: str = ""  # of concrete strength, length or moment

    @property
    def fields(self) -> list[str]:
        return self.field.split(" x ")

    @property
    def dimension(self) -> str:
        return FIELDS[self.fields[0]]


def meaning_of(parts: tuple[str, ...], group: str = "") -> Meaning | None:
    """Return the meaning of a header whose rows are `parts`, under the heading `group`."""
    named = [part for part in parts if not is_unit(part)] or list(parts[:1])
    units = [f"({part.strip('()[]')})" for part in parts if part not in named]
    if not named:
        return None
    own = match_header(" ".join([named[-1], *units]))
    whole = match_header(" ".join([*named, *units]))
    above = " ".join([group, *named[:-1]])
    context = match_header(" ".join([above, named[-1], *units]))
    if above.strip() and re.search(r"\bdays?\b|天", named[-1], re.I) and not (own and own.unit):
        heading = match_header(above)  # "Test day" under "Cube strength" is a strength.
        if heading and heading.field == "fc_MPa" and not (own and own.field == "age_days"):
            return replace(heading, rank=max(heading.rank, context.rank if context else GUESS))
    if own and own.rank < GUESS:
        if own.dimension == "text" or own.rank == 0:
            return own
        result = own.field in ("N_test_kN", "moment")
        if is_derived(above) and not (result and own.rank == 1):
            # A heading may span columns that it does not describe.
            stretched = not is_derived(" ".join(named[:-1])) and not result
            return own if stretched else None
        if re.search(r"inner|внутр|内", above.lower()) and own.field in ("t_mm", "fy_MPa", "D_mm"):
            return Meaning("inner_tube", 2)
        if re.search(r"\b(re)?bars?\b|reinf|арматур|[钢纵]筋", above.lower()) and own.field in (
            "D_mm",
            "fy_MPa",
            "fu_MPa",
            "Ea_MPa",
        ):
            return replace(own, field="fs_MPa") if own.field == "fy_MPa" else None
        if named[-1].lower().startswith("yield") and not own.unit and _heads_loads(above):
            return None
        own = _of_concrete(own, above)
    exact = [found for found in (whole, context, own) if found and found.rank < GUESS]
    if own in exact:
        exact = [found for found in exact if own and found.field == own.field]
    best = min(exact, key=lambda found: found.rank, default=whole)
    if best and best.rank < UNLIKELY - 1 and _NOMINAL.search(above):
        best = replace(best, rank=best.rank + 1)  # A measured value is preferred.
    if best and best.unit is None:
        shared = [unit for _, unit in split_unit(above) if unit and _fits(best.field, unit)]
        return replace(best, unit=shared[0]) if shared else best
    return best


def _heads_loads(heading: str) -> bool:
    return any(unit and unit.dimension == "force" for _, unit in split_unit(heading))


def is_unit(text: str) -> bool:
    """Return True if a header cell is only a unit. Alone, "N" and "t" are symbols."""
    return (len(text) > 1 or text in "mм%米天吨") and parse_unit(text) is not None


def is_derived(text: str) -> bool:
    """Return True if the words name a calculation or a statistic."""
    return DERIVED.search(header_words(plain_text(text))) is not None


@lru_cache(maxsize=4096)
def match_header(header: str) -> Meaning | None:
    """Return the meaning of a header of one cell, or None if it is not known."""
    if len(header) > 200:
        return None
    header = without_footnotes(header)
    if name := _NATIVE.get(re.sub(r"\s+", "_", header.lower())):
        rank = 0 if header == name or "_" in name else 2
        return Meaning(name, rank, parse_unit(NATIVE.get(FIELDS[name], "")))
    splits = list(split_unit(header))
    found = [meaning for name, unit in splits if (meaning := _match_name(name, unit))]
    exact = [meaning for meaning in found if meaning.rank < GUESS]
    return _of_concrete((exact or found)[0], header) if found else None


def _of_concrete(meaning: Meaning, text: str) -> Meaning:
    """Take a modulus as the concrete's if the words around it say so. Else it is the steel's."""
    if (
        meaning.field == "Ea_MPa"
        and meaning.rank > 2
        and re.search("conc|бетон|混凝土", text.lower())
    ):
        return replace(meaning, field="Ec_MPa")
    return meaning


def split_unit(header: str) -> Iterator[tuple[str, Unit | None]]:
    """Yield each way to split a header into a name and a unit. The last has no unit."""
    text = plain_text(without_footnotes(header)).rstrip("*: ")
    for bracket in reversed(list(_BRACKETS.finditer(text))):
        inside = bracket[0][1:-1]
        rest, _, last = inside.rpartition(",")
        if unit := parse_unit(last):
            yield f"{text[: bracket.start()]} {rest} {text[bracket.end() :]}", unit
            if inside not in ("t", "d", "N", "M", "T"):
                return
    for gap in re.finditer(r"[,/_\s(]+|(?<=[\u4e00-\u9fff])(?=[a-zA-Z])", text):
        name, tail = text[: gap.start()], text[gap.end() :]
        letter = tail.removesuffix(")") if gap[0] == "/" else tail  # as in "Ratio (L/D)"
        symbol = letter.lower() in ("t", "d", "n", "m", "k", "т", "н") and not (
            ("," in gap[0] and tail in ("t", "т", "N", "Н"))
            or (tail == "m" and name[:1].lower() != "e")
            or gap[0] + tail in ("_N", "/N")
        )
        if name and not symbol and (unit := parse_unit(tail)):
            yield name, unit
            if tail == "%":
                return
    if glued := _GLUED_UNIT.fullmatch(text):
        yield glued[1], parse_unit(glued[2])
    yield text, None


def _fits(field: str, unit: Unit | None) -> bool:
    return unit is None or FIELDS[field] in (unit.dimension, "any")


def header_words(text: str) -> str:
    """Return a header as lower-case words, without punctuation."""
    text = re.sub(r"[’′‘`ʹ]", "'", text).replace("ё", "е")
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z]{2})", " ", text).lower()
    text = re.sub(r"([\u4e00-\u9fff]+)", r" \1 ", text)
    return " ".join(re.sub(r"[^\w']|_", " ", text).split())


def _match_name(name: str, unit: Unit | None) -> Meaning | None:
    name = _EITHER_SIZE.sub("DorB", name.strip())
    if compound := _compound(name, unit):
        return compound
    lowered = name.lower().replace("dorb", "d")
    if re.search(r"[a-zа-я\d)] ?/ ?[a-zа-я(]", lowered) and "п/п" not in lowered:
        ratio = _RATIO.fullmatch(
            re.sub(r"^.*(?:ratio|比|率) ?|_| ?ratio$", "", lowered).strip("() ")
        )
        if ratio:
            top = {"k": "L", "e": "e"}.get(ratio[1][0], ratio[1][0].upper())
            field = (
                f"{top}_over_{ratio[2] if ratio[2] in 'tr' else ratio[2].upper().replace('A', 'B')}"
            )
            kind = EFFECTIVE if top == "L" and ratio[1] != "l" else ""
            return Meaning(field, 2, unit, kind) if field in FIELDS and _fits(field, unit) else None
        both = _match_words(header_words(name), name, unit)
        return both if both and both.dimension == "text" and both.rank < GUESS else None
    return _match_words(header_words(name), name, unit)


def _compound(name: str, unit: Unit | None) -> Meaning | None:
    """Match sizes joined by a multiplication sign. Of several forms, each cell chooses one."""
    if not _fits("D_mm", unit) or name.lower().replace("_", "") in _SYMBOLS:
        return None
    chains = _CHAIN.findall(_without(unit, name))
    found = [_joined(TIMES.split(chain), unit) for chain in chains]
    if not found or not found[0] or set(found[0].fields) - {*SIZES, "t_mm", "L_mm"}:
        return None
    return Meaning("section", 2, unit) if len(set(found) - {None}) > 1 else found[0]


def listed_parts(header: str) -> Meaning | None:
    """Match a header such as "L-D-t" or "et, eb". The caller must confirm it by its cells."""
    for name, unit in split_unit(header[:200]):
        name = _EITHER_SIZE.sub("DorB", _without(unit, name))
        symbols = [part.strip("() ") for part in re.split(r"[-–,;/×]", name)]
        symbols[0] = symbols[0].rpartition(" ")[2].strip("(")
        if len(symbols) > 1 and (found := _joined(symbols, unit)):
            return found
    return None


def _without(unit: Unit | None, name: str) -> str:
    """Remove the repeats of a unit from a name."""
    return _BRACKETS.sub(lambda part: "" if unit and parse_unit(part[0]) == unit else part[0], name)


def _joined(symbols: list[str], unit: Unit | None) -> Meaning | None:
    found = [_symbol(header_words(symbol).replace(" ", ""), symbol, unit) for symbol in symbols]
    parts = [part for part in found if part]
    fields = [part.field for part in parts]
    if fields[:2] == ["B_mm", "B_mm"]:
        fields[1] = "H_mm"
    dimensions = {FIELDS[field] for field in fields}
    if len(set(fields)) < len(symbols) or dimensions not in ({"length"}, {"stress"}):
        return None
    kind = next((part.kind for part in parts if part.kind), "")
    return Meaning(" x ".join(fields), 2, unit, kind)


def _symbol(key: str, written: str, unit: Unit | None) -> Meaning | None:
    key, size = key.translate(_LOOKALIKES), ""
    if sized := _SIZED.fullmatch(key):
        key, size = sized[1], sized[2] + "0" * (sized[2] in ("10", "15", "20"))  # a cube in cm
        size = size if int(size) >= 50 else ""  # fcu28 is an age
    if key not in _SYMBOLS or (key == "δ" and "Δ" in written):  # a capital is a displacement
        return None
    field, rank, kind = _SYMBOLS[key]
    if key in HOMONYMS:
        capital = re.search(r"(?<![A-Za-z])(E[b0o]|Rs|^E$|E$)", written.replace("_", "").strip())
        if not _fits(field, unit) or (capital and unit is None):
            field, rank, kind = HOMONYMS[key]
    if unit is None and written.strip() in ("n", "T", "m", "R", "r"):
        # These usually mean a count, a temperature or a ratio, so any other column is preferred.
        rank = UNLIKELY
    if field == "N_test_kN" and rank == 4 and unit:
        field = "moment" if unit.dimension == "moment" else field
        rank = 1  # A column "Test" may hold labels, but "Test (kN)" must hold loads.
    return Meaning(field, rank, unit, kind + size) if _fits(field, unit) else None


def _match_words(text: str, written: str, unit: Unit | None) -> Meaning | None:
    if unit and text in WITH_UNIT and _fits(WITH_UNIT[text], unit):
        return Meaning(WITH_UNIT[text], 4, unit)
    for key in (text, FILLER.sub(" ", text)):
        if found := _symbol(key.replace(" ", ""), written, unit):
            return found
    guess = None
    for field, rank, kind, phrase in PHRASES:
        if not _fits(field, unit) or not phrase.search(text):
            continue
        rest = FILLER.sub(" ", phrase.sub(" ", text))
        if field in ("N_test_kN", "moment") and TESTED.search(rest):
            rest, rank = TESTED.sub(" ", rest), 1
        if not (key := rest.replace(" ", "")):
            return Meaning(field, rank, unit, kind)
        # In "Concrete strength fcu" or "Height L", the symbol is more exact than the words.
        symbol = _symbol(key, written, unit)
        if symbol and symbol.field == field:
            plainer = symbol.kind in ("", "fck") and kind
            return replace(
                symbol, rank=min(rank, symbol.rank), kind=kind if plainer else symbol.kind
            )
        if symbol and (field, symbol.field) in _SYMBOL_WINS:
            return symbol
        if symbol and (field, symbol.field) in _WORDS_WIN:
            return Meaning(field, rank, unit, kind)
        guess = guess or Meaning(field, GUESS, unit, kind)
    if DERIVED.search(text):
        return None
    tokens = FILLER.sub(" ", text).split()
    load = _symbol(
        TESTED.sub("", "".join(f" {t} " for t in tokens)).replace(" ", ""), written, unit
    )
    if load and load.field in ("N_test_kN", "moment"):
        return replace(load, rank=1)
    symbols = [_symbol(token, written, unit) for token in tokens]
    first = next((found for found in symbols if found and found.dimension != "text"), None)
    return guess or (first and replace(first, rank=GUESS))


def stated_unit(header: str) -> Unit | None:
    """Return the unit of force or of moment that a header gives."""
    return next((u for _, u in split_unit(header) if u and u.dimension in RESISTANCES), None)


def bare_name(header: str) -> str:
    """Return a header without its unit of force or of moment."""
    splits = split_unit(header)
    return next((n.strip() for n, u in splits if u and u.dimension in RESISTANCES), header)


def is_calculated(header: str) -> bool:
    """Return True if a header names a calculated load or moment at failure."""
    if not may_be_calculated(header):
        return False
    if stated_unit(header):
        return not may_be_measured(header)
    return is_derived(header) and not any(unit for _, unit in split_unit(header))


def may_be_calculated(header: str) -> bool:
    """Return True if a header could name a calculation. Beside "Nexp", even "Nu" could."""
    name = bare_name(header)
    other = _QUOTIENT.search(name.replace("_", " ")) or _BEFORE_FAILURE.search(header_words(name))
    other = other or re.fullmatch(r"average|mean|avg|平均值?", header_words(name))
    return not other and (is_derived(name) or not says_tested(header))


def may_be_measured(header: str) -> bool:
    """Return True if a header could name a test's failure load. A name, as "Han", cannot."""
    name = bare_name(header)
    text = header_words(name)
    if is_derived(name) or _BEFORE_FAILURE.search(text) or _QUOTIENT.search(name):
        return False
    known = meaning_of((header,))
    if (known and known.rank < GUESS and known.dimension in RESISTANCES) or says_tested(header):
        return True
    named = re.search(r"\d|et al|(?<=[\s_,(-])[A-Z][A-Za-z]", name) and not name.istitle()
    return bool(
        _PLAIN_SYMBOL.fullmatch(text.replace(" ", "")) or (LOAD_WORDS.search(text) and not named)
    )


def is_before_failure(header: str) -> bool:
    """Return True if a header names another load of a test, such as that at first yield."""
    return _BEFORE_FAILURE.search(header_words(bare_name(header))) is not None


def kind_of_load(description: str) -> str:
    """Return "test" or "other" for the load that a note describes, or "" if that is unclear."""
    phrase = re.split(r"[,(]| or | which | compared | and | but | after | beyond ", description)[0]
    words = header_words(phrase)
    if not LOAD_WORDS.search(words) and not re.search(r"yield|predict|calcul|value|result", words):
        return "test" if TESTED.search(words) and len(words.split()) <= 2 else ""
    other = DERIVED.search(words) or _OTHER_LOAD.search(words)
    if other or _BEFORE_FAILURE.search(re.sub(r"(?<!local )buckling", "", words)):
        return "other"
    return "test" if TESTED.search(words) or _AT_FAILURE.search(words) else ""


def is_other_symbol(header: str) -> bool:
    """Return True for a load's symbol with a subscript that no test has, such as "Npl"."""
    return bool(re.match(r"[φϕ]?[NPF](?![a-z]{3})", header)) and not may_be_measured(header)


def says_tested(header: str) -> bool:
    """Return True if a word or a last subscript, as in "Na,e", marks a measured value."""
    text = header_words(bare_name(header))
    subscript = re.fullmatch(r"[npfqm] ?\w{0,3} (?:e|ex|t)", text)
    return bool(TESTED.search(text) or _TESTED_INSIDE.search(text) or subscript)
