"""Set the tests in focus against earlier tests: compare their ranges, and find similar tests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cfst.analysis.bootstrap import study_names
from cfst.analysis.residuals import variables
from cfst.analysis.scoring import Run
from cfst.analysis.statistics import describe, type_of_group, types_present
from cfst.ingest.tags import TAGS
from cfst.specimens import Array, Mask, has_tag

NEIGHBOURS = 5  # the number of similar tests that is found for each new test
COMPARED = ("size", "D_over_t", "L_over_D", "fy", "fc", "e_over_D")
_ROUNDING = 1.005  # a value must pass the earlier range by more than this factor to extend it
_TAG_DISTANCE = 1.0  # between two tests with the same inputs, if only one has a special tag


@dataclass(frozen=True, eq=False)
class BackgroundComparison:
    """The `new` tests of a run, each compared with the other tests of its own group."""

    run: Run
    new: Mask

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """The range of each `variable` in each `group`, for the new and the earlier tests.

        `n, min, max` describe the new tests, and the same names ending in `_earlier` describe the
        earlier tests. `below` and `above` count the new tests outside the earlier range.
        `n_earlier_between` counts the earlier tests inside the new range.
        """
        lines = []
        for group, new, old in self._by_group:
            for name in COMPARED:
                mine, theirs = (self._variables[name].to_numpy()[rows] for rows in (new, old))
                if not (mine > 0).any():
                    continue
                low, high = (theirs.min(), theirs.max()) if len(theirs) else (np.nan, np.nan)
                between = (theirs * _ROUNDING >= mine.min()) & (theirs <= mine.max() * _ROUNDING)
                below, above = mine * _ROUNDING < low, mine > high * _ROUNDING
                ranges = len(mine), mine.min(), mine.max(), len(theirs), low, high
                counts = int(below.sum()), int(above.sum()), int(between.sum())
                lines.append([group, name, *ranges, *counts])
        columns = ["group", "variable", "n", "min", "max", "n_earlier", "min_earlier"]
        columns += ["max_earlier", "below", "above", "n_earlier_between"]
        return pd.DataFrame(lines, columns=columns)

    @cached_property
    def neighbours(self) -> pd.DataFrame:
        """One row for each pair of a new test and one of its most similar earlier tests."""
        table, (new, old, distance) = self.run.table, self._nearest
        return pd.DataFrame(
            {
                **{name: table[name].to_numpy()[new] for name in ("id", "specimen")},
                "group": self.run.specimens.group[new],
                **{f"earlier_{name}": table[name].to_numpy()[old] for name in ("id", "specimen")},
                "earlier_study": self._studies[old],
                "distance": distance,
            }
        )

    @cached_property
    def similar(self) -> pd.DataFrame:
        """The ratios of the new, the similar and the earlier tests, by `model` and test type.

        `n, mean, cov` describe the new tests that have similar ones. The same names ending in
        `_similar` describe those similar tests, and ending in `_earlier` all earlier tests of the
        same groups. The last three columns count the studies of the similar tests, and give the
        lowest and highest mean of those studies.
        """
        s, lines = self.run.specimens, []
        everything = np.arange(len(s))
        new, near = (np.isin(everything, rows) for rows in self._nearest[:2])
        old = ~self.new & np.isin(s.group, s.group[new])
        types = np.array([type_of_group(group) for group in s.group])
        for test_type in types_present(s.group[self.new]):
            for model in self.run.models:
                ratio = np.where(types == test_type, self.run.ratio(model), np.nan)
                described = [describe(ratio[rows]) for rows in (new, near, old)]
                values = [one[name] for one in described for name in ("n", "mean", "cov")]
                means = pd.Series(ratio[near]).groupby(self._studies[near]).mean().dropna()
                values += [len(means), means.min(), means.max()]
                lines.append([model.label, test_type, *values])
        names = [f"{a}{b}" for b in ("", "_similar", "_earlier") for a in ("n", "mean", "cov")]
        names += ["n_studies_similar", "study_mean_min", "study_mean_max"]
        return pd.DataFrame(lines, columns=["model", "group", *names])

    @cached_property
    def _variables(self) -> pd.DataFrame:
        return variables(self.run.specimens)

    @cached_property
    def _studies(self) -> np.ndarray:
        return study_names(self.run.table)

    @cached_property
    def _by_group(self) -> list[tuple[str, Mask, Mask]]:
        """The name, the new tests and the earlier tests of each group that has new tests."""
        with_new_tests = set(self.run.specimens.group[self.new])
        return [
            (group, rows & self.new, rows & ~self.new)
            for group, rows in self.run.group_rows.items()
            if group in with_new_tests
        ]

    def _coordinates(self) -> Array:
        """Place each test by its inputs alone. A distance of 0.1 is about 10 % in one input."""
        s, values = self.run.specimens, self._variables
        lever = np.where(s.bending & ~s.beam, s.M_over_N, s.e) / s.H
        logs = np.log([*(values[name] for name in COMPARED[:-1]), s.H / s.B, 1 + 2 * lever])
        history = [s.preload_ratio, s.sustained_ratio]
        special = [_TAG_DISTANCE * has_tag(self.run.table, tag).to_numpy() for tag in self._tags]
        return np.nan_to_num(np.vstack([logs, *history, *special]).T)

    @cached_property
    def _tags(self) -> list[str]:
        written = " ".join(self.run.table["tags"].unique()).lower()
        return [tag for tag in TAGS if tag in written]

    @cached_property
    def _nearest(self) -> tuple[np.ndarray, np.ndarray, Array]:
        """The positions of the new tests and of their similar tests, and the distances."""
        from scipy.spatial import KDTree

        coordinates = self._coordinates()
        found = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
        for _, new, old in self._by_group:
            if count := min(NEIGHBOURS, old.sum()):
                tree = KDTree(coordinates[old])
                distance, nearest = tree.query(coordinates[new], range(1, count + 1))
                new_rows = np.repeat(np.flatnonzero(new), count)
                found.append((new_rows, np.flatnonzero(old)[nearest.ravel()], distance.ravel()))
        new_rows, earlier_rows, distances = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(new_rows, kind="stable")
        return new_rows[order], earlier_rows[order], distances[order]
