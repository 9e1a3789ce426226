"""Turn a document, or the results of a validation, into the files of a report."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from cfst.files import csv_bytes
from cfst.reports import latex
from cfst.reports.document import Document, SavedFigure, Table
from cfst.reports.figures import report_figures
from cfst.reports.html import html_page
from cfst.reports.markdown import markdown
from cfst.reports.office import word_volume, workbook
from cfst.reports.paper import report_tables, validation_paper

if TYPE_CHECKING:
    from cfst.analysis.results import Results


def document_files(
    document: Document,
    *,
    tables: Iterable[Table] = (),
    figures: Iterable[SavedFigure] = (),
    explorer: str = "",
) -> dict[str, bytes]:
    """Write a document as HTML, LaTeX and Word, with its figures, tables and references.

    Args:
        document: The paper and its supplement.
        tables: Tables for the folder tables/, besides those that the document holds.
        figures: Figures for the folder figures/, besides those that the document holds.
        explorer: The data of the explorer in index.html, or "" for no explorer.

    Returns:
        The content of each file, by its path in the report. Pass it to `write_folder`.

    Example:
        >>> from cfst.reports.document import Document, NumberedEquation, Section
        >>> section = Section("formula", "Formula", [NumberedEquation("N = A_a f_y + A_c f_c")])
        >>> sorted(document_files(Document("A formula", [section])))
        ['index.html', 'paper.docx', 'paper.tex', 'references.bib']
    """
    every = [*tables, *figures, *document.highlights, *document.blocks]
    files = _table_files(list({t.name: t for t in every if isinstance(t, Table)}.values()))
    for figure in every:
        if isinstance(figure, SavedFigure):
            files |= {f"figures/{figure.name}.{kind}": file for kind, file in figure.files.items()}
    for volume in document.volumes():
        files[f"{volume.name}.tex"] = latex.latex_volume(document, volume).encode()
        files[f"{volume.name}.docx"] = word_volume(document, volume)
    files["references.bib"] = latex.bibliography(document).encode()
    files["index.html"] = html_page(document, explorer).encode()
    return files


def report_files(results: "Results", which_figures: str) -> dict[str, bytes]:
    """Return every file of a validation's report but the manifest, by its path in the report."""
    from cfst.reports.explorer import explorer_data

    tables = report_tables(results)
    figures = report_figures(results, which_figures)
    paper = validation_paper(results, tables, figures)
    explorer = explorer_data(results) if results.scoring_models else ""
    files = document_files(paper, tables=tables.values(), figures=figures, explorer=explorer)
    return _result_files(results) | files


def table_files(results: "Results") -> dict[str, bytes]:
    """Return those files of `report_files` that hold tables."""
    return _result_files(results) | _table_files(list(report_tables(results).values()))


def _result_files(results: "Results") -> dict[str, bytes]:
    return {
        "predictions.csv": csv_bytes(results.predictions),
        "summary.csv": csv_bytes(results.summary),
    }


def _table_files(tables: Sequence[Table]) -> dict[str, bytes]:
    files = {}
    for table in tables:
        files[f"tables/{table.name}.csv"] = csv_bytes(table.data)
        files[f"tables/{table.name}.md"] = markdown(table).encode()
        files[f"tables/{table.name}.tex"] = latex.latex_table(table).encode()
    if tables:
        files["tables/tables.xlsx"] = workbook(tables)
    return files
