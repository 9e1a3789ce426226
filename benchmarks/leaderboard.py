"""Write docs/reference/leaderboard.md: python benchmarks/leaderboard.py

It needs scikit-learn and the named datasets, and takes a few minutes. The text is in
leaderboard.md.j2. The preload check needs the folder `preload` in CFST_DATA_DIR.
"""

import os
import re
import runpy
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

import cfst
from cfst.analysis.audit.studies import study_key
from cfst.analysis.bootstrap import Bootstrap, resampling_units
from cfst.analysis.calibration.fibre_refit import held_out
from cfst.analysis.calibration.in_sample import in_sample
from cfst.analysis.errata import error_rate, is_checked
from cfst.analysis.statistics import groups
from cfst.models import Model, load_model, load_models
from cfst.models.methods.fibre.coefficients import DEFAULT, SETS
from cfst.specimens import DEFAULT_CONVENTION, has_tag, measured, resolve

ROOT = Path(__file__).parents[1]
OURS = "fibre-calibrated"
CODES = load_models("codes")
PLAIN_FIBRE, AISC_BY_CLASS = "fibre", "aisc360:method=by-class"
STUB_FORMULAS = (
    "cecs28",
    "cecs28:edition=1990",
    "cai",
    "sakino",
    "wang-tao",
    "giakoumelis-lam",
    "squash",
)
FITTED_TO_THESE_TESTS = ("cai", "cecs28", "sakino", "wang-tao", "giakoumelis-lam")
FEWEST_STUDIES = 3  # effective ones, under which an interval says nothing
PRELOADED = ("huang2016_zhang1997.csv", "preloaded_tubes.csv")


def table(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def span(value: float, low: float, high: float, form: str = ".3f") -> str:
    text = f"{value:{form}} ({low:{form}} to {high:{form}})" if low <= high else f"{value:{form}}"
    return re.sub(r"[-+]0(?![.\d])", "0", text).replace("-", "−")


def interval(draws: Bootstrap, statistic: np.ndarray, **options: bool) -> tuple[float, ...]:
    found = draws.interval(statistic, **options)
    return found if draws.effective >= FEWEST_STUDIES else (found[0], np.nan, np.nan)


class Board:
    """Some tests, and each predictor's ratios on them, by label."""

    def __init__(self, tests: pd.DataFrame, models: list[Model]) -> None:
        s = resolve(tests)
        self.tests, self.studies = tests.assign(group=s.group), resampling_units(tests)[0]
        self.checked = is_checked(tests)
        self.names, self.ratios, self.within, self.failed = {}, {}, {}, 0
        for model in models:
            scores = model.score(s)
            dagger = " †" if model.predictor.id in FITTED_TO_THESE_TESTS else ""
            self.names[model.label] = f"{model.name}, `{model.label}`{dagger}"
            self.ratios[model.label] = measured(tests) / scores.resistance
            self.within[model.label] = scores.status == "ok"
            self.failed += int(np.sum(scores.status == "failed"))

    def rows(self, label: str, among: np.ndarray | bool = True) -> np.ndarray:
        return ~np.isnan(self.ratios[label]) & among

    def cov(self, label: str, among: np.ndarray | bool = True) -> float:
        ratio = self.ratios[label][self.rows(label, among)]
        return ratio.std(ddof=1) / ratio.mean()

    def change(self, label: str, other: str, among: np.ndarray | bool = True) -> tuple[float, ...]:
        """Per cent by which one's CoV exceeds the other's, on the tests that both score."""
        rows = self.rows(label, self.rows(other, among))
        draws = Bootstrap(self.studies[rows])
        own, theirs = (draws.cov(self.ratios[name][rows]) for name in (label, other))
        with np.errstate(all="ignore"):
            logs = interval(draws, np.log(own / theirs))
        return tuple(100 * np.expm1(logs))

    def best_code(self, among: np.ndarray | bool = True) -> str:
        """Of those that score every one of the tests."""
        whole = [c.label for c in CODES if not (~self.rows(c.label) & among).any()]
        return min(whole, key=lambda label: self.cov(label, among))

    def ranking(self, labels: Iterable[str] = (), among: np.ndarray | bool = True) -> str:
        count = (np.ones(len(self.tests), bool) & among).sum()
        scoring = [label for label in labels or self.ratios if self.rows(label, among).sum() > 1]
        scoring.sort(key=lambda one: (self.rows(one, among).sum() < count, self.cov(one, among)))
        header = ["predictor", "n", "mean", "CoV", "CoV against EC4, %", "below 1"]
        header.append("within limits: n, CoV")
        if self.checked.any():
            header.append("checked: n, mean, CoV")
        return table(header, (self._line(label, among) for label in scoring))

    def same_tests(self, labels: Iterable[str], group: str) -> str:
        """Rank the predictors that score nearly all of a group, on the tests that all score."""
        in_group = (self.tests["group"] == group).to_numpy()
        covering = [one for one in labels if self.rows(one)[in_group].mean() >= 0.99]
        shared = np.all([self.rows(label, in_group) for label in covering], axis=0)
        return self.ranking(covering, shared)

    def summary(self, label: str, among: np.ndarray | bool = True) -> str:
        ratio = self.ratios[label][self.rows(label, among)]
        if len(ratio) < 2:
            return "–"
        return f"{len(ratio):,}, {ratio.mean():.3f}, {self.cov(label, among):.3f}"

    def _line(self, label: str, among: np.ndarray | bool) -> Iterator[str]:
        rows = self.rows(label, among)
        ratio, draws = self.ratios[label][rows], Bootstrap(self.studies[rows])
        yield f"**{self.names[label]}**" if label == OURS else self.names[label]
        yield f"{rows.sum():,}"
        yield span(*interval(draws, draws.mean(ratio)), ".2f")
        yield span(*interval(draws, draws.cov(ratio), positive=True))
        yield "" if label == "ec4" else span(*self.change(label, "ec4", among), "+.0f")
        yield f"{100 * np.mean(ratio < 1):.0f} %"
        inside = self.within[label] & rows
        yield f"{inside.sum():,}, {self.cov(label, inside):.3f}" if inside.sum() > 1 else "–"
        if self.checked.any():
            yield self.summary(label, self.checked & rows)

    def by_group(self, inside: np.ndarray) -> str:
        header = ["group", "n", "mean", "CoV", "inside the 90 % interval", "best code", "its CoV"]
        lines = []
        for group, rows in groups(self.tests):
            best, ratio = self.best_code(rows), self.ratios[OURS][rows]
            own = f"{ratio.mean():.3f}", f"{self.cov(OURS, rows):.3f}", f"{inside[rows].mean():.0%}"
            rival = f"`{best}`", f"{self.cov(best, rows):.3f}"
            change = span(*self.change(OURS, best, rows), "+.0f")
            lines.append(
                [group, f"{rows.sum():,}", *(x.replace("%", " %") for x in own), *rival, change]
            )
        return table([*header, "ours against it, %"], lines)

    def beaten(self) -> list[str]:
        """Where a code, even one that scores only part of a group, is better beyond chance."""
        return [
            f"`{code.label}` in {group} ({shared.sum()} tests)"
            for group, rows in groups(self.tests)
            for code in CODES
            if (shared := self.rows(code.label, rows)).sum() > 1
            and self.change(OURS, code.label, rows)[1] > 0
        ]


def scatter(board: Board) -> dict[str, Any]:
    """Where the variance of our model lies."""
    ratio, study = pd.Series(board.ratios[OURS]), board.tests["study"]
    within = ratio / ratio.groupby(study).transform("mean")
    squares = ((ratio - ratio.mean()) ** 2).groupby(study).sum()
    suspect = has_tag(board.tests, "suspect").to_numpy()
    return {
        "within": within.std() / within.mean(),
        "worst": (squares / squares.sum()).nlargest(3).to_dict(),
        "suspect": int(suspect.sum()),
        "suspect_share": ((ratio - ratio.mean())[suspect] ** 2).sum() / squares.sum(),
    }


def preload() -> str:
    """Each preloaded test against the tests of its series that had no preload."""
    lines, folder = [], Path(os.environ.get("CFST_DATA_DIR", "."), "preload")
    if not folder.is_dir():
        return "These tests were not at hand when this page was written."
    for file in PRELOADED:
        tests = pd.read_csv(folder / file)
        ratio, unloaded = (
            cfst.predict(given, OURS)["ratio"].to_numpy()
            for given in (tests, tests.assign(preload_ratio=0))
        )
        series = tests.reindex(columns=["study", "L_mm", "e_top_mm"]).fillna(0)
        loaded = (tests["preload_ratio"] > 0).to_numpy()
        control = pd.Series(np.where(loaded, np.nan, ratio)).groupby([series[c] for c in series])
        kept = unloaded / control.transform("mean").to_numpy()
        paired = loaded & ~np.isnan(kept)
        figures = [ratio[loaded].mean(), ratio[loaded].std(ddof=1) / ratio[loaded].mean()]
        shares = kept[paired], (unloaded / ratio)[paired]
        errors = (np.sqrt(np.mean((shares[0] - rule) ** 2)) for rule in (shares[1], 1))
        lines.append(
            [
                "; ".join(tests["study"].unique()),
                loaded.sum(),
                *(f"{value:.3f}" for value in figures),
                paired.sum(),
                *(f"{100 * (1 - share.mean()):.1f} %".replace("-", "−") for share in shares),
                *(f"{100 * error:.1f} %" for error in errors),
            ]
        )
    header = ["studies", "preloaded", "mean", "CoV", "with controls", "loss, tested"]
    return table([*header, "loss, predicted", "error with the rule", "without"], lines)


def with_held_out(tests: pd.DataFrame, models: list[Model]) -> tuple[Board, np.ndarray]:
    board, found = Board(tests, models), held_out(tests, SETS[DEFAULT], DEFAULT_CONVENTION)
    board.ratios[OURS] = found["ratio"].to_numpy()
    return board, found["inside"].to_numpy()


def on_reference(boosting: dict) -> dict[str, Any]:
    selection = cfst.select("reference", db=None)
    main = [*CODES, *load_models([AISC_BY_CLASS, OURS, PLAIN_FIBRE]), boosting["model"]]
    stubs = load_models(STUB_FORMULAS)
    listed = {model.label for model in (*main, *stubs)}
    others = [one for one in load_models("all") if one.label not in listed]
    board, inside = with_held_out(selection.table, [*main, *stubs, *others])
    published, _ = with_held_out(selection.as_published.table, load_models([OURS, "ec4"]))
    return {
        "reference": board,
        "inside": inside,
        "main": [model.label for model in main],
        "stubs": [model.label for model in (*stubs, *main)],
        "others": [model.label for model in others],
        "published": published,
        "errata": selection.errata_edition,
        "scatter": scatter(board),
        "boosted": boosting["result"].summary(),
        "fit": SETS[DEFAULT],
    }


def on_unseen(boosting: dict) -> dict[str, Any]:
    tests, ours = cfst.select("unseen", db=None).table, load_model(OURS)
    board = Board(
        tests, [*CODES, *load_models([AISC_BY_CLASS, PLAIN_FIBRE]), ours, boosting["model"]]
    )
    scores = ours.score(resolve(tests))
    low, high = (scores.values[end] for end in ("N_low", "N_high"))
    return {
        "unseen": board,
        "unseen_inside": (low <= measured(tests)) & (measured(tests) <= high),
        "recognised": int(in_sample(ours.predictor, tests).sum()),
    }


def in_bending(boosting: dict) -> dict[str, Any]:
    options = {"db": None, "curation": "errata"}
    tests = cfst.select("denavit-bending", **options).table
    features = [name for name in boosting["FEATURES"] if name not in ("L_over_D", "end_ratio")]
    trained = cfst.learn(
        boosting["ESTIMATOR"], [*features, "beam"], "denavit-bending", name="boosted", **options
    )
    models = [
        *CODES,
        *load_models([AISC_BY_CLASS, OURS, PLAIN_FIBRE]),
        trained.model.named("Gradient boosting"),
    ]
    return {"bending": Board(tests, models), "beam": resolve(tests).beam}


def between_versions(newest: dict[str, Board]) -> dict[str, Any]:
    """Compare some predictors on version 1 of each set and on the newest version."""
    labels, lines, moves = ["ec4", "aisc360", "han", PLAIN_FIBRE], [], []
    for name, now in newest.items():
        then = Board(cfst.select(f"{name}@1", db=None).table, load_models(labels))
        for label in labels:
            whole = [board.summary(label) for board in (then, now)]
            checked = [board.summary(label, board.checked) for board in (then, now)]
            lines.append([f"`{label}` on `{name}`", *whole, *checked])
            means = [np.nanmean(board.ratios[label]) for board in (then, now)]
            moves.append([means[1] - means[0], now.cov(label) - then.cov(label)])
    header = ["", "version 1", "version 2", "checked, version 1", "checked, version 2"]
    mean, cov = np.abs(moves).max(axis=0)
    return {"table": table(header, lines), "mean": mean, "cov": cov}


def main() -> None:
    boosting = runpy.run_path(str(ROOT / "examples" / "boosting.py"))
    facts = on_reference(boosting) | on_unseen(boosting) | in_bending(boosting)
    text = Path(__file__).with_name("leaderboard.md.j2").read_text(encoding="utf-8")
    template = jinja2.Template(text, undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    names = [set(facts[name].tests["study"].map(study_key)) for name in ("reference", "unseen")]
    facts["shared_studies"] = len(names[0] & names[1])
    facts["versions"] = between_versions({name: facts[name] for name in ("reference", "unseen")})
    page = template.render(
        **facts,
        error_rate=error_rate,
        preload=preload(),
        ours=OURS,
        span=span,
        version=cfst.__version__,
    )
    (ROOT / "docs" / "reference" / "leaderboard.md").write_text(
        page, encoding="utf-8", newline="\n"
    )


if __name__ == "__main__":
    main()
