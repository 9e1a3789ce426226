"""Make a Matplotlib figure in cfst's style, give it a legend, and save it.

For example:

    with styled_figure(90, 70) as figure:
        plots.scatter(data, ax=figure.subplots())
    saved = saved_figure(figure, "my-scatter", "Test load against prediction.")
"""

import io
import logging
import math
import pickle
import signal
import threading
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import loky
import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from cfst.files import write_error, write_file
from cfst.reports.plot_style import COLOURS, FORMATS, INK, MM_PER_LETTER, figure_format, literal

if TYPE_CHECKING:
    from cfst.reports.document import SavedFigure

log = logging.getLogger(__name__)

_MM_PER_INCH = 25.4
_CJK_FONTS = (
    *("Noto Serif CJK SC", "Noto Serif CJK JP", "Noto Sans CJK SC", "Noto Sans CJK JP"),
    *("SimSun", "Microsoft YaHei", "Songti SC", "PingFang SC", "WenQuanYi Zen Hei"),
    "Arial Unicode MS",
)
_STYLE: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), INK),
    **dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize", "figure.labelsize"), 9),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize"), 8),
    **dict.fromkeys(("legend.fontsize", "legend.title_fontsize"), 8),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "axes.labelpad"), 3),
    **dict.fromkeys(("xtick.major.pad", "ytick.major.pad"), 2.5),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    "mathtext.fontset": "stix",
    "text.hinting": "no_hinting",  # so that text has the same width in every format
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "lines.linewidth": 1.1,
    "lines.markersize": 4.25,
    "lines.solid_capstyle": "round",
    "patch.linewidth": 0.6,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "legend.borderaxespad": 0.2,
    "legend.borderpad": 0.2,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "cfst",  # otherwise the ids in an SVG file are random
}
# Without a date in the file, the same figure always gives the same bytes.
_METADATA: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_ONE_THREAD_AT_A_TIME = threading.RLock()  # all threads share Matplotlib's settings
_FONT_IS_MISSING = threading.Event()  # set once the user has been told
_MOST_PROCESSES = 4  # more would only wait for the figures to be drawn


class NotebookFigure(Figure):
    """A Matplotlib figure that Jupyter shows even if pyplot has not been set up."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return figure_bytes(self, "png"), {"width": round(140 * self.get_figwidth())}


@cache
def _fonts() -> list[str]:
    """Return our font, and then the fonts that supply the letters which it lacks."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["STIXGeneral", "DejaVu Sans", *[name for name in _CJK_FONTS if name in installed][:1]]


@contextmanager
def styled() -> Iterator[None]:
    """Use cfst's style for a while, and then restore the user's."""
    with _ONE_THREAD_AT_A_TIME, mpl.rc_context(), warnings.catch_warnings(record=True) as caught:
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE | {"font.family": _fonts()})
        warnings.filterwarnings("always", "Glyph .* missing")
        yield
    for warning in caught:
        if str(warning.message).startswith("Glyph"):
            _report_missing_font()
        else:
            warnings.warn(warning.message, stacklevel=3)


def _report_missing_font() -> None:
    if _FONT_IS_MISSING.is_set():
        return
    _FONT_IS_MISSING.set()
    log.warning(
        "No installed font has every character of the labels, so the figures show some as boxes. "
        "For Chinese, install the font Noto Serif CJK."
    )


@contextmanager
def styled_figure(width_mm: float, height_mm: float = 70, note: str = "") -> Iterator[Figure]:
    """Yield an empty figure to draw on in cfst's style. It needs no display.

    At the end, one legend for all its Axes is added below them, and the figure grows to hold it.
    A `note` is printed above the legend.
    """
    with styled():
        size = (width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH)
        figure = NotebookFigure(size, layout="constrained")
        FigureCanvasAgg(figure)
        yield figure
        for text in figure.findobj(Text):
            if "\n" in text.get_text():
                text.set_linespacing(1.15)  # the default is too loose for our font
        _add_legend_below(figure, note)
        for ax in figure.axes:
            # Matplotlib makes ticks when it draws, which may be after the user's style is back.
            ax.tick_params(labelsize=_STYLE["xtick.labelsize"], labelfontfamily=_fonts())


def set_height(figure: Figure, height_mm: float) -> None:
    """Set the height of a figure, in mm."""
    figure.set_figheight(height_mm / _MM_PER_INCH)


def width_of(figure: Figure) -> float:
    """Return the width of a figure, in mm."""
    return figure.get_figwidth() * _MM_PER_INCH


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure that holds some Axes, even if they are in a subfigure."""
    return ax.figure.figure


def _legend_entries(axes: list[Axes]) -> dict[str, Artist]:
    """Return each label once: the tests, then the lines, then the outliers."""
    entries: dict[str, Artist] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)

    def place(label: str) -> tuple[bool, bool, float]:
        artist = entries[label]
        if isinstance(artist, BarContainer):
            artist = artist.patches[0]
        is_line = isinstance(artist, Line2D)
        return not artist.get_clip_on(), is_line, 0 if is_line else -artist.get_zorder()

    return {label: entries[label] for label in sorted(entries, key=place)}


def _make_markers_clear(legend: Legend) -> None:
    """Enlarge the legend's markers, because those of a large set of tests are small."""
    smallest = 0.9 * mpl.rcParams["lines.markersize"] ** 2
    for handle in legend.legend_handles:
        if isinstance(handle, PathCollection):
            handle.set_sizes(handle.get_sizes().clip(smallest, 3 * smallest))


def _add_legend_below(figure: Figure, note: str) -> None:
    """Add a legend with as few rows as fit the width of the figure."""
    entries = _legend_entries(figure.axes)
    if not entries and not note:
        return
    letters = width_of(figure) / MM_PER_LETTER
    title = "\n".join(literal(line, 160, letters) for line in note.splitlines())
    counts = {math.ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)}
    for columns in sorted(counts | {1}, reverse=True):
        legend = figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=columns,
            title=title,
            scatteryoffsets=[0.5],
        )
        for text in [legend.get_title(), *legend.get_texts()]:
            text.set_linespacing(1.15)
        box = legend.get_window_extent()
        if box.width < 0.98 * figure.bbox.width or columns == 1:
            break
        legend.remove()
    _make_markers_clear(legend)
    figure.set_figheight(figure.get_figheight() + box.height / figure.dpi + 0.08)


def add_legend(ax: Axes, note: str = "") -> None:
    """Add a legend inside the user's own Axes, with a `note` as its title."""
    entries = _legend_entries([ax])
    if entries or note:
        title = "\n".join(literal(line, 160, 45) for line in note.splitlines())
        _make_markers_clear(ax.legend(entries.values(), entries, title=title))


def figure_bytes(figure: Figure, file_format: str) -> bytes:
    """Return the content of a figure's file, in one of `FORMATS`."""
    file = io.BytesIO()
    with styled():
        figure.savefig(file, format=file_format, metadata=_METADATA[file_format])
    return file.getvalue()


def figure_files(figure: Figure) -> dict[str, bytes]:
    """Return a figure's file in each of `FORMATS`. Its layout is fixed from then on."""
    with styled():
        # One layout serves all formats. Otherwise each would compute its own, and draw twice.
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine(None)
        return {suffix: figure_bytes(figure, suffix) for suffix in FORMATS}


def size_in_mm(figure: Figure) -> tuple[float, float]:
    """Return the width and the height of a figure."""
    width, height = (figure.get_size_inches() * _MM_PER_INCH).round(3).tolist()
    return width, height


def saved_figure(figure: Figure, name: str, caption: str = "", **about: Any) -> "SavedFigure":
    """Return a figure's files for a report.

    Args:
        figure: A figure from `styled_figure`.
        name: The name of its files, without a suffix.
        caption: Its caption. The default is the figure's label.
        **about: Other fields of `SavedFigure`, such as `kind`.
    """
    from cfst.reports.document import SavedFigure  # it needs pandas, which the pool does not load

    caption = caption or str(figure.get_label())
    return SavedFigure(name, caption, figure_files(figure), *size_in_mm(figure), **about)


def files_of_figures(figures: Iterable[Figure]) -> Iterator[dict[str, bytes]]:
    """Yield `figure_files` of each figure, in order, using several processor cores.

    Saving takes four times as long as drawing. The pool is loky's, because the standard library's
    would run the user's script again in each process.
    """
    processes = min(loky.cpu_count(), _MOST_PROCESSES)
    if processes == 1:
        yield from map(figure_files, figures)
        return
    jobs: list[tuple[bytes, Future | None]] = []
    pool = None
    with suppress(OSError, NotImplementedError):  # some systems allow no pool
        pool = loky.ProcessPoolExecutor(processes, timeout=60, initializer=_start_process)
    try:
        for pickled in map(pickle.dumps, figures):
            job = None
            with suppress(OSError, BrokenExecutor):
                job = pool.submit(_files_of_pickled, pickled) if pool else None
            jobs.append((pickled, job))
        for pickled, job in jobs:
            # If a process cannot start or is stopped, the same files are made here.
            is_done = job is not None and job.exception() is None
            files, lacks_font = job.result() if job and is_done else _files_of_pickled(pickled)
            if lacks_font:
                _report_missing_font()
            yield files
    finally:
        if pool:
            pool.shutdown(kill_workers=any(job and not job.done() for _, job in jobs))


def _start_process() -> None:
    """Leave Ctrl+C and all messages to the main process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable()


def _files_of_pickled(pickled: bytes) -> tuple[dict[str, bytes], bool]:
    return figure_files(pickle.loads(pickled)), _FONT_IS_MISSING.is_set()


def write_figure(figure: Figure, path: str | Path) -> None:
    """Write a figure to a .pdf, .svg or .png file."""
    suffix = figure_format(path)
    if isinstance(figure, NotebookFigure):
        content = figure_bytes(figure, suffix)
    else:  # the user's own figure is saved with the user's settings
        file = io.BytesIO()
        figure.savefig(file, format=suffix)
        content = file.getvalue()
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(error, path) from error
    write_file(path, content)
