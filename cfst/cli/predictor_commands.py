"""The commands that show and run predictors: models, explain, predict and verify."""

import textwrap
from typing import TYPE_CHECKING, Any

import click

from cfst.cli import shared_options
from cfst.cli.output import print_csv, print_table

if TYPE_CHECKING:
    import pandas as pd

    from cfst.models import Model

_FIELDS = (
    *("name", "design_code", "verified", "limits", "also_flagged", "not_applicable"),
    *("bending", "parameters", "citation"),
)


@click.command("models")
@click.argument("specs", nargs=-1, metavar="[SPEC]...")
@click.option("--format", "form", type=click.Choice(["text", "csv"]), default="text")
def models_command(specs: tuple[str, ...], form: str) -> None:
    """List the predictors, their limits and how each was verified.

    Name a predictor to see its parameters, its caveats, and the steps that [base_steps] of a
    formula file can replace.
    """
    from cfst.api.predicting import list_models
    from cfst.models import load_models

    models = load_models(specs or "all")
    table = list_models(models)
    if form == "csv":
        print_csv(table)
        return
    for model, line in zip(models, table.to_dict("records"), strict=True):
        click.secho(f"{line['model']}: {line['title']}", bold=True)
        if line["verification"]:
            line["verified"] += f": {line['verification']}"
        for name in filter(line.get, _FIELDS):
            _print_field(name.replace("_", " "), line[name])
        if specs:
            _print_parameters(model)
            for caveat in model.caveats:
                _print_field("caveat", caveat)
            _print_steps(model)
        click.echo()


def _print_field(name: str, text: str) -> None:
    click.echo(
        textwrap.fill(text, 100, initial_indent=f"  {name:<16} ", subsequent_indent=" " * 19)
    )


def _print_parameters(model: "Model") -> None:
    for name, parameter in model.declared.items():
        choices = f" ({', '.join(parameter.choices)})" if parameter.choices else ""
        _print_field(f"  {name}", (parameter.description or "-") + choices)


def _print_steps(model: "Model") -> None:
    for change in model.changed_clauses:
        _print_field("changes", f"{change.name} = {change.expression}")
    if steps := model.replaceable_steps:
        _print_field("steps", "[base_steps] of a formula file can replace these, in N, mm and MPa:")
        for name, step in steps.items():
            _print_field(f"  {name}", step.description + (step.clause and f" ({step.clause})"))
    elif not model.file:
        _print_field("steps", "None can be replaced. A formula file can still use [base_inputs].")


_SHORTCUTS = {
    **{f"{symbol}_mm": [f"--{symbol}"] for symbol in "DBHtL"},
    **{"K": ["--K"], "fy_MPa": ["--fy"], "fc_MPa": ["--fc"]},
    **{"e_top_mm": ["--e-top", "--e"], "e_bottom_mm": ["--e-bottom"]},
    **{"N_test_kN": ["--N"], "M_test_kNm": ["--M"]},
}


def _column_options(command: shared_options.Command) -> shared_options.Command:
    for column, flags in reversed(_SHORTCUTS.items()):
        unit = column.rpartition("_")[2] if "_" in column else "FACTOR"
        option = click.option(*flags, column, type=float, metavar=unit, help=f"Sets {column}.")
        command = option(command)
    return command


@click.command("explain")
@click.argument("specimen", required=False)
@shared_options.models
@_column_options
@click.option("--fc-type", "fc_type", metavar="TYPE", help="cylinder (default), cube or prism.")
@click.option(
    "--set", "settings", multiple=True, metavar="COLUMN=VALUE", help="Any other native column."
)
@click.option("--source", "sources", multiple=True, help="Import this source and look in it.")
@shared_options.db
@shared_options.mapping
@shared_options.where
@shared_options.convention
@shared_options.curation
@click.option("--format", "form", type=click.Choice(["text", "csv"]), default="text")
def explain_command(
    specimen: str | None, models: tuple[str, ...], settings: tuple[str, ...], form: str, **rest: Any
) -> None:
    """Show one specimen's calculation step by step, with clause numbers.

    SPECIMEN is the id or label of a stored test. Or describe one with options:

    \b
      cfst explain --D 219 --t 4.5 --L 3000 --fy 345 --fc 40 --e 20 --model ec4

    --K is the effective length factor. Without it, the column is taken as pinned at both ends.
    With --M the specimen is a beam, and with --N too it is a section test. The id of a named
    dataset, such as thai:17, needs no import.

    If a formula file changes a clause of its base, each step shows its old and its new value.
    """
    from cfst.api.predicting import explain

    columns = {name: rest.pop(name) for name in (*_SHORTCUTS, "fc_type")}
    columns = {name: value for name, value in columns.items() if value is not None}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise click.UsageError(f"--set takes COLUMN=VALUE, such as tc_mm=30, not '{setting}'.")
        columns[name.strip()] = value.strip()
    if bool(columns) == bool(specimen or rest["where"]):
        raise click.UsageError("Either name a stored specimen or describe one with options.")
    steps = explain(columns or specimen, models, **rest)
    if form == "csv":
        print_csv(steps)
        return
    for label, part in steps.groupby("model", sort=False):
        shown = part.drop(columns="model").dropna(axis="columns", how="all")
        for name in shown.columns.intersection(["value", "old_value"]):
            shown[name] = shown[name].map(_as_text)
        print_table(shown.rename(columns={"old_value": "old value"}), title=str(label))
        click.echo()


def _as_text(value: Any) -> str:
    if value is None or value != value:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@click.command("predict")
@click.argument("file")
@shared_options.models
@shared_options.convention
@shared_options.mapping
@click.option("--out", metavar="FILE", help="Write the CSV here instead of to standard output.")
def predict_command(
    file: str, models: tuple[str, ...], convention: str, mapping: str | None, out: str | None
) -> None:
    """Predict the capacities of the specimens in FILE, as CSV in the order of its rows.

    This needs no database and no test loads. A column with no K is taken as pinned at both ends.
    """
    from cfst.api.predicting import predict
    from cfst.files import check_writable

    if out:
        check_writable(out)
    print_csv(predict(file, models, convention=convention, mapping=mapping), out)


_ORIGINS = {
    "published": "published",
    "implementation": "from another implementation",
    "calculated": "unpublished",
}
_VERDICTS = {
    "ok": "within tolerance",
    "out": "out of tolerance",
    "not_reproduced": "known not to reproduce",
    "not_recomputable": "without the inputs to recompute them",
}


@click.command("verify")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--format", "form", type=click.Choice(["text", "csv"]), default="text")
@click.pass_context
def verify_command(context: click.Context, names: tuple[str, ...], form: str) -> None:
    """Compute every published value again. The exit status is 1 if one is out of tolerance.

    A NAME, such as nguyen2019 or aisc360, limits this to that source. Values that are known not to
    reproduce are shown with their gap: they neither pass nor fail.
    """
    from cfst.api.verification import verify

    table = verify(names)
    if form == "csv":
        print_csv(table)
    else:
        for _, rows in table.groupby(["source", "set"], sort=False):
            _print_set(rows)
        _print_summary(table)
    counts = table["status"].value_counts()
    tally = [f"{counts.get(status, 0)} {words}" for status, words in _VERDICTS.items()]
    click.echo(f"{len(table)} checks: {', '.join(tally)}.", err=form == "csv")
    context.exit(1 if "out" in counts else 0)


def _print_set(rows: "pd.DataFrame") -> None:
    first = rows.iloc[0]
    click.secho(f"{first['source']}, {first['set']} ({_ORIGINS[first['origin']]})", bold=True)
    one_model = rows["model"].nunique() == 1
    for line in filter(None, (first["citation"], first["note"], one_model and first["model"])):
        click.echo(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="  "))
    shown = rows.loc[:, "case":"status"].drop(columns=["model"] if one_model else [])
    for name in ("published", "computed"):
        shown[name] = shown[name].map("{:.6g}".format).replace("nan", "-")
    print_table(shown.rename(columns=lambda name: name.replace("_percent", " %")), digits=2)
    click.echo()


def _print_summary(table: "pd.DataFrame") -> None:
    sets = table.assign(gap=table["difference_percent"].abs()).groupby(
        ["source", "set"], sort=False
    )
    summary = sets.agg(
        **{
            "values": ("published", "count"),
            "largest difference %": ("gap", "max"),
            "tolerance %": ("tolerance_percent", "first"),
            "status": ("status", lambda statuses: ", ".join(sorted(set(statuses)))),
        }
    )
    print_table(summary.reset_index(), "Summary", digits=2)
