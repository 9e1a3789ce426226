"""Define the commands that import tables: ingest, sources and template."""

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table


@click.command("ingest")
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@shared_options.db
@shared_options.mapping
@click.option("--dry-run", is_flag=True, help="Show how each column is read; store nothing.")
@click.option("--write-map", metavar="FILE", help="A dry run that saves the mapping for --map.")
@click.option("--strict", is_flag=True, help="Import nothing if any row is bad.")
@shared_options.verbose
def ingest_command(
    sources: tuple[str, ...],
    db: str,
    mapping: str | None,
    dry_run: bool,
    write_map: str | None,
    strict: bool,
) -> None:
    """Import tables of tests into the database.

    A SOURCE is a dataset's name, such as example, thai or denavit, or a file: CSV, text pasted
    from a paper, xlsx, xls, ods, docx, HTML, Markdown or LaTeX.

    Each row is checked against the areas, ratios and notes of its table. Separate tables of
    materials or results in the same file are joined to the tests.
    Importing a corrected file again updates its records and keeps their ids.
    """
    from cfst.api.importing import import_tests, preview_import

    if not dry_run and not write_map:
        import_tests(sources, db=db, mapping=mapping, strict=strict)
        return
    how = preview_import(sources, db=db, mapping=mapping, strict=strict, write_mapping=write_map)
    for (file, sheet), columns in how.groupby(["file", "sheet"], sort=False):
        title = f"{file}, sheet {sheet}" if sheet else str(file)
        print_table(columns.drop(columns=["file", "sheet"]), f"\n{title}")


@click.command("sources")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@shared_options.db
@click.option("--rejected", is_flag=True, help="Write the rejected rows as CSV.")
@click.option("--remove", is_flag=True, help="Remove the named sources and their predictions.")
def sources_command(names: tuple[str, ...], db: str, rejected: bool, remove: bool) -> None:
    """List imported sources and their rejected rows, or remove one.

    With a NAME, the importer's assumptions and warnings are shown too.
    """
    from cfst.api.importing import list_sources, rejected_rows, remove_sources

    if remove:
        if rejected or not names:
            raise click.UsageError("--remove takes the names of sources, and no --rejected.")
        remove_sources(names, db=db)
    elif rejected:
        print_csv(rejected_rows(names or None, db=db))
    else:
        table = list_sources(names or None, db=db)
        print_table(table[["source", "tests", "rejected", "imported_at", "path"]])
        for file in table.to_dict("records") if names else ():
            for text in (*file["assumptions"], *file["warnings"]):
                click.echo(f"{file['file']}: {text}")


@click.command("template")
@click.argument("file", required=False)
@click.option("--out", metavar="FILE", help="The same as giving FILE.")
def template_command(file: str | None, out: str | None) -> None:
    """Write an empty workbook to fill in with tests.

    FILE ends in .xlsx or .csv, and is cfst-template.xlsx by default.
    """
    from cfst.api.importing import write_template

    if file and out:
        raise click.UsageError("Give FILE or --out, not both.")
    name = file or out
    path = write_template(name) if name else write_template()
    click.echo(f'Wrote {path}. Fill in a row for each test, then: cfst validate "{path}"', err=True)
