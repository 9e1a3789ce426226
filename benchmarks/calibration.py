"""Measure a calibration's speed, its verdicts on planted truths, and its intervals.

    python benchmarks/calibration.py                    everything, in about fifteen minutes
    python benchmarks/calibration.py speed verdicts     only these parts

The parts are speed, learning, verdicts and intervals. Times are CPU times.
"""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import cfst

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
STUDY, CLAUSE = EXAMPLES / "stub_study", EXAMPLES / "confinement.toml"
sys.path.insert(0, str(STUDY))
from synthetic_tests import TRUE, synthetic_tests  # noqa: E402

TRIALS = 200
PLANTED_K = 3.0


def seconds_of(*arguments: str) -> float:
    """Run a command in an empty folder, so that it also imports its tests."""
    with tempfile.TemporaryDirectory() as folder:
        before, started = os.times(), time.perf_counter()
        command = [sys.executable, "-m", "cfst", *arguments]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        after = os.times()
    used = sum(after[2:4]) - sum(before[2:4])
    return used or time.perf_counter() - started  # Windows does not report a child's CPU time


def speed() -> None:
    validating = seconds_of("validate", "reference")
    print(f"validate reference: {validating:.1f} s")
    for name, arguments in {
        "one clause of ec4": [str(CLAUSE)],
        "the same with --free-mean": [str(CLAUSE), "--free-mean"],
    }.items():
        seconds = seconds_of("calibrate", *arguments, "reference")
        print(f"{name}, with its report: {seconds:.1f} s, {seconds / validating:.2f} times as long")


def learning() -> None:
    """Time what `learn` adds to an estimator's own time, which is nearly zero here."""

    class Mean:
        def fit(self, X: np.ndarray, y: np.ndarray) -> None:
            self.mean = y.mean()

        def predict(self, X: np.ndarray) -> np.ndarray:
            return np.full(len(X), self.mean)

    with tempfile.TemporaryDirectory() as folder:
        for what in ("importing them", "already imported"):
            started = time.process_time()
            cfst.learn(Mean(), ["fc", "fy", "D_over_t"], "thai", db=Path(folder, "cfst.db"))
            print(f"learn on thai's tests, {what}: {time.process_time() - started:.1f} s")


def planted(trial: int, k: float, bias: float = 1.0) -> pd.DataFrame:
    """Return 40 invented studies whose loads follow the clause, with study and test errors."""
    tests, exact = synthetic_tests(trial), synthetic_tests(trial, between=0, within=0)
    errors = tests["N_test_kN"] / exact["N_test_kN"]
    loads = cfst.predict(tests, f"{CLAUSE}:k={k}")["N_pred_kN"].to_numpy()
    return tests.assign(N_test_kN=bias * loads * errors)


def verdicts() -> None:
    """Count the verdicts against ec4. Chance allows "better" in 2.5 % of the unchanged trials."""
    quick = {"folds": 5, "row_split": False, "against": "ec4"}
    for name, k, bias, trials, settings in (
        ("unchanged code", 1.0, 1.0, TRIALS, {"bootstrap": 0}),
        ("unchanged code times 1.1, free mean", 1.0, 1.1, TRIALS // 2, {"bootstrap": 0}),
        (f"changed clause, k = {PLANTED_K:g}", PLANTED_K, 1.0, TRIALS // 2, {"bootstrap": 200}),
    ):
        found, fitted = Counter[str](), []
        for trial in range(trials):
            tests = planted(trial, k, bias)
            result = cfst.calibrate(
                CLAUSE, tests, seed=trial, free_mean=bias != 1, **quick, **settings
            )
            found[result.comparison["verdict"][0]] += 1
            fitted.append(result.parameters.loc["k", ["value", "low", "high"]].astype(float))
        values = pd.DataFrame(fitted)
        mean = values["value"].mean()
        inside = ((values["low"] <= k) & (k <= values["high"])).mean()
        covered = f", inside its interval in {inside:.0%}" if settings["bootstrap"] else ""
        print(f"{name}: {dict(found)} in {trials} trials; mean k {mean:.3f}{covered}")


def intervals() -> None:
    true, values, covered = pd.Series(TRUE), [], []
    for trial in range(TRIALS):
        settings = {"folds": 0, "bootstrap": 50, "seed": trial, "against": []}
        found = cfst.calibrate(STUDY / "stub.toml", synthetic_tests(trial), **settings).parameters
        values.append(found["value"])
        covered.append(true.between(found["low"], found["high"]))
    for name, mean, share in zip(TRUE, np.mean(values, 0), np.mean(covered, 0), strict=True):
        print(
            f"{name} = {TRUE[name]} in {TRIALS} trials of 50 exact refits: mean {mean:.3f}, "
            f"inside the 95 % interval in {share:.1%}"
        )


PARTS = {part.__name__: part for part in (speed, learning, verdicts, intervals)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    logging.disable(logging.WARNING)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
