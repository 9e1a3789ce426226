"""Compare four ways to fit `fibre` with the coefficients that `fibre-calibrated` ships.

The rule of choice was fixed before any of these fits was run:

1. Every candidate is scored on `reference`, with the studies of its ten fixed folds held out.
2. The winner is the candidate with the lowest held-out CoV.
3. The winner replaces the shipped coefficients only if the paired bootstrap of whole studies calls
   it "better" than those, on the same held-out tests.
4. `unseen` is scored once, after that decision, and cannot change it.

A full fit of nine coefficients takes minutes for each fold. So every fit here uses the slopes at
the plain values, which no fold's loads affect, and corrects its residuals twice with the real
model. All held-out predictions come from the real model. The candidate "least squares" shows how
close this comes to the shipped fit. The whole run takes about a minute of CPU time.
"""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import cfst
from cfst.analysis.bootstrap import compare_cov, resampling_units
from cfst.analysis.calibration import fibre_refit
from cfst.analysis.calibration.folds import choose_folds
from cfst.analysis.calibration.least_squares import LeastSquares, Objective, free_parameters
from cfst.models import load_model
from cfst.models.methods.fibre.coefficients import SETS
from cfst.specimens import Array, Mask, Specimens, measured, resolve

SHIPPED = "reference"  # the set of nine coefficients that the candidates are compared with
CORRECTIONS = 2
HUBER_SCALE = 0.15
PENALTIES = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)  # on the squared relative changes


@dataclass(frozen=True)
class Candidate:
    coefficients: bool = True  # the nine coefficients are fitted
    factor: bool = False  # an overall factor is fitted
    loss: str = "linear"
    shrunken: bool = False  # the coefficients are drawn towards their plain values


CANDIDATES = {
    "one overall factor": Candidate(coefficients=False, factor=True),
    "nine, least squares": Candidate(),
    "nine, robust (Huber)": Candidate(loss="huber"),
    "nine shrunken, and a factor": Candidate(factor=True, shrunken=True),
}


class Fits:
    """Fits to one table. `z` holds each coefficient's relative change, and last ln(factor)."""

    def __init__(self, s: Specimens, tested: Array, fold: Array) -> None:
        self.s, self.tested, self.fold = s, tested, fold
        self.free = free = free_parameters(load_model("fibre"), fibre_refit.FITTED)
        problem = LeastSquares(
            *(free.capacities(s, None), tested, free.start, (free.low, free.high)),
            Objective(),
            fibre_refit.STEP,
        )
        self.plain = problem.residuals(free.start)
        self.slopes = np.c_[problem.jacobian(free.start) * free.start, -np.ones(len(s))]
        self.low = np.r_[free.low / free.start - 1, -np.inf]
        self.high = np.r_[free.high / free.start - 1, np.inf]

    def values(self, z: Array) -> dict[str, float]:
        x = np.clip(self.free.start * (1 + z[:-1]), self.free.low, self.free.high)
        return dict(zip(self.free.names, x.tolist(), strict=True)) | {
            "overall_factor": np.exp(z[-1])
        }

    def predict(self, z: Array, s: Specimens) -> Array:
        return load_model("fibre").with_parameters(**self.values(z)).score(s).N

    def fit(self, candidate: Candidate, rows: Mask) -> Array:
        penalty = self.choose_penalty(candidate, rows) if candidate.shrunken else 0.0
        z = self.solve(candidate, self.plain[rows], rows, penalty)
        for _ in range(CORRECTIONS if candidate.coefficients else 0):
            residuals = np.log(self.tested[rows] / self.predict(z, self.s[rows]))
            offsets = residuals - self.slopes[rows] @ z
            offsets = np.where(np.isnan(offsets), self.plain[rows], offsets)
            z = self.solve(candidate, offsets, rows, penalty)
        return z

    def solve(self, candidate: Candidate, offsets: Array, rows: Mask, penalty: float) -> Array:
        """Minimise the residuals `offsets + slopes @ z` of these rows."""
        is_free = np.r_[[candidate.coefficients] * len(self.free.names), candidate.factor]
        shrinking = np.sqrt(penalty) * np.eye(len(is_free))[:-1]
        matrix = np.vstack([self.slopes[rows], shrinking])[:, is_free]
        offsets = np.r_[offsets, np.zeros(len(shrinking))]
        z = np.zeros(len(is_free))
        z[is_free] = least_squares(
            lambda moved: offsets + matrix @ moved,
            z[is_free],
            lambda _: matrix.copy(),
            bounds=(self.low[is_free], self.high[is_free]),
            loss=candidate.loss,
            f_scale=HUBER_SCALE,
        ).x
        return z

    def choose_penalty(self, candidate: Candidate, rows: Mask) -> float:
        """Choose by holding out each fold of these rows, so that the outer fold has no say."""

        def error(penalty: float) -> float:
            total = 0.0
            for number in np.unique(self.fold[rows]):
                held = rows & (self.fold == number)
                z = self.solve(candidate, self.plain[rows & ~held], rows & ~held, penalty)
                total += np.sum((self.plain[held] + self.slopes[held] @ z) ** 2)
            return total

        return min(PENALTIES, key=error)

    def held_out_ratio(self, candidate: Candidate) -> Array:
        ratio = np.empty(len(self.s))
        for number in np.unique(self.fold):
            held = self.fold == number
            ratio[held] = self.tested[held] / self.predict(self.fit(candidate, ~held), self.s[held])
        return ratio


def against_shipped(ratios: dict[str, Array], shipped: Array, tests: pd.DataFrame) -> pd.DataFrame:
    codes = resampling_units(tests)[0]
    rows = {"shipped": shipped, **ratios}
    table = pd.DataFrame(
        [compare_cov(ratio, shipped, codes) for ratio in rows.values()], list(rows)
    )
    return table[["n", "mean", "cov", "gap", "gap_low", "gap_high", "verdict"]]


def main(source: str = "reference", final_check: str = "unseen") -> None:
    logging.disable(logging.WARNING)
    selection = cfst.select(source, db=None)
    tests, convention = selection.table, selection.convention
    fold = choose_folds(selection, "reference", 0, row_split=False).of(tests)["held_out"]
    fits = Fits(resolve(tests, convention), measured(tests), fold)
    shipped = fibre_refit.held_out(tests, SETS[SHIPPED], convention)["ratio"].to_numpy()
    ratios = {name: fits.held_out_ratio(candidate) for name, candidate in CANDIDATES.items()}
    table = against_shipped(ratios | {"plain fibre": np.exp(fits.plain)}, shipped, tests)
    print(f"Held out on {source}; the gap is from the shipped CoV\n{table.round(4).to_string()}\n")

    winner = str(table.loc[list(CANDIDATES), "cov"].idxmin())
    replaces = table.loc[winner, "verdict"] == "better"
    z = fits.fit(CANDIDATES[winner], np.ones(len(tests), dtype=bool))
    print(f"The winner is: {winner}. It {'replaces' if replaces else 'does not replace'} them.")
    print(", ".join(f"{name} {value:.5g}" for name, value in fits.values(z).items()), end="\n\n")

    tests = cfst.select(final_check, db=None).table
    s, tested = resolve(tests, convention), measured(tests)
    shipped = tested / load_model(f"fibre-calibrated:coefficients={SHIPPED}").score(s).N
    ratios = {winner: tested / fits.predict(z, s), "plain fibre": tested / fits.predict(0 * z, s)}
    print(f"On {final_check}\n{against_shipped(ratios, shipped, tests).round(4).to_string()}")


if __name__ == "__main__":
    main()
