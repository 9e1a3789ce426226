"""Measure the scatter of forecasts, and the coverage of their 90 % intervals.

python benchmarks/forecast.py [--model fibre] [--background reference] [SOURCE]...

Each study with at least six scored columns is forecast in turn, and is left out of the background.
Its tests are put in a random order. The first 0, 1, 3 or 5 are given, and those after the fifth are
forecast, so every row of the result judges the same tests. This is repeated for 20 orders. The rows
"file order" give each study's first tests as they are listed. Those tests are often alike.

These values are not held-out accuracy: a forecast has seen tests of its own study.
"""

import argparse

import numpy as np
import pandas as pd

import cfst
from cfst.analysis.bootstrap import study_names
from cfst.analysis.forecast import fit_background, rows_of_study
from cfst.analysis.scoring import Run, run

GIVEN = (0, 1, 3, 5)
ORDERS = 20


def measure(tests: Run, background: Run) -> pd.DataFrame:
    model, rng = tests.models[0], np.random.default_rng(0)
    table = tests.table.assign(ratio=tests.ratio(model), name=study_names(tests.table))
    table = table[table["ratio"].notna() & ~tests.specimens.bending]
    results, fits = [], {}
    for name, study in table.groupby("name"):
        if len(study) <= max(GIVEN):
            continue
        left_out = rows_of_study(background.table, str(name), study)
        if left_out.tobytes() not in fits:
            fits[left_out.tobytes()] = fit_background(background, model, left_out)
        listed = study["ratio"].to_numpy()
        orders = [("random", rng.permutation(listed)) for _ in range(ORDERS)]
        for order, ratios in [*orders, ("file order", listed)]:
            for given in GIVEN:
                forecast, low, high = fits[left_out.tobytes()].factors(ratios[:given])
                results += [
                    (order, given, name, ratio / forecast, low <= ratio <= high, high / low)
                    for ratio in ratios[max(GIVEN) :]
                ]
    rows = pd.DataFrame(results, columns=["order", "given", "study", "ratio", "inside", "width"])
    summary = rows.groupby(["order", "given"], sort=False).agg(
        studies=("study", "nunique"),
        forecasts=("ratio", "size"),
        mean=("ratio", "mean"),
        cov=("ratio", lambda ratio: ratio.std() / ratio.mean()),
        coverage=("inside", "mean"),
        high_over_low=("width", "mean"),
    )
    return summary.round(3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=["reference", "unseen"])
    parser.add_argument("--model", default="fibre")
    parser.add_argument("--background", default="reference")
    settings = parser.parse_args()
    scored = {
        source: run(cfst.select(source, db=None).table, settings.model)
        for source in {*settings.sources, settings.background}
    }
    for source in settings.sources:
        print(f"\nTest / forecast on {source}, by {settings.model}")
        print(measure(scored[source], scored[settings.background]).to_string(), flush=True)


if __name__ == "__main__":
    main()
