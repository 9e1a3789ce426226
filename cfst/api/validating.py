"""Validate predictors: import the tests, score them, and write the report."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from cfst.analysis.cautions import log_cautions
from cfst.analysis.results import Results
from cfst.analysis.scoring import RATIO_FORMS
from cfst.analysis.selection import focus_rows, short_list
from cfst.analysis.stored_predictions import score_selection
from cfst.api.data import SelectionOptions, Sources, select
from cfst.api.recorded_run import recorded_models, recorded_selection
from cfst.errors import CfstError, suggest
from cfst.models import load_models
from cfst.models.registry import Specs
from cfst.reports import manifest as manifests
from cfst.reports.folder import check_folder, write_folder
from cfst.reports.repeating import compare_runs
from cfst.units import SYSTEMS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

FIGURES = ("default", "all", "none")
RELIABILITY = ("quick", "all", "none")


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Results):
    """The result of `cfst.validate`. Its tables are DataFrames, and `print` shows the main one.

    Attributes:
        differences: After `cfst.repeat`, what differs from the recorded run, as sentences.
        agreement: After `cfst.repeat`, what was found to be the same.
    """

    differences: list[str] = field(default_factory=list)
    agreement: str = ""

    def plot(
        self,
        kind: str,
        models: str | Iterable[str] | None = None,
        *,
        against: str | None = None,
        group: str = "all",
        width: str | float | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw one figure of this result.

        Args:
            kind: The kind of figure, such as "scatter" or "ratio". `cfst.plot` lists them.
            models: The labels of the predictors to show. The default is the first predictor, or
                all of them for the kinds that show predictors side by side.
            against: For the kind "ratio", the quantity on the horizontal axis.
            group: The group of tests, such as "SC".
            width: The width in mm, or "single", "medium" or "double" for 90, 140 or 190 mm.
            ax: Your own Matplotlib Axes to draw on, in your own style.

        Returns:
            The Matplotlib figure. Its `get_label()` is a caption.

        Example:
            >>> import cfst
            >>> result = cfst.validate("example", "ec4", out=None, db=None)
            >>> result.plot("ratio", against="fc", width=84).savefig("ratio.pdf")
        """
        from cfst.reports.figures import draw_figure

        return draw_figure(self, kind, models, against=against, group=group, width=width, ax=ax)

    def paragraphs(self) -> Iterator[str]:
        """Yield the terminal's text in parts. The statistics come before the slower ranking."""
        from cfst.reports.terminal import terminal_parts

        return terminal_parts(self)

    def __str__(self) -> str:
        return "\n\n".join(self.paragraphs())

    def _repr_html_(self) -> str:
        from cfst.reports.terminal import validation_html

        return validation_html(self)

    def __repr__(self) -> str:
        return f"<Validation of {len(self.run.models)} predictors on {len(self.run.table)} tests>"


def validate(
    sources: Sources = None,
    models: Specs = None,
    *,
    out: str | Path | None = "report",
    recompute: bool = False,
    seed: int = 0,
    figures: str = "default",
    reliability: str = "quick",
    focus: str | Path | None = None,
    units: str = "si",
    ratio: str = "test/pred",
    on_scored: Callable[[Validation], object] | None = None,
    **options: Unpack[SelectionOptions],
) -> Validation:
    """Score predictors on tests, and write a report.

    Args:
        sources: A file, the name of a dataset such as "reference", a list of these, or a
            DataFrame of native columns. With no source, the whole database is used, or "example"
            if the database is empty.
        models: One predictor or a list. Each is an id such as "ec4", an id with parameters such
            as "ec4:gamma_c=1.5", a .py or .toml file, "codes" or "all". The default is
            `cfst.models.DEFAULT_MODELS`.
        out: The folder of the report. With None, no report is written.
        recompute: Ignore the predictions that the database holds from earlier runs.
        seed: The seed of the bootstrap intervals.
        figures: "default" for a chosen few, "all" for each kind, predictor and group, or "none".
        reliability: The predictors that get partial factors: "quick" for those that are not
            declared slow, "all" or "none".
        focus: A source or a filter that names the tests the report is about. The other tests
            become its background.
        units: "si" prints and draws mm, MPa and kN; "us" inches, ksi and kips. DataFrames and
            CSV files are always in SI units.
        ratio: "test/pred" or "pred/test", for the printed tables, the text and the figures.
            DataFrames and CSV files always hold test over prediction.
        on_scored: A function that gets the result as soon as the tests are scored, before the
            report is written. `print` is useful here.
        **options: The keywords of `cfst.select`, which choose the tests. The main ones are these.
            `where` is a filter such as "group == 'SC' and fc > 50", in mm and MPa, and only the
            matching tests are used. `db` is the SQLite file that stores the records and the
            predictions; it is "cfst.db" by default, and None stores nothing. `curation` corrects
            or excludes records; it is "errata" for the corrections that cfst ships, the path of
            your own TOML file, or a list of these.

    Returns:
        A `Validation`. Its main tables are `summary` and `predictions`, and every ratio in them is
        test over prediction.

    Example:
        >>> import cfst
        >>> result = cfst.validate("example", ["ec4", "aisc360"], out=None, db=None)
        >>> result.summary.query("group == 'all'")["n"].tolist()
        [36, 36]
    """
    _check_settings(figures, reliability, units, ratio, seed)
    folder = None if out is None else check_folder(out)
    focus = None if focus is None else str(focus)

    predictors = load_models(models)
    selection = select(sources, prefer=focus, **options)
    focused = focus_rows(selection, focus)
    run = score_selection(selection, predictors, recompute=recompute)
    result = Validation(selection, run, focused, seed, reliability, units, ratio)
    _announce(result, on_scored)
    if folder is not None:
        files, manifest = _report_files(result, figures, folder)
        _write_report(folder, files, manifest)
    return result


def repeat(
    manifest: str | Path,
    sources: Sources = None,
    models: Specs = None,
    *,
    out: str | Path | None = "report",
    on_scored: Callable[[Validation], object] | None = None,
) -> Validation:
    """Compute again the run that a manifest records, and compare the two. No database is changed.

    Args:
        manifest: A report's `manifest.json`, or its folder.
        sources: Files that replace recorded ones which have moved. If the first run was given a
            DataFrame, give it again here.
        models: Predictors that replace recorded ones which have moved.
        out: The folder of the new report. With None, no report is written.
        on_scored: A function that gets the result as soon as the tests are scored.

    Returns:
        A `Validation`. Its `differences` is empty if the run repeats.

    Example:
        >>> import cfst
        >>> first = cfst.validate("example", "ec4", out="first", figures="none", db=None)
        >>> cfst.repeat("first/manifest.json", out=None).differences
        []
    """
    recorded, recorded_folder = manifests.read_manifest(manifest)
    folder = None if out is None else check_folder(out)
    settings = recorded["report"]

    predictors = recorded_models(recorded, recorded_folder, models)
    selection = recorded_selection(recorded, recorded_folder, sources)
    focused = focus_rows(selection, settings["focus"])
    run = score_selection(selection, predictors)
    shown = [settings[name] for name in ("seed", "reliability", "units", "ratio")]
    result = Validation(selection, run, focused, *shown)
    _announce(result, on_scored)
    files, new = _report_files(result, settings["figures"], folder)
    differences, agreement = compare_runs(recorded, new, recorded_folder)
    if folder is not None:
        # If the runs differ, the first manifest is the evidence, so it is not overwritten.
        keep_first = differences and recorded_folder == folder.resolve()
        _write_report(folder, files, new, keep=[manifests.MANIFEST] if keep_first else [])
    return replace(result, differences=differences, agreement=agreement)


def _check_settings(figures: str, reliability: str, units: str, ratio: str, seed: int) -> None:
    for name, value, choices in (
        ("figures", figures, FIGURES),
        ("reliability", reliability, RELIABILITY),
        ("units", units, SYSTEMS),
        ("ratio", ratio, RATIO_FORMS),
    ):
        if value not in choices:
            raise CfstError(f"{name} cannot be '{value}'. {suggest(str(value), choices)}")
    if not isinstance(seed, int) or seed < 0:
        raise CfstError(f"The seed is {seed!r}. Give a whole number, 0 or more.")


def _announce(result: Validation, on_scored: Callable[[Validation], object] | None) -> None:
    if on_scored:
        on_scored(result)
    else:
        log_cautions(result.cautions)
    if labels := result.also_in_background:
        log.warning("The background also holds these tests in focus: %s.", short_list(labels))


def _report_files(
    result: Validation, figures: str, folder: Path | None
) -> tuple[dict[str, bytes], dict]:
    """Return the report's files and its manifest. With no folder, only the tables are made."""
    from cfst.reports.report import report_files, table_files

    files = table_files(result) if folder is None else report_files(result, figures)
    return files, manifests.describe_run(result, figures, files, folder or Path())


def _write_report(
    folder: Path, files: dict[str, bytes], manifest: dict, keep: Iterable[str] = ()
) -> None:
    write_folder(folder, files | manifests.manifest_file(manifest), list(keep))
    log.info("Wrote the report. Open %s", folder / "index.html")
