"""The commands that work on stored tests: export and audit."""

from typing import TYPE_CHECKING, Any

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table

if TYPE_CHECKING:
    import pandas as pd


@click.command("export")
@shared_options.selection
@click.option("--drop-duplicates", is_flag=True, help="Write a test once if two sources hold it.")
@click.option("--provenance", is_flag=True, help="Add id, source, file, sha256, sheet and row.")
@click.option(
    "--as-scored",
    is_flag=True,
    help="Write the tests as predictors see them: cylinder strengths, buckling lengths and moduli, "
    "with areas, id and fold. Use it for a formula in Excel or MATLAB.",
)
@click.option("--out", metavar="FILE", help="A .csv or .xlsx file. Default: standard output.")
def export_command(
    sources: tuple[str, ...],
    keep_duplicates: bool,
    drop_duplicates: bool,
    out: str | None,
    **options: Any,
) -> None:
    """Write the stored tests as a table that cfst can import again.

    Every record is written as stored, duplicates included. Concrete strengths are as reported, so
    they may mix cubes with cylinders. To work a formula on the table, add --as-scored.
    """
    from cfst.api.data import export_tests
    from cfst.files import check_writable

    if keep_duplicates and drop_duplicates:
        raise click.UsageError("Give --keep-duplicates or --drop-duplicates, not both.")
    if keep_duplicates and options["as_scored"]:
        raise click.UsageError("--as-scored writes each test once. Leave out --keep-duplicates.")
    if out:
        check_writable(out)
    table = export_tests(sources, keep_duplicates=not drop_duplicates, **options)
    if out and out.lower().endswith(".xlsx"):
        _write_workbook(table, out)
    else:
        print_csv(table, out)


def _write_workbook(table: "pd.DataFrame", out: str) -> None:
    from cfst.files import replacing

    text_stays_text = {"options": {"strings_to_formulas": False, "strings_to_urls": False}}
    with replacing(out) as draft:
        table.to_excel(
            draft,
            sheet_name="tests",
            index=False,
            freeze_panes=(1, 0),
            engine="xlsxwriter",
            engine_kwargs=text_stays_text,
        )


@click.command("audit")
@shared_options.sources
@click.option("--out", default="audit", show_default=True, metavar="DIR", help="Folder to write.")
@shared_options.db
@shared_options.mapping
@shared_options.where
@shared_options.convention
@shared_options.curation
def audit_command(sources: tuple[str, ...], out: str, **options: Any) -> None:
    """Find duplicates, conflicts and suspect records, and diagnose misfits. Nothing is changed."""
    from cfst.api.auditing import audit

    findings = audit(sources, out=out, **options)
    if findings.empty:
        click.echo("No findings.")
    else:
        topics = findings.groupby(["kind", "topic"], sort=False)
        counts = topics.agg(findings=("id", "size"), studies=("study", "nunique"))
        print_table(counts.reset_index())
    diagnoses = findings[findings["kind"] == "diagnosis"].drop_duplicates(["source", "study"])
    for source, study, detail in diagnoses[["source", "study", "detail"]].to_numpy():
        click.echo(f"\n{f'{study} ({source})' if study else source}: {detail}.")
