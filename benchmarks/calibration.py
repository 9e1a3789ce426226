"""Calibration: its time on Thai's tests, and how often its intervals hold the true parameters."""

import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from cfst.api.calibrating import calibrate, learn

STUDY = Path(__file__).parents[1] / "examples" / "stub_study"
sys.path.insert(0, str(STUDY))
from synthetic_tests import TRUE, synthetic_tests  # noqa: E402

TRIALS = 200
COLUMN_FORMULA = """
formula = "chi * (k_a * Aa * fy + k_c * Ac * fc + eta * confined) / (1 + m * e_over_D)"
[terms]
confined = "where(circular, t / H * fy * Ac, 0)"
slenderness = "sqrt((Aa * fy + Ac * fc) * L^2 / (pi^2 * (Ea * Ia + 0.6 * Ec * Ic)))"
chi = "1 / sqrt(1 + slenderness^4)"
[parameters]
k_a = 1
k_c = 1
eta = 0
m = 2
"""


def timings() -> None:
    cases = {
        "a formula file, exact bootstrap": ["column.toml"],
        "ec4, linearised bootstrap": [
            "ec4",
            "--fit",
            "Ke,confinement,alpha_M,high_strength_factor",
        ],
    }
    for name, arguments in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "column.toml").write_text(COLUMN_FORMULA, encoding="utf-8")
            started = time.perf_counter()
            command = [sys.executable, "-m", "cfst", "calibrate", *arguments, "thai"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            print(
                f"4 parameters, 10 folds and 500 bootstrap fits on thai, with its import; {name}: "
                f"{time.perf_counter() - started:.1f} s"
            )


def learning() -> None:
    """What `learn` adds to an estimator's own time, here next to none."""

    class Mean:
        def fit(self, X: np.ndarray, y: np.ndarray) -> None:
            self.mean = y.mean()

        def predict(self, X: np.ndarray) -> np.ndarray:
            return np.full(len(X), self.mean)

    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        for what in ("importing them", "already imported"):
            started = time.perf_counter()
            learn(Mean(), ["fc", "fy", "D_over_t"], "thai", db=Path(folder, "cfst.db")).summary()
            print(
                f"learn, ten folds on thai's tests, {what}: {time.perf_counter() - started:.1f} s"
            )


def coverage() -> None:
    logging.disable(logging.WARNING)
    true, values, covered = pd.Series(TRUE), [], []
    for trial in range(TRIALS):
        settings = {"folds": 0, "bootstrap": 50, "seed": trial}
        found = calibrate(STUDY / "stub.toml", synthetic_tests(trial), **settings).parameters
        values.append(found["value"])
        covered.append(true.between(found["low"], found["high"]))
    for name, mean, share in zip(TRUE, np.mean(values, 0), np.mean(covered, 0), strict=True):
        print(
            f"{name} = {TRUE[name]} in {TRIALS} trials of 50 exact refits: mean {mean:.3f}, "
            f"inside the 95 % interval in {share:.1%}"
        )


if __name__ == "__main__":
    timings()
    learning()
    coverage()
