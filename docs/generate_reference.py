"""Write the reference pages that come from the code: python docs/generate_reference.py

With --check, it writes nothing, and exits with status 1 if a committed page is out of date.
"""

import importlib
import inspect
import math
import re
import sys
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import griffe

import cfst
import cfst.models
import cfst.testing
from cfst.analysis import errata
from cfst.cli import main as commands
from cfst.ingest.datasets import NEWEST_VERSION
from cfst.models import VERIFIED, Model, Parameter
from cfst.published import ValueSet, value_sets
from cfst.specimens import COLUMNS, QUANTITIES

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by docs/generate_reference.py. Change the code, and run it again. -->"
METHODS_PACKAGE = "cfst.models.methods."

Blocks = Iterator[str]  # the paragraphs, headings and tables of a page


# Markdown


def escape(text: str) -> str:
    """Escape what Markdown would read as HTML, emphasis or mathematics. Code spans are kept."""
    parts = re.split(r"(`[^`]*`)", text)
    for index in range(0, len(parts), 2):
        plain = re.sub(r"<(?=[A-Za-z/])", "&lt;", parts[index])
        parts[index] = re.sub(r"(?<=\w)\*(?=\w)|\$", r"\\\g<0>", plain)
    return "".join(parts)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table, or an empty string if there are no rows."""
    body = [[escape(" ".join(cell.split())).replace("|", r"\|") for cell in row] for row in rows]
    lines = [header, ["---"] * len(header), *body] if body else []
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {escape(item)}" for item in items)


def code_block(text: str, language: str) -> str:
    return f"```{language}\n{text}\n```"


def code_list(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def section(heading: str, *blocks: str) -> Blocks:
    """Yield a heading and its blocks, or nothing if they are all empty."""
    if any(blocks):
        yield heading
        yield from blocks


# Python functions


def docstring_blocks(item: Any) -> Blocks:
    """Yield a Google-style docstring as Markdown."""
    docstring = griffe.Docstring(inspect.getdoc(item) or "")
    options = {"returns_multiple_items": False, "returns_named_value": False, "warnings": False}
    for part in docstring.parse("google", **options):
        kind = part.kind.value
        if kind == "text":
            yield escape(part.value)
        elif kind in ("parameters", "other parameters", "attributes"):
            header = ["attribute" if kind == "attributes" else "argument", "meaning"]
            yield table(header, ([f"`{one.name}`", one.description] for one in part.value))
        elif kind in ("returns", "yields"):
            yield f"**{kind.title()}:** {escape(part.value[0].description)}"
        elif kind == "raises":
            for error in part.value:
                yield f"**Raises `{error.annotation}`:** {escape(error.description)}"
        elif kind == "examples":
            yield code_block("\n".join(text for _, text in part.value), "pycon")
        elif kind == "admonition" and ">>>" in part.value.contents:
            yield code_block(part.value.contents, "pycon")
        elif kind == "admonition":
            yield f"**{part.title}:** {escape(part.value.contents)}"
        else:
            raise ValueError(f"{item} has a docstring section '{kind}'. Use plain text instead.")


def call(name: str, function: Any) -> str:
    """Return how a function is called, without its type annotations."""
    arguments = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(function).parameters.values()
        if argument.name != "self"
    ]
    return code_block(f"{name}{inspect.Signature(arguments)}", "text")


def class_blocks(heading: str, item: type) -> Blocks:
    """Yield a class with its documented members, including those that it inherits from cfst."""
    yield f"### `{heading}`"
    bases = [base for base in item.__mro__ if base.__module__.startswith("cfst")]
    for base in bases:
        yield from docstring_blocks(base)
    members = {
        name: member
        for base in reversed(bases)
        for name, member in vars(base).items()
        if not name.startswith("_") and member.__doc__
    }
    yield table(
        ["property", "meaning"],
        (
            [f"`{name}`", member.__doc__ or ""]
            for name, member in members.items()
            if isinstance(member, property | cached_property)
        ),
    )
    for name, member in members.items():
        if inspect.isfunction(member):
            yield f"#### `{item.__name__}.{name}`"
            yield call(name, member)
            yield from docstring_blocks(member)


def public_names(module: Any) -> list[str]:
    """Return a module's `__all__`, or else the public functions that it defines."""
    if hasattr(module, "__all__"):
        return sorted(module.__all__, key=str.lower)
    return [
        name
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not name.startswith("_")
    ]


def api_page() -> Blocks:
    yield "# Python functions"
    yield "`help(cfst.validate)` shows the same text for one function."
    result_classes = {}
    for module in (cfst, cfst.models, cfst.testing):
        yield f"## `{module.__name__}`"
        constants = []
        for name in public_names(module):
            item, full_name = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(item):
                # The function cfst.models.predictor would otherwise share its class's anchor.
                yield from class_blocks(f"class {full_name}", item)
            elif callable(item):
                yield f"### `{full_name}`"
                yield call(full_name, item)
                yield from docstring_blocks(item)
                result = inspect.signature(item).return_annotation
                if module is cfst and getattr(result, "__module__", "").startswith("cfst"):
                    result_classes[result.__name__] = result
            elif not inspect.ismodule(item):
                constants.append([f"`{name}`", f"`{item!r}`"])
        yield from section("### Constants", table(["name", "value"], constants))
    yield "## Results"
    for name, result in sorted(result_classes.items()):
        yield from class_blocks(name, result)


# Commands


def option_row(option: click.Option, context: click.Context) -> list[str]:
    flags = " / ".join([*option.opts, *option.secondary_opts])
    sentences = [option.help or ""]
    if isinstance(option.type, click.Choice):
        sentences.append(f"Choices: {code_list(option.type.choices)}.")
    elif not option.is_flag:
        flags += f" {option.make_metavar(context)}"
    if (
        isinstance(option.default, str | int | float)
        and option.default != ""
        and not option.is_flag
    ):
        sentences.append(f"Default: `{option.default}`.")
    return [f"`{flags}`", " ".join(sentences)]


def help_blocks(command: click.Command) -> Blocks:
    """Yield a command's help. Click keeps the lines of a paragraph that starts with \\b."""
    for text in (command.help, command.epilog):
        for paragraph in inspect.cleandoc(text or "").partition("\f")[0].split("\n\n"):
            if paragraph.startswith("\b"):
                yield code_block(paragraph.removeprefix("\b\n"), "text")
            else:
                yield escape(paragraph)


def commands_page() -> Blocks:
    yield "# Commands"
    yield from help_blocks(commands)
    yield (
        "`cfst COMMAND --help` shows the same text for one command. The exit status is 0 after "
        "success, 1 if a check finds a difference, and 2 if the input cannot be used."
    )
    for name, command in sorted(commands.commands.items()):
        if command.hidden:
            continue
        context = click.Context(command)
        yield f"## `cfst {name}`"
        yield code_block(" ".join(["cfst", name, *command.collect_usage_pieces(context)]), "text")
        yield from help_blocks(command)
        options = [one for one in command.params if isinstance(one, click.Option)]
        rows = (option_row(option, context) for option in options if not option.hidden)
        yield table(["option", "meaning"], rows)


# Columns and errata


def columns_page() -> Blocks:
    yield "# Columns and quantities"
    yield "## Native columns"
    yield (
        "These are cfst's own columns. `cfst export` writes them, `cfst template` gives an empty "
        "workbook of them, and other headers are [converted to them](import-rules.md) on import. "
        "Their order does not matter, and you may leave out those that you do not need."
    )
    yield bullets(
        [
            "Every test needs `t_mm`, `fy_MPa` and `fc_MPa`, and either `D_mm` or both `B_mm` and "
            "`H_mm`. If `shape` is blank, these make it circular or rectangular.",
            "A column also needs `L_mm` and `N_test_kN`. `cfst predict` needs no test load.",
            "A [bending test](../conventions.md#bending-tests) needs `M_test_kNm`, and no length. "
            "It is a beam if its load is blank or 0. A rectangle bends in the plane of `H_mm`.",
            "Bars need all of `As_mm2`, `rs_mm` and `fs_MPa`.",
            "Leave a cell blank if the value was not measured. cfst then shows what it "
            "[assumed](../conventions.md#values-that-were-not-reported).",
        ]
    )
    yield table(["column", "meaning"], ([f"`{name}`", text] for name, text in COLUMNS.items()))
    yield "## Quantities"
    yield "Predictors and [expressions](expressions.md) see these quantities of each specimen."
    yield table(["name", "meaning"], ([f"`{name}`", text] for name, text in QUANTITIES.items()))
    yield (
        "A filter can also use `checked`. It is true for a record that was "
        "[compared with its original paper](checked-studies.md)."
    )


ERRATA_INTRODUCTION = """\
`--curation errata` applies these corrections to the [named datasets](named-datasets.md), and never
to your own files. The stored records do not change. Without the option, a database is scored as
published, with pinned ends. A report lists the errata that it used, and its manifest records their
version.

**The errata are model-labelled: a language model compiled them, and no person has checked them.**
The entries of version 1 rest on the datasets' files, and on tables that a language model
transcribed. The entries that version 2 adds rest on [the tests' papers](checked-studies.md).
`--curation errata@1` applies version 1.

| class | the evidence is |
| --- | --- |
| document | A publication that lists the test |
| second record | Another database's record of the same test. Where two disagree, a third decides |
| physical bound | Something that no specimen can do, such as carry more than its Euler load |
| inference | A label, a title or the neighbouring records |
| misfit | The predictions alone |

**A misfit alone never corrects or removes a test.** The test gets the tag `suspect` and stays in
the set, as it does after any other doubt that the evidence cannot settle.

Records are named by id. `row:5` is row 5 of the file of `literature`. That file's rows 2005 to 3109
largely copy `thai`, and its rows from 6292 copy `denavit`."""


def errata_page() -> Blocks:
    yield "# Errata"
    yield f"This is version {NEWEST_VERSION} of the errata."
    yield ERRATA_INTRODUCTION
    in_words = tomllib.loads(
        Path(errata.__file__).with_name("tests_in_words.toml").read_text("utf-8")
    )
    in_version_1 = {erratum.name for erratum in errata.all_errata(1)}
    for erratum in errata.all_errata():
        records = " ".join(step["records"] for step in erratum.steps).split()
        yield f"## `{erratum.name}`"
        yield f"**{escape(erratum.reason)}.** {escape(erratum.evidence)}"
        yield bullets(
            [
                f"Tests: {escape(in_words[erratum.name])}",
                f"Since version: {1 if erratum.name in in_version_1 else 2}",
                f"Action: {erratum.action}",
                f"Class: {erratum.basis}",
                f"Records: {'; '.join(records).replace(',', ', ')}",
            ]
        )


def checked_studies_page() -> Blocks:
    yield "# Studies that were checked against their papers"
    yield (
        "This list is model-labelled: a language model read each paper's machine-read text, and no "
        "person has checked the result. The sample is mostly axially loaded circular tubes, and it "
        "holds none of the studies that scatter most. The filter `checked` is true for a record "
        "whose basis is the original paper. The [errata](errata.md) list each error."
    )
    for name, studies in errata.checked_studies().groupby("set", sort=False):
        yield f"## `{name}`"
        yield errata.error_rate(name)
        columns = [
            "study",
            "n",
            "wrong",
            "basis",
            "ends",
            "effective_length",
            "loading",
            "concrete",
        ]
        header = ["study", "checked", "with an error", *(c.replace("_", " ") for c in columns[3:])]
        yield table(
            header, ([escape(str(cell)) for cell in row] for row in studies[columns].values)
        )
        yield bullets(
            f"{escape(one.study)}: {escape(one.citation)}" for one in studies.itertuples()
        )


# Methods


def allowed_values(parameter: Parameter) -> str:
    low, high = parameter.low, parameter.high
    if math.isfinite(low):
        return f"{low:g} to {high:g}" if math.isfinite(high) else f"from {low:g}"
    return f"up to {high:g}" if math.isfinite(high) else code_list(parameter.choices)


def parameter_row(name: str, parameter: Parameter) -> list[str]:
    if parameter.default is None:
        default = "automatic"
    elif parameter.numeric:
        default = f"{parameter.default:g}"
    else:
        default = f"`{parameter.default}`"
    return [f"`{name}`", default, allowed_values(parameter), parameter.description]


def conditions_table(heading: str, conditions: Mapping[str, str]) -> str:
    rows = ([reason, f"`{condition}`"] for reason, condition in conditions.items())
    return table([heading, "condition"], rows)


def verification(model: Model) -> str:
    status = VERIFIED[model.predictor.verified]
    return status if model.predictor.verified == "none" else f"verified {status}"


def equation_blocks(model: Model) -> Blocks:
    if not model.equations:
        return
    yield "### Equations"
    yield "The parameters have their default values here."
    for equation in model.equations:
        clause = f" ({equation.clause})" if equation.clause else ""
        condition = f", for `{equation.tests}`" if equation.tests else ""
        yield escape(f"{equation.gives[:1].upper()}{equation.gives[1:]}{clause}{condition}:")
        yield code_block(equation.latex, "math")
    # The table is written here because `table` would escape the dollar signs.
    rows = [f"| ${one.latex}$ | {escape(one.meaning)} | {one.unit} |" for one in model.notation()]
    yield "\n".join(["| symbol | meaning | unit |", "| --- | --- | --- |", *rows])


def predictor_blocks(model: Model) -> Blocks:
    predictor = model.predictor
    yield f"## `{predictor.id}`"
    yield f"{escape(predictor.title)}."
    if predictor.citation:
        yield f"Source: {escape(predictor.citation.rstrip('.'))}."
    yield bullets(model.caveats)
    yield from equation_blocks(model)
    yield escape(" ".join(model.applied))
    parameters = (parameter_row(*pair) for pair in model.declared.items())
    yield from section("### Parameters", table(["name", "default", "range", "meaning"], parameters))
    yield from section(
        "### Limits",
        bullets(f"{limit}".replace("<=", "≤") for limit in predictor.limits),
        conditions_table("outside the limits", predictor.outside_limits),
        conditions_table("not applicable", predictor.not_applicable),
        f"It needs {code_list(predictor.needs)}." if predictor.needs else "",
    )
    steps = (
        [f"`{name}`", step.description, step.unit, step.clause]
        for name, step in model.steps.items()
    )
    yield from section("### Steps", table(["name", "meaning", "unit", "clause"], steps))
    if model.replaceable_steps:
        yield (
            "A [formula file](../predictor-files.md) can replace these steps with `[base_steps]`: "
            f"{code_list(model.replaceable_steps)}."
        )
    yield "### Verification"
    yield f"This predictor is {verification(model)}."
    yield escape(predictor.verification.rstrip(".") + ".") if predictor.verification else ""


def method_page(module_name: str, models: list[Model]) -> Blocks:
    """Yield the page of one module: its docstring, and then each of its predictors."""
    docstring = inspect.getdoc(importlib.import_module(module_name)) or ""
    yield f"# {', '.join(model.name for model in models)}"
    yield docstring
    for model in models:
        yield from predictor_blocks(model)


def method_file(module_name: str) -> str:
    return module_name.removeprefix(METHODS_PACKAGE).replace("_", "-") + ".md"


PUBLISHED_VALUES = """\
`cfst verify` computes these values again, and exits with status 1 if any is `out` of its tolerance.
A value in a set with a known gap is `not_reproduced`, which neither passes nor fails. A value whose
inputs are not available is `not_recomputable`. The origin `implementation` is another program's
output, and `calculated` is an unpublished calculation."""


SOURCES = """\
Of the design codes, only AISC 360 was read in its own text. Each page marks what is from memory.
So are parts of the bibliography, so **check these before you publish**: the editions of ACI 318,
AIJ and DBJ 13-51; the titles of CECS 28, of Giakoumelis and Lam, and of Wang, Tao et al.; the
volumes, pages and DOIs of those two papers, and of Kuranovas, Krishan and Wang, Zha and Feng;
Sakino's pages; and the authors' initials in the papers on stubs.

Some pages compare with the predictions printed by Beck et al. (2009), Wang et al. (2014), Xiong,
Xiong and Liew (2017), Zhou, Sun and Wu (2018), and Su, Cai, Chen and Young (2020). A language model
transcribed those tables. cfst does not ship them: its tests read them from `CFST_DATA_DIR`."""

ADDING_A_VALUE = """\
To add a value, add a row to the source's file in `cfst/published/`. Give its set, case, model spec,
quantity (`N`, a beam's `M`, or a step), unit and published value, and then the specimen in native
columns. `sources.toml` there holds each source's citation, origin and tolerances."""


def coverage_of(model: Model) -> tuple[bool, bool, bool]:
    """Return whether the model has a term for length, for eccentric load, and for beams."""
    predictor = model.predictor
    for_stubs = any(one.quantity == "L_over_D" and one.high == 4 for one in predictor.limits)
    axial_only = "eccentric" in {
        *predictor.not_applicable.values(),
        *predictor.outside_limits.values(),
    }
    return not for_stubs, not axial_only, predictor.moment is not None


def methods_index(modules: dict[str, list[Model]]) -> Blocks:
    yield "# The built-in methods"
    yield "[The methods](../../methods.md) says how to choose them and set their parameters."
    yield table(
        ["predictor", "method", "length", "eccentric load", "beams", "verification"],
        (
            [
                f"[`{model.label}`]({method_file(module_name)}#{model.label})",
                model.predictor.title,
                *("yes" if covered else "no" for covered in coverage_of(model)),
                verification(model).capitalize(),
            ]
            for module_name, models in modules.items()
            for model in models
        ),
    )
    yield "The table shows each predictor with its default parameters."
    yield "## Sources"
    yield SOURCES
    yield "## Published values"
    yield PUBLISHED_VALUES
    yield ADDING_A_VALUE
    sources = defaultdict(list)
    for values in value_sets():
        sources[values.source, values.citation].append(values)
    for (source, citation), sets in sources.items():
        yield f"### `{source}`"
        yield escape(citation.rstrip(".") + ".")
        rows = (value_set_row(values) for values in sets)
        yield table(["set", "values", "origin", "tolerance", "note"], rows)


def value_set_row(values: ValueSet) -> list[str]:
    tolerance = "none" if math.isnan(values.tolerance) else f"{values.tolerance:g} %"
    if values.mean_tolerance:
        tolerance += f", and {values.mean_tolerance:g} % on average"
    note = f"{values.note} **Known gap:** {values.known_gap}" if values.known_gap else values.note
    return [values.name, str(len(values.rows)), values.origin, tolerance, note]


def built_in_models() -> dict[str, list[Model]]:
    """Return the built-in models by the module, or the package, that holds their method."""
    modules = defaultdict(list)
    for predictor in cfst.models.predictors().values():
        home = predictor.function.__module__
        if home.startswith(METHODS_PACKAGE):
            name = home.removeprefix(METHODS_PACKAGE).partition(".")[0]
            modules[METHODS_PACKAGE + name].append(cfst.models.load_model(predictor))
    return dict(sorted(modules.items()))


# Files


def generated_pages() -> dict[Path, str]:
    """Return the text of every generated page, by its path."""
    modules = built_in_models()
    pages = {
        "api.md": api_page(),
        "commands.md": commands_page(),
        "columns.md": columns_page(),
        "errata.md": errata_page(),
        "checked-studies.md": checked_studies_page(),
        "methods/index.md": methods_index(modules),
    }
    for name, models in modules.items():
        pages[f"methods/{method_file(name)}"] = method_page(name, models)
    # The notice follows the title, because MkDocs looks for a page's title on its first line.
    return {
        FOLDER / name: "\n\n".join([title, NOTICE, *filter(None, blocks)]) + "\n"
        for name, (title, *blocks) in pages.items()
    }


def outdated_pages(pages: dict[Path, str]) -> list[Path]:
    """Return the pages that are missing or differ, and the old ones that are no longer written."""
    texts = {path: path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.md")}
    written = {path: text for path, text in texts.items() if NOTICE in text}
    return sorted(path for path in {*pages, *written} if pages.get(path) != written.get(path))


@click.command(help=__doc__)
@click.option("--check", is_flag=True, help="Only list the pages that are out of date.")
def main(check: bool) -> None:
    pages = generated_pages()
    outdated = outdated_pages(pages)
    for path in outdated:
        name = path.relative_to(FOLDER.parents[1]).as_posix()
        if check:
            click.echo(f"{name} is out of date.")
        elif path in pages:
            path.parent.mkdir(exist_ok=True)
            path.write_text(pages[path], encoding="utf-8", newline="\n")
            click.echo(f"Wrote {name}.")
        else:
            path.unlink()
            click.echo(f"Deleted {name}.")
    if check and outdated:
        click.echo("Run python docs/generate_reference.py, and commit the pages.")
        sys.exit(1)


if __name__ == "__main__":
    main()
