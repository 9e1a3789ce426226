"""Find the records whose values are impossible, or whose loads are doubtful.

`find_impossible` uses no prediction, so `--standard` may use it to leave records out. The other
rules use predictions, so their findings are only reported.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfst.analysis.audit.unit_errors import ec4_resistance
from cfst.models import load_models
from cfst.models.methods.ec4 import buckling_factor
from cfst.specimens import Array, Mask, Specimens

_FAR = 1.5  # test over prediction, or its inverse, for every one of the member formulas
_TYPICAL_RATIO = 1.05
_UNFILLED = 0.6  # test over the filled tube's resistance, under which it may have been empty
_BARE = (0.75, 1.25)  # test over the empty tube's, as empty tubes give

# Wider than anything in the two public databases.
RANGES = {
    "fy": (100, 1600),
    "fc": (6, 250),
    "least_side": (20, 2500),
    "t": (0.4, 60),
    "D_over_t": (4, 350),
    "L_over_D": (0.5, 80),
    "e_over_D": (0, 8),
}
_MODULI = {"Ea": (160_000, 240_000, "steel"), "Ec": (5_000, 80_000, "concrete")}


def outside(values: Array, low: float, high: float) -> Mask:
    return (values < low) | (values > high)


def _rules(table: pd.DataFrame, s: Specimens) -> Iterator[tuple[str, str, Array, Mask]]:
    for name, (least, most, material) in _MODULI.items():
        modulus = table[f"{name}_MPa"].to_numpy(float)
        text = f"{name}_MPa is {{:,.0f}}, a modulus that no {material} has ({least:,} to {most:,})"
        yield f"a modulus that no {material} has", text, modulus, outside(modulus, least, most)
    for name, (low, high) in RANGES.items():
        values = getattr(s, name)
        if name in ("L_over_D", "e_over_D"):  # a bending test needs neither
            values = np.where(s.bending, np.nan, values)
        text = f"{name} is {{:.4g}}, outside the range of real tests ({low:g} to {high:g})"
        yield f"{name} outside {low:g} to {high:g}", text, values, outside(values, low, high)
    # One such row is chance; a study of them has had one column pasted over another.
    length = table["L_mm"].to_numpy(float)
    equal = pd.Series(
        np.isclose(length, table["N_test_kN"].to_numpy(float), rtol=1e-6), index=table.index
    )
    in_study = equal.groupby([table["source"], table["study"]])
    copied = equal & (in_study.transform("sum") >= 3) & (in_study.transform("mean") >= 0.2)
    text = "L_mm and N_test_kN are both {:g}, as in other rows of the study: one was copied"
    yield "the length is a copy of the load", text, length, copied.to_numpy()


def find_impossible(table: pd.DataFrame, s: Specimens) -> pd.DataFrame:
    """Find the values that no real test has: `row` (its position), `cause` and `detail`."""
    found = [
        (row, cause, text.format(values[row]))
        for cause, text, values, broken in _rules(table, s)
        for row in np.flatnonzero(broken)
    ]
    return pd.DataFrame(found, columns=["row", "cause", "detail"]).astype({"row": int})


def euler_load(s: Specimens) -> Array:
    """Return the Euler load of the uncracked section in N.

    An axial column buckles about its weaker axis, and an eccentric one in the plane of its load.
    """
    stiffness = [x.Ea * (x.Ia + x.Is) + x.Ec * x.Ic for x in (s, s.about_weak_axis())]
    return np.pi**2 * np.where(s.eccentric, *stiffness) / s.L**2


def above_euler(s: Specimens, load: Array) -> Iterator[tuple[int, str]]:
    """Find the loads that no column of that buckling length can carry."""
    critical = euler_load(s)
    for row in np.flatnonzero(~s.bending & (load > critical)).tolist():
        yield (
            row,
            f"the load is {load[row] / critical[row]:.2f} times the Euler load of "
            f"{critical[row] / 1e3:.4g} kN: the ends were restrained, or the length is wrong",
        )


def unfilled(s: Specimens, load: Array) -> Iterator[tuple[int, str]]:
    """Find the axial loads that suit the empty tube, and are far too low for the filled one."""
    filled = load / ec4_resistance(s)
    rows = np.flatnonzero((filled < _UNFILLED) & ~s.bending & ~s.eccentric)
    tube = s[rows].about_weak_axis()
    squash = tube.Aa * tube.fy
    axial = squash * buckling_factor(np.sqrt(squash * tube.L**2 / (np.pi**2 * tube.Ea * tube.Ia)))
    for row, ratio in zip(rows.tolist(), load[rows] / axial, strict=True):
        if _BARE[0] < ratio < _BARE[1]:
            yield (
                row,
                f"probably unfilled: it carries only its bare tube's load (test over ec4 "
                f"{filled[row]:.2f} filled, {ratio:.2f} bare)",
            )


def far_loads(s: Specimens, load: Array) -> Iterator[tuple[int, str]]:
    """Find the loads that are far from the prediction of every formula for members."""
    models = load_models(["ec4", "sp266", "unified"])
    ratios = np.array([load / model.score(s).resistance for model in models])
    low, high = np.fmin.reduce(ratios), np.fmax.reduce(ratios)
    for row in np.flatnonzero((low > _FAR) | (high < 1 / _FAR)).tolist():
        listed = zip(models, ratios[:, row], strict=True)
        evidence = ", ".join(f"{m.label} {r:.3g}" for m, r in listed if np.isfinite(r))
        yield row, f"the load is far from any prediction (test over {evidence})"


def swapped_axes(table: pd.DataFrame, s: Specimens, load: Array) -> Iterator[tuple[int, str]]:
    """Find the eccentric rectangles that fit far better with B and H exchanged."""
    rows = np.flatnonzero((s.eccentric | s.bending) & outside(s.H / s.B, 0.95, 1.05))
    given = s[rows]
    turned = given.replace(B=given.H, H=given.B)
    ratios = pd.DataFrame(
        {"given": load[rows] / ec4_resistance(given), "turned": load[rows] / ec4_resistance(turned)}
    )
    misfit = np.log(ratios / _TYPICAL_RATIO)
    studies = table["study"].to_numpy()[rows]
    together = misfit.groupby([table["source"].to_numpy()[rows], studies, given.H > given.B])
    mean, own = together.transform("mean").abs(), misfit.abs()
    as_study = (studies != "") & (mean["given"] > 0.25) & (mean["turned"] < mean["given"] / 2)
    alone = (own["given"] > 0.35) & (own["turned"] < 0.15)
    for index in np.flatnonzero(as_study | alone):
        before, after = ratios.iloc[index]
        others = ", and so does its study as a whole" if as_study[index] else ""
        yield (
            rows[index],
            f"the bending axis seems swapped: with B and H exchanged it fits EC4 better{others} "
            f"(test over ec4 {before:.2f}, then {after:.2f})",
        )
