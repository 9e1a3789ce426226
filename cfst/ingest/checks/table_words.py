"""Read captions, headings, notes, labels and cited titles for words that change what a row is."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from cfst.ingest.checks.checked_table import CheckedTable
from cfst.ingest.checks.load_bounds import suits_empty_tube
from cfst.ingest.columns.headers import says_tested
from cfst.ingest.columns.vocabulary import (
    CALCULATION_NAMES,
    ECCENTRICITIES,
    MEASURED_NAMES,
    NOMINAL_WORDS,
    STRENGTHS,
    WORKED_BACK,
    is_grade,
    strength_type_named,
)
from cfst.ingest.messages import Finding, mapping_advice, quoted
from cfst.ingest.readers.sheets import looks_numeric, text_of
from cfst.ingest.records.tagging import is_result
from cfst.ingest.records.text_columns import is_note
from cfst.ingest.tables.table_notes import closing_notes
from cfst.ingest.tags import tags_meant

_BEARS = r"(?:load\w*|bear\w*|bore|appl\w+|act\w+|press\w+|push\w+|introduc\w+|transferr\w+)"
_ON = r"(?: \w+){0,3}? (?:on|onto|into|to|through|against|over|via) (?:only )?(?:the )?"
# A caption has whole sentences, so it has more ways to say these than a header or a cell has.
_SENTENCES = {
    "core-loaded": rf"{_BEARS}{_ON}(?:concrete(?: core| infill)?|core(?: concrete)?|infill)\b"
    r"(?!(?: core| concrete| infill)? (?:and|&|as well as) (?:on |to )?(?:the )?(?:steel|tube))"
    r"(?! (?:cylinder|cube|prism|sample))"
    r"|only the (?:concrete|core)(?: \w+)? (?:\w+ )?(?:loaded|compressed)|\btubed\b|\bstcc\b"
    r"|(?:steel[- ])?tube[- ]confined|钢管约束"
    r"|tubes? (?:\w+ ){0,3}(?:not (?:\w+ )?loaded|unloaded|(?:no|free of) (?:\w+ ){0,2}load)"
    r"|(?:platens?|plates?|heads?) (?:\w+ ){0,3}(?:clear of|not touch\w*) the (?:steel|tube)",
    "steel-loaded": rf"{_BEARS}{_ON}(?:steel(?: tube| section)?|tube(?: wall)?) (?:only|alone)"
    r"|only the (?:steel|tube)(?: \w+)? (?:\w+ )?(?:loaded|compressed)",
    "unfilled": r"\bempty\b|\bbare\b|\bnot filled|non-?filled|(?:without|no) (?:any )?"
    r"(?:concrete|infill|fill\w*|(?:a )?core)(?! (?:crush|crack|spall|strength|cylinder|cube))"
    r"|\bhollow\b(?![- ](?:core|concrete))|пуст[ыао]|полы[ех]|空管|未填",
    "not-steel": r"austenitic|ferritic|duplex|\b(?:en )?1\.4[0-5]\d\d\b(?= (?:tube|steel))"
    r"|titanium",
    "lightweight": r"expanded (?:clay|shale)|pumice",
    "recycled": r"\brca\b|demoli\w+ (?:concrete|waste)",
}
# These phrases have one of the words, but describe an ordinary test.
_ORDINARY = re.compile(
    r"(?:room|ambient|normal|laboratory|curing) temperatures?"
    r"|pre-?load\w*(?=[^.;]{0,40}(?:seat|align|check))"
    r"|concrete (?:cylinder|cube|prism|sample)s?"
    r"|(?:empty|blank) (?:cells?|entries)|(?:end|loading) (?:\w+ )?(?:stiffeners?|rings?)"
    r"|stiffeners? (?:\w+ ){0,3}(?:at|near) (?:the|both|each) ends?|blast[- ]furnace slag"
    # The test rig and the gauges are no part of the specimen.
    r"|(?:stainless|alumini?um)(?:[ -](?:steel|alloy))? (?:(?:end|loading|bearing) plates?"
    r"|(?:loading |bearing )?(?:platen|cap|block|mou?ld|bracket|collar|shim|frame)s?)\b"
    r"|fib(?:re|er) (?:beam|section|method|optic)|extreme fib(?:re|er)"
)
# "Hollow" also names the steel section of a filled tube.
_FILLED_HOLLOW = re.compile(
    r"(?<!and )(?<!or )filled (?!and |or )(?:[\w-]+ ){0,4}hollow"
    r"|hollow (?:(?!and |or |not )[\w-]+ ){0,3}(?:in)?filled"
    r"|(?:circular|square|rectangular|structural) hollow|hollow structural"
)
_DENIES = re.compile(r"\b(?:no|none|not|neither|never|without|unlike)\b(?:(?!\bbut\b)[^,;:])*$")
_WHOLE_SECTION = re.compile(
    r"(?:steel|tube) and (?:the )?(?:concrete|core)|(?:whole|entire|full) (?:cross.)?section"
    r"|(?:concrete|core) and (?:on |to )?(?:the )?(?:steel|tube)|simultaneous"
)
_RESULTS = re.compile(r"(?:failure|ultimate|peak|maximum) (?:load|capacit|strength)|results", re.I)
_OF_ALL_LOADS = re.compile(
    r"\b(?:all|the) (?:\w+ )?(?:loads|capacities|values|results) (?:are|were)", re.I
)
_MEANINGS = {
    "core-loaded": "a load on the concrete core alone",
    "steel-loaded": "a load on the steel tube alone",
    "unfilled": "an unfilled tube",
    "not-steel": "stainless steel or another metal",
    "recycled": "recycled aggregate",
    "lightweight": "lightweight concrete",
    "fibre": "concrete with fibres",
    "special-concrete": "a special concrete",
    "preloaded": "a preloaded tube",
    "exposed": "exposure to heat or corrosion",
    "not-ultimate": "a load that is not the failure load",
    "premature": "a premature failure",
}
_NATIVE_COLUMNS = {"preloaded": "preload_ratio", "sustained": "sustained_ratio"}
_FAILURE_MODE = re.compile(r"fail|mode|разруш|破坏", re.I)
_WORDED = re.compile(r"[^\W\d_]{4}|[\u4e00-\u9fff]")
_SENTENCE = 40  # characters; a shorter cell describes its own row
_FILLING = re.compile(r"(?:in|concrete.)?fill(?:ed|ing)?$|^(?:core|concrete)$", re.I)
_NONE = re.compile(r"none|no|nil|without", re.I)
# The title of a table of materials can describe only its own material.
_OF_MATERIAL = {
    "fy_MPa": {"not-steel"},
    "fc_MPa": {"recycled", "lightweight", "fibre", "special-concrete"},
}
_CALCULATED = re.compile(
    r"\bFE[AM]?\b|\bLRFD\b|有限元|计算值|(?i:finite.element|numerical|parametric|simulat|predict|"
    r"calculated|computed|theoretical|расч[её]тн\w+ (?:нагруз|несущ)|"
    r"(?:design|nominal|factored|allowable) (?:axial |compressive )?(?:load|capacit|resistance)|"
    r"(?<!concrete )(?<!steel )(?<!mix )design (?:axial |compressive )?(?:strength|value|table))"
)
_TESTED = re.compile(
    r"test|experiment|measured|observed|compar|verif|valid|试验|实测|опыт|эксп", re.I
)
_ECCENTRIC = re.compile(r"\beccentric|внецентр|偏[心压]", re.I)
_STRENGTH_WORDS = {
    "fy_MPa": re.compile(r"yield|steel|grade|strength|propert|material|values|\bfy", re.I),
    "fc_MPa": re.compile(r"concrete|grade|strength|propert|material|values|\bfc", re.I),
}
_MARK = r"[*†‡§#ᵃᵇᶜᵈ]+"
_FOOTNOTE = re.compile(rf"(?:Notes?:? *)?\(?({_MARK}|[a-d](?=\)? [A-Z]))")
_AFFIX = re.compile(
    r"(?i:(?P<end>end(?:s|ing)? (?:in|with)|suffix(?:ed)?|last letter)"
    r"|(?P<start>(?:start|begin)\w* with|prefix(?:ed)?|first letter|series|group)"
    r"|letter|marked|labell?ed|contain\w*)(?: with| by| is| the letter)? ['\"“‘]?-?"
    r"(?P<part>[A-Z\d]{1,6}|[a-z](?![a-z ])|(?<=['\"“‘-])[a-z]{1,6})\b"
)
_DEFINED = re.compile(
    r"(?:^|: |, )['\"“‘]?-?([A-Z]{1,4})['\"”’]? ?(?:[=:–—]"
    r"|denotes|means|indicates|stands for|marks)"
)
_QUOTED = 110  # characters


@dataclass(frozen=True)
class _Passage:
    """A piece of the table's words, with the rows that it applies to.

    `is_specific` is True if it names those rows. `material` is the strength whose table it is in.
    """

    text: str
    kind: str  # "title", "heading", "note", or the header of the column that holds it
    rows: np.ndarray
    is_specific: bool = False
    columns: tuple[str, ...] | None = None  # the columns of a joined table that it describes
    material: str = ""
    tag: str = ""  # what it implies, if that follows from its column and not from its words

    @property
    def is_footnote(self) -> bool:
        """Return True if it has a mark, and so describes some rows, even if they are not known."""
        return self.kind == "note" and bool(re.match(r"\*[a-z\d] |[a-d]\)? [A-Z]", self.text))

    @property
    def quotation(self) -> str:
        subject = {"title": "The title", "heading": "A heading", "note": "A note"}.get(self.kind)
        if subject and self.columns is not None:
            subject += " of a joined table"
        return f"{subject or repr(self.kind)} says {quoted(self.text.rstrip('.'), _QUOTED)}"


def check_words(table: CheckedTable) -> Iterator[Finding]:
    """Yield a warning wherever the table's words disagree with how its rows were read."""
    passages = list(_passages(table))
    yield from _special_tests(table, [*passages, *_cell_passages(table)])
    yield from _calculated_rows(table)
    for check in (_calculated_loads, _eccentric_tests, _kind_of_strength, _unmeasured_strengths):
        findings = (check(table, passage) for passage in passages)
        if first := next(filter(None, findings), None):
            yield first


def _passages(table: CheckedTable) -> Iterator[_Passage]:
    whole = [_Passage(table.layout.title, "title", table.good)]
    whole += [_Passage(text, "note", table.good) for text in closing_notes(table.layout)]
    headings = {row: text for row, text in table.headings.items() if row < table.rows[-1]}
    starts = [row for row, text in headings.items() if not is_note(text)]
    for row, text in headings.items():
        if is_note(text):
            whole.append(_Passage(text, "note", table.good))
        else:
            rows = table.good & _rows_under(table, row, starts)
            whole.append(_Passage(text, "heading", rows, is_specific=True))
    for joined in table.layout.joined_texts:
        rows = table.good & np.isin(table.rows, joined.rows)
        kind = (
            "note"
            if is_note(joined.text) and not re.match("(?i)tab|таб|表", joined.text)
            else "title"
        )
        whole.append(_Passage(joined.text, kind, rows, False, joined.columns, joined.material))
    for passage in whole:
        if passage.kind == "heading":
            yield passage
            continue
        # A title is one statement, unless a part of it names its own rows.
        for sentence in re.split(
            r"(?<=[a-z)]{2})\.\s+(?=\W?[A-Z])|[;；。]\s*", passage.text[:3000]
        ):
            if not sentence.strip():
                continue
            named = passage.rows & _rows_named(table, sentence)
            rows = named if named.any() else passage.rows
            yield replace(passage, text=sentence, rows=rows, is_specific=bool(named.any()))


def _rows_under(table: CheckedTable, heading: int, headings: list[int]) -> np.ndarray:
    """Return the tests from a heading down to the next heading that follows a test."""
    below = table.rows > heading
    stop = min((row for row in headings if row > table.rows[below][0]), default=np.inf)
    return below & (table.rows < stop)


def _rows_named(table: CheckedTable, text: str) -> np.ndarray:
    """Return the rows that a sentence names: by label, by a part of the label, or by a mark."""
    labels = pd.Series(table.labels, dtype="str")
    words = {word.strip(".,;:()'\"") for word in text.split()}
    bare = labels.str.replace(rf"{_MARK}$", "", regex=True)
    named = (bare.isin(words) & bare.str.contains(r"[^\W\d].|.[^\W\d]")).to_numpy(copy=True)
    for first, last in re.findall(r"(\S+) (?:to|through|–) ([^\s,.;]+)", text):
        ends = np.flatnonzero(bare.isin([first, last]) & named)
        if len(ends) == 2:
            named[ends[0] : ends[1]] = True
    if mark := _FOOTNOTE.match(text):
        ending = re.compile(rf"(?<![*†‡a-z]){re.escape(mark[1])}\)?$")
        for column in (column for column in table.columns if column.meaning):
            if marked := [cell for cell in column.sample if ending.search(cell)]:
                named |= np.isin(column.cells, marked)
    if named.any():
        return named
    for found in _AFFIX.finditer(text):
        part = re.escape(found["part"])
        pattern = rf"{part}\d*$" if found["end"] else f"^{part}" if found["start"] else part
        named |= bare.str.contains(pattern).to_numpy()
    for part in _DEFINED.findall(text):
        named |= bare.str.contains(rf"(?<![A-Z]){part}(?![A-Z])").to_numpy()
    return named


def _cell_passages(table: CheckedTable) -> Iterator[_Passage]:
    """Yield the labels, cited titles and remarks that have words for a special test."""
    for column in table.columns:
        meaning = column.meaning or column.head.meaning
        field = meaning.field if meaning else ""
        if column.kept or _FAILURE_MODE.search(column.name):
            continue
        if field not in ("specimen", "study", "notes"):
            if not column.unread or column.mostly(looks_numeric) or is_result(column):
                continue
        elif field == "notes" and table.is_compilation:
            continue
        codes, texts = pd.factorize(column.cells)
        for code, cell in enumerate(texts.tolist()):
            # A remark such as "N = normal, H = no fill" explains labels, and describes no row.
            if (
                not isinstance(cell, str)
                or "=" in cell
                or not (_WORDED.search(cell) or _NONE.fullmatch(cell))
            ):
                continue
            if _FILLING.search(column.name) and _NONE.fullmatch(cell):
                yield _Passage(
                    cell, column.name, table.good & (codes == code), True, tag="unfilled"
                )
            elif _tags_in(cell, field == "notes"):
                rows, studies = codes == code, table.records["study"]
                if column.field == "study":  # A study may be named only on its first row.
                    rows |= studies.isin(set(studies[rows]) - {""}).to_numpy()
                # A paper's title says what it studied. It usually has ordinary tests as well.
                of_row = field in ("specimen", "notes") or (
                    len(cell) < _SENTENCE and not rows.all()
                )
                yield _Passage(cell, column.name, table.good & rows, of_row and field != "study")


@lru_cache(maxsize=4096)
def _tags_in(text: str, is_remark: bool) -> tuple[str, ...]:
    """Return the tags that a sentence implies, apart from what it denies."""
    words = _ORDINARY.sub(" ", " ".join(text[:3000].replace("_", " ").lower().split()))
    words = _FILLED_HOLLOW.sub(lambda phrase: phrase[0].replace("hollow", ""), words)
    found = [
        tag
        for tag, pattern in _SENTENCES.items()
        if any(not _DENIES.search(words, 0, match.start()) for match in re.finditer(pattern, words))
    ]
    affirmed = re.sub(
        r"\b(?:no|none|neither|never|not|without)\b(?:(?!\bbut\b)[^,;:])*", " ", words
    )
    denials = {"not-ultimate", "unfilled"}  # "did not fail" and "no fill" are denials themselves
    found += tags_meant(affirmed, note=is_remark)
    found += [tag for tag in tags_meant(words, note=True) if tag in denials]
    if _WHOLE_SECTION.search(words) and not re.search(r"only|alone", words):
        found = [tag for tag in found if not tag.endswith("-loaded")]
    return tuple(dict.fromkeys(found))


def _special_tests(table: CheckedTable, passages: list[_Passage]) -> Iterator[Finding]:
    """Yield one warning for each tag and each place that implies it, unless the rows have it."""
    grouped: dict[tuple[str, str], list[_Passage]] = defaultdict(list)
    for passage in passages:
        general_note = passage.kind == "note" and not passage.is_specific
        is_remark = general_note or passage.kind in table.names_of("notes")
        for tag in [passage.tag] if passage.tag else _tags_in(passage.text, is_remark):
            if not passage.material or passage.is_specific or tag in _OF_MATERIAL[passage.material]:
                grouped[tag, passage.kind].append(passage)
    for (tag, kind), group in grouped.items():
        marked = table.has_tag(tag)
        if field := _NATIVE_COLUMNS.get(tag):
            marked = marked | ~np.isnan(table.values(field))
        # Titles also call a filled tube "hollow", so there the load must agree.
        possible = suits_empty_tube(table.records) if tag == "unfilled" else ~marked
        found = [
            replace(one, rows=one.rows & ~marked & (possible | one.is_specific | one.is_footnote))
            for one in group
            if one.is_specific or not (marked & one.rows).any()  # A column says which rows.
        ]
        if not (found := [one for one in found if one.rows.any()]):
            continue
        rows = np.any([one.rows for one in found], axis=0)
        which = table.name_rows(rows)
        if rows.sum() > 1 and not all(one.is_specific for one in found):
            which = f"some or all of {which.removeprefix('all ')}".replace(
                f"of {rows.sum():,} rows", f"of the {rows.sum():,} rows"
            )
        meaning = _MEANINGS.get(tag, f"tests of the kind '{tag}'")
        evidence = f"{found[0].quotation}. That suggests {meaning} in {which}."
        columns = [kind] if any(column.name == kind for column in table.columns) else []
        cure = table.tag_advice(rows, tag, "To mark these rows", kind)
        yield table.finding("warns", rows, columns, evidence, cure)


def _calculated_rows(table: CheckedTable) -> Iterator[Finding]:
    """Warn of rows that a label or a word marks as a calculation, among real tests."""
    for column in table.columns:
        if column.field not in ("", "specimen", "study", "test_type", "notes") or column.kept:
            continue
        marks = [
            text
            for text in column.sample
            if len(text) < 30 and text.count(" ") < 3 and CALCULATION_NAMES.search(text)
        ]
        if any(map(MEASURED_NAMES.fullmatch, column.sample)):  # What is not "Test" is in doubt.
            marks = [text for text in column.sample if not MEASURED_NAMES.fullmatch(text)]
        rows = table.good & np.isin(column.cells, marks) if marks else None
        if rows is None or not rows.any() or rows.sum() == table.good.sum():
            continue
        # A calculation of a test repeats its inputs. A test that is only labelled EC4 does not.
        inputs = table.records[["D_mm", "B_mm", "t_mm", "L_mm", "fy_MPa", "fc_MPa"]].fillna(0)
        twins = (
            pd.Series(table.good & ~rows)
            .groupby([inputs[name] for name in inputs])
            .transform("any")
        )
        numerical = any(
            re.search(r"FE[MA]|\bFE\b|(?i:numer|simul|abaqus|ansys)", text) for text in marks
        )
        if twins[rows].all() or (numerical and column.field != "notes"):
            evidence = (
                f"'{column.name}' says {quoted(text_of(column.cells[rows][0]))}, which suggests a "
                f"calculation in {table.name_rows(rows)}. Every row was read as a test."
            )
            yield table.finding(
                "warns", rows, [column.name], evidence, "Leave out the rows that were calculated."
            )


def _describes(table: CheckedTable, passage: _Passage, field: str) -> bool:
    """Return True if a passage belongs to the table that a field was read from."""
    column = table.column_of(field)
    if not column or not passage.rows.any():
        return False
    return not column.head.source if passage.columns is None else column.name in passage.columns


def _calculated_loads(table: CheckedTable, passage: _Passage) -> Finding | None:
    load = table.column_of("N_test_kN")
    if not load or not _describes(table, passage, "N_test_kN"):
        return None
    said = _CALCULATED.search(passage.text) and not _TESTED.search(passage.text)
    measured = says_tested(load.name) or load.head.is_described_as_test or "ue" in load.name.lower()
    if passage.kind == "note":  # A note usually describes one of the other columns.
        of_all = _OF_ALL_LOADS.search(passage.text)
        said = said and (passage.is_specific or (of_all and not measured))
    elif passage.kind == "title":  # "Failure loads and predictions" has tests as well.
        parts = re.split(r" (?:and|vs\.?|versus|with) |与|和|及", passage.text)
        plain = any(_RESULTS.search(part) and not _CALCULATED.search(part) for part in parts)
        said = said and not measured and not plain
    if not said:
        return None
    evidence = (
        f"{passage.quotation}, but the loads in '{load.name}' were read as tests in "
        f"{table.name_rows(passage.rows)}."
    )
    cure = "Leave out the rows that were calculated. Only measured loads can judge a predictor."
    return table.finding("warns", passage.rows, [load.name], evidence, cure)


def _eccentric_tests(table: CheckedTable, passage: _Passage) -> Finding | None:
    given = (table.chosen.keys() | table.mapping.values.keys()) & {
        *ECCENTRICITIES,
        "N_times_e",
        "M_test_kNm",
    }
    found = _ECCENTRIC.search(passage.text)
    if given or not found or passage.material or not passage.rows.any():
        return None
    if _DENIES.search(passage.text.lower(), 0, found.start()) or re.search(
        "(?i)accidental|initial|unintended", passage.text
    ):
        return None
    evidence = (
        f"{passage.quotation}, but no eccentricity was found. So the load was taken as axial in "
        f"{table.name_rows(passage.rows)}."
    )
    advice = mapping_advice("values", "e_top_mm", None)
    cure = f"Add a column 'e (mm)'. If all tests have the same eccentricity, {advice}."
    return table.finding("warns", passage.rows, [], evidence, cure)


def _kind_of_strength(table: CheckedTable, passage: _Passage) -> Finding | None:
    rows = passage.rows & (table.records["fc_type"] == "").to_numpy()
    column = table.column_of("fc_MPa")
    if not rows.any() or passage.material == "fy_MPa":
        return None
    kind = re.match("cube|prism", strength_type_named(passage.text) or "")
    if not kind or (column and "cylinder" in column.head.described):
        return None
    evidence = f"{passage.quotation}, but the concrete's strength was read as a cylinder strength."
    cure = f"If it is a {kind[0]} strength, {mapping_advice('values', 'fc_type', kind[0])}."
    return table.finding("warns", rows, table.names_of("fc_MPa"), evidence, cure)


def _unmeasured_strengths(table: CheckedTable, passage: _Passage) -> Finding | None:
    """Warn of strengths that the words call nominal, if their values are those of grades."""
    for field in STRENGTHS:
        column = table.column_of(field)
        if not column or not _describes(table, passage, field):
            continue
        about = _STRENGTH_WORDS[field].search(passage.text)
        nominal = (
            about
            and NOMINAL_WORDS.search(passage.text)
            and is_grade(field, column.amounts[passage.rows])
        )
        worked_back = WORKED_BACK.search(column.head.described) or (
            passage.material == field
            and passage.kind == "title"
            and WORKED_BACK.search(passage.text)
        )
        if nominal or (about and worked_back):
            kind = "nominal values" if nominal else "calculated values"
            evidence = (
                f"{passage.quotation}. So '{column.name}' may hold {kind}, and not measured "
                f"strengths, in {table.name_rows(passage.rows)}."
            )
            cure = "Use the measured strengths if the source gives them."
            return table.finding("warns", passage.rows, [column.name], evidence, cure)
    return None
