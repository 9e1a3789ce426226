"""Measure how many small edits to the built-in methods a baseline on the grid catches.

python benchmarks/regression.py [--edits 600] [--seed 0]

Each edit changes one number in the source of a method by 0.5 to 10 %, up or down. The edits are
drawn evenly from all such numbers before anything is scored. An edit counts if it changes a
prediction or a status on `reference`. It is caught if it also changes one on the grid, by the
tolerance of `cfst check`. The numba kernels are not edited, because each edit would compile them.
"""

import argparse
import ast
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import cfst
from cfst.analysis.grid import planned_specimens, specimen_grid
from cfst.models import Model, Scores, load_models, methods
from cfst.specimens import Specimens, resolve

METHODS = Path(methods.__file__).parent
TOLERANCE = 1e-6
SLOW_BATCH = 250  # a slow predictor is scored in batches, until the first change
NUMBER = re.compile(r"(?<![\w.])\d+(\.\d+)?(?![\w.])")
BOUNDING_CALLS = {"Limit", "clip", "minimum", "maximum", "min", "max", "fmin", "fmax"}


class Site(NamedTuple):
    """A number in a method's source."""

    file: Path
    line: int
    start: int  # in bytes from the start of the line
    end: int
    kind: str  # "threshold" or "constant"


def sites(file: Path) -> Iterator[Site]:
    """Yield each number other than zero, but not indices. A condition in a string counts too."""
    text = file.read_text(encoding="utf-8")
    if "numba" in text or file.stem.endswith("_kernel"):
        return
    tree, lines = ast.parse(text), text.encode().splitlines()
    indices = {n for s in ast.walk(tree) if isinstance(s, ast.Subscript) for n in ast.walk(s.slice)}
    bounds = {n for parent in ast.walk(tree) if is_bounding(parent) for n in ast.walk(parent)}
    for node in ast.walk(tree):
        if not isinstance(node, ast.Constant) or node in indices or node.lineno != node.end_lineno:
            continue
        start, end = node.col_offset, node.end_col_offset or 0
        if type(node.value) in (int, float) and node.value:
            yield Site(file, node.lineno, start, end, "threshold" if node in bounds else "constant")
        elif isinstance(node.value, str) and is_condition(node.value):
            for match in NUMBER.finditer(lines[node.lineno - 1][start:end].decode("latin-1")):
                if float(match[0]):
                    span = start + match.start(), start + match.end()
                    yield Site(file, node.lineno, *span, "threshold")


def is_bounding(node: ast.AST) -> bool:
    called = ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""
    return isinstance(node, ast.Compare) or called in BOUNDING_CALLS


def is_condition(text: str) -> bool:
    try:
        return any(isinstance(node, ast.Compare) for node in ast.walk(ast.parse(text, mode="eval")))
    except (SyntaxError, ValueError):
        return False


def edited_models(site: Site, factor: float, folder: Path) -> list[Model]:
    """Copy the method's file or package with one number changed, and load the copy."""
    lines = site.file.read_bytes().splitlines(keepends=True)
    line = lines[site.line - 1]
    number = repr(ast.literal_eval(line[site.start : site.end].decode()) * factor)
    lines[site.line - 1] = line[: site.start] + number.encode() + line[site.end :]
    if site.file.parent == METHODS:
        (folder / "edited.py").write_bytes(b"".join(lines))
        return load_models(folder / "edited.py")

    # In a package, every module but the kernels is copied, so that it imports the edited one.
    package = site.file.parent
    kernels = "|".join(file.stem for file in package.glob("*_kernel.py")) or "$^"
    original = rf"from cfst\.models\.methods\.{package.name}(?![.\w]*(?: import )?(?:{kernels}))"
    (folder / "edited").mkdir()
    for file in (file for file in package.iterdir() if file.is_file()):
        content = b"".join(lines) if file == site.file else file.read_bytes()
        (folder / "edited" / file.name).write_bytes(
            re.sub(original.encode(), b"from edited", content)
        )
    (folder / "main.py").write_text("from edited import *\n", encoding="utf-8")
    return load_models(folder / "main.py")


class Recorded:
    """The scores of unedited copies of the methods on some specimens."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.specimens: Specimens = resolve(table)
        self._scores: dict[tuple[str, int], Scores] = {}

    def is_changed_by(self, models: list[Model], unedited: dict[str, Model]) -> bool:
        for model in sorted(models, key=lambda model: model.slow):
            step = SLOW_BATCH if model.slow else len(self.specimens)
            for start in range(0, len(self.specimens), step):
                batch = self.specimens[start : start + step]
                if (model.label, start) not in self._scores:
                    self._scores[model.label, start] = unedited[model.label].score(batch)
                old, new = self._scores[model.label, start], model.score(batch)
                moved = np.abs(new.resistance / old.resistance - 1) > TOLERANCE
                if moved.any() or (old.status != new.status).any():
                    return True
        return False


def unedited_models(every_site: list[Site], scratch: Path) -> dict[str, Model]:
    """Load a copy of each method as the edited ones are loaded, so that only an edit differs."""
    models = {}
    for site in {site.file: site for site in every_site}.values():
        copies = edited_models(site, 1, Path(tempfile.mkdtemp(dir=scratch)))
        models |= {model.label: model for model in copies}
    return models


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edits", type=int, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--slow", action="store_true", help="Also score the slow predictors.")
    settings = parser.parse_args()

    rng = np.random.default_rng(settings.seed)
    every_site = [site for file in sorted(METHODS.rglob("*.py")) for site in sites(file)]
    chosen = rng.permutation(len(every_site))[: settings.edits]
    sizes = np.exp(rng.uniform(np.log(0.005), np.log(0.1), len(chosen)))
    factors = 1 + sizes * rng.choice([-1, 1], len(chosen))

    reference = Recorded(cfst.select("reference", db=None).table)
    grid, planned = Recorded(specimen_grid()), Recorded(planned_specimens())
    scratch = tempfile.TemporaryDirectory()
    unedited, lines = unedited_models(every_site, Path(scratch.name)), []
    for place, factor in zip(chosen, factors, strict=True):
        site = every_site[place]
        line = {"kind": site.kind, "outcome": "changes nothing on reference"}
        with tempfile.TemporaryDirectory() as folder:
            try:
                models = edited_models(site, factor, Path(folder))
            except cfst.CfstError:
                models, line["outcome"] = [], "does not load"
            scored = [model for model in models if settings.slow or not model.slow]
            if models and not scored:
                line["outcome"] = "only in a slow predictor"
            elif scored and any(model.score(planned.specimens).error for model in scored):
                line["outcome"] = "raises an error"  # such as a count that is no longer whole
            elif reference.is_changed_by(scored, unedited):
                line["outcome"] = "changes reference"
                line["planned"] = planned.is_changed_by(scored, unedited)
                line["grid"] = line["planned"] or grid.is_changed_by(scored, unedited)
                if not line["grid"]:
                    where = f"{site.file.relative_to(METHODS)}:{site.line}"
                    print(f"Missed: {where}, times {factor:.4f}", file=sys.stderr)
        lines.append(line)

    scratch.cleanup()

    table = pd.DataFrame(lines)
    print(f"{len(table)} of {len(every_site)} numbers were edited.")
    print(table["outcome"].value_counts().to_string(header=False))
    counted = table[table["outcome"] == "changes reference"]
    for kind, rows in [("all edit", counted), *counted.groupby("kind")]:
        n, caught, before = len(rows), rows["grid"].sum(), rows["planned"].sum()
        print(
            f"{kind}s: the grid catches {caught} of {n} ({caught / n:.1%}); its planned specimens "
            f"alone catch {before} ({before / n:.1%})"
        )
    print(f"CPU time: {time.process_time():.0f} s")


if __name__ == "__main__":
    main()
