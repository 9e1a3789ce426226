"""The commands that work on stored tests: export and audit."""

from typing import Any

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table


@click.command("export")
@shared_options.selection
@click.option("--drop-duplicates", is_flag=True, help="Write once a test that two sources hold.")
@click.option("--provenance", is_flag=True, help="Add id, source, file, sha256, sheet and row.")
@click.option("--out", metavar="FILE", help="Write here instead of standard output.")
def export_command(
    sources: tuple[str, ...],
    keep_duplicates: bool,
    drop_duplicates: bool,
    out: str | None,
    **options: Any,
) -> None:
    """Write the stored tests as native CSV.

    Every record is written as stored, duplicates included, so importing the result gives the
    same records.
    """
    from cfst.api.data import export_tests

    if keep_duplicates and drop_duplicates:
        raise click.UsageError("Give --keep-duplicates or --drop-duplicates, not both.")
    print_csv(export_tests(sources, keep_duplicates=not drop_duplicates, **options), out)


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
