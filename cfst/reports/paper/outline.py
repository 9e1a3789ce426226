"""Put a validation's paper together: which tables exist, and what goes where."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from cfst.analysis.results import Results
from cfst.analysis.statistics import type_of_group
from cfst.analysis.variability import variabilities
from cfst.reports.document import Block, Document, Items, SavedFigure, Section, Table, blocks_of
from cfst.reports.paper import citations, sentences
from cfst.reports.paper.database import SUPPLEMENT_TABLES, Records, database_section, record_tables
from cfst.reports.paper.earlier_tests import EarlierTests
from cfst.reports.paper.method_sections import coefficient_tables, methods_section, notation
from cfst.reports.paper.result_tables import result_tables
from cfst.reports.paper.specimen_tables import specimen_tables
from cfst.reports.paper.verdict import Verdict
from cfst.reports.paper.wording import Wording, name_for

_MOST_CONCLUSIONS = 6

# The sections of the supplement, with the tables that each takes if the paper does not hold them.
_SUPPLEMENT = {
    "statistics": "accuracy grid statistics limits as-published as-published-groups coverage",
    "comparison": "ranking scatter trends unsafe decisive pairs influence",
    "reliability": "reliability",
    "background": "similar extension background neighbours",
    "audit": f"ranges {SUPPLEMENT_TABLES}",
    "figures": "",
    "by_study": "studies specimens",
}
_SCREEN_ONLY = ("pairs", "influence", "neighbours")


def report_tables(results: Results) -> dict[str, Table]:
    """Return every table of a validation's report, by name.

    The printed columns are in the form of `results.ratio_form`. The `data`, which go to the CSV
    files, are always test over prediction.
    """
    tables = _tables(results.as_printed)
    if results.as_printed is results:
        return tables
    plain = _tables(results)
    return {name: replace(table, data=plain[name].data) for name, table in tables.items()}


def _tables(results: Results) -> dict[str, Table]:
    w = Wording.of(results)
    tables = [*specimen_tables(w), *result_tables(w), *record_tables(w), *coefficient_tables(w)]
    if earlier := _earlier_tests(w):
        tables += earlier.tables()
    return {
        table.name: replace(table, screen_only=True) if table.name in _SCREEN_ONLY else table
        for table in tables
    }


def validation_paper(
    results: Results, tables: Mapping[str, Table], figures: Sequence[SavedFigure]
) -> Document:
    """Write the paper of a validation, and its supplement.

    Args:
        results: What the validation found.
        tables: The result of `report_tables`.
        figures: The figures that were drawn. The paper uses those that it finds.

    Returns:
        A paper on the user's own tests if they are few, or else a paper on a database.
    """
    results = results.as_printed
    figures = [figure for figure in figures if figure.in_paper]
    exhibits = Exhibits({name: table for name, table in tables.items() if len(table)}, figures)
    sections = [section for section in _sections(results, exhibits) if section.blocks]
    w = Wording.of(results)
    first = [exhibits.figure("compare", w.test_type), exhibits.table("accuracy", w.test_type)]
    return Document(
        title=sentences.text("summary.title", w, Records(w)),
        abstract=sentences.paragraph("summary.abstract", *_summary_facts(results)),
        sections=sections,
        notation=notation(results, results.scoring_models),
        supplement=list(_supplement(w, exhibits, blocks_of(sections))),
        subtitle=sentences.text("summary.subtitle", w),
        warnings=sentences.texts("summary.warnings", w, Records(w)),
        highlights=[exhibit for exhibit in first if exhibit],
    )


@dataclass(frozen=True)
class Exhibits:
    """The tables that have rows, and the figures. Templates call it `x`."""

    tables: Mapping[str, Table]
    figures: Sequence[SavedFigure]

    def table(self, stem: str, test_type: str = "all") -> Table | None:
        """Return a table, or None if it has no rows."""
        return self.tables.get(name_for(stem, test_type))

    def figure(self, kind: str, test_type: str, label: str | None = None) -> SavedFigure | None:
        """Return the first figure of a kind, or None. With `label`, it must show that method."""
        for figure in self.figures:
            is_wanted = figure.kind == kind and label in (None, figure.model)
            if is_wanted and type_of_group(figure.group) == test_type:
                return figure
        return None


def _earlier_tests(w: Wording) -> EarlierTests | None:
    found = w.results.against_background
    return None if found is None else EarlierTests(w, found)


def _verdicts(w: Wording) -> list[Verdict]:
    return [Verdict(w.for_type(test_type)) for test_type in w.results.test_types]


def _summary_facts(results: Results) -> tuple[Wording, Records, list[Verdict], EarlierTests | None]:
    w = Wording.of(results)
    return w, Records(w), _verdicts(w), _earlier_tests(w)


def _sections(results: Results, x: Exhibits) -> Iterator[Section]:
    w = Wording.of(results)
    verdicts = _verdicts(w)
    if w.is_own_study and w.n:
        listed = [x.table("test-inputs", test_type) for test_type in results.test_types]
        yield sentences.section("tests", "database.specimens", w, Records(w), listed, x.tables)
    else:
        yield database_section(results, x.tables, x.figures)
    yield methods_section(results, x.tables)
    yield sentences.section("results", "results.results", w, verdicts, x)
    if earlier := _earlier_tests(w):
        yield sentences.section("earlier", "earlier.section", w, earlier, Records(w), x)
    yield sentences.section("factors", "results.partial_factors", verdicts, x, _annex_d())

    yield _conclusions(results)
    yield sentences.section("repeating", "summary.repeating", w, citations.CFST, numbered=False)


def _conclusions(results: Results) -> Section:
    section = sentences.section("conclusions", "summary.conclusions", *_summary_facts(results))
    *opening, last = section.blocks
    if isinstance(last, Items):
        last = replace(last, items=last.items[:_MOST_CONCLUSIONS])
    return replace(section, blocks=[*opening, last])


def _annex_d() -> dict[str, object]:
    inputs = variabilities()
    return {"reference": citations.EN_1990, "inputs": list(inputs[inputs["cov"] > 0].itertuples())}


def _supplement(w: Wording, x: Exhibits, in_paper: list[Block]) -> Iterator[Section]:
    """Yield sections that hold every table and figure that the paper does not."""
    held = {block.name for block in in_paper if isinstance(block, Table | SavedFigure)}
    if w.results.focus_run.table["study"].nunique() < 2:
        held.add("studies")  # it would only repeat the statistics
    yield sentences.section("about", "supplement.about", w, citations.CFST)
    facts: dict[str, list[object]] = {"audit": [Records(w)]}
    facts |= {"reliability": [Verdict(w), _annex_d()]}
    for key, stems in _SUPPLEMENT.items():
        names = [name_for(stem, one) for stem in stems.split() for one in _all_types(w)]
        tables = [x.tables[name] for name in names if name in x.tables]
        exhibits = [
            one for one in (x.figures if key == "figures" else tables) if one.name not in held
        ]
        section = sentences.section(key, f"supplement.{key}", w, exhibits, *facts.get(key, ()))
        if section.blocks:
            yield section


def _all_types(w: Wording) -> list[str]:
    """Return the types of test, and "all", under which the tables of every type are named."""
    return list(dict.fromkeys(["all", *w.results.test_types]))


# The findings as plain sentences, for the terminal


def finding(results: Results, test_type: str) -> list[str]:
    """Say which method is closest on one type of test, in the words of the paper's abstract."""
    verdict = Verdict(Wording(results.as_printed, test_type))
    return sentences.texts("summary.finding", verdict)


def qualifications(results: Results, test_type: str) -> list[str]:
    """Say what qualifies the `finding`: methods that are not ranked, and a decisive study."""
    verdict = Verdict(Wording(results.as_printed, test_type))
    return sentences.texts("results.qualifications", verdict, {}) if verdict.best else []


def background_finding(results: Results) -> list[str]:
    """Say how the tests in focus compare with the earlier ones. With no focus, say nothing."""
    w = Wording.of(results.as_printed)
    earlier = _earlier_tests(w)
    return sentences.texts("earlier.finding", w, earlier) if earlier else []
