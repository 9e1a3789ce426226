"""Sweeps of the closed-form and strain-based predictors jump only where their sources do."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from specimen_tables import table

from cfst.models import Model, Predictor, load_model
from cfst.specimens import resolve

STEEL = {"t_mm": 5, "fy_MPa": 345, "fc_MPa": 40, "age_days": 7}
CIRCLE, BOX = {"D_mm": 250, **STEEL}, {"B_mm": 200, "H_mm": 300, "r_out_mm": 8, **STEEL}
BARS = {"As_mm2": 800, "rs_mm": 70, "fs_MPa": 500}
SPECIMENS = [
    {**CIRCLE, "L_mm": 750},
    {**CIRCLE, "L_mm": 750, "tc_mm": 40},
    {**CIRCLE, "L_mm": 2000, "e_top_mm": 12},
    {**CIRCLE, "L_mm": 6000, "e_top_mm": 150, **BARS},
    {**CIRCLE, "L_mm": 4000, "e_top_mm": 60, "e_bottom_mm": -20},
    {**BOX, "L_mm": 3000},
    {**BOX, "L_mm": 5000, "e_top_mm": 40},
    {**CIRCLE, "shape": "octagonal", "L_mm": 3000, "e_top_mm": 30},
]
RANGES = {
    "D_mm": (180, 1200),
    "B_mm": (80, 700),
    "H_mm": (80, 900),
    "r_out_mm": (0, 60),
    "t_mm": (0.6, 20),
    "L_mm": (200, 16000),
    "fy_MPa": (180, 900),
    "fc_MPa": (12, 140),
    "Ea_MPa": (70e3, 230e3),
    "Ec_MPa": (15e3, 50e3),
    "e_top_mm": (-600, 600),
    "e_bottom_mm": (-200, 200),
    "tc_mm": (15, 119),
    "As_mm2": (0, 4000),
    "age_days": (0, 100),
}
OPTIONAL = ("Ea_MPa", "Ec_MPa", "e_top_mm", "e_bottom_mm")
POINTS = 61  # odd, so that eccentricities pass through zero
SMALLEST = 2e-4  # of the capacity


def near(values, level):
    return np.isclose(values, level, rtol=1e-4, atol=1e-4)


def ec4_section(s, v):
    return {"3 % of bars": near(s.As / s.Ac, 0.03)}


def sp266(s, v):
    return {"magnification starts": near(v["slenderness"], 14)}


def aisc360(s, v):
    flange = (s.B - 2 * np.maximum(s.r_out, s.t)) / s.t * np.sqrt(s.fy / s.Ea)
    web = (s.H - 2 * np.maximum(s.r_out, s.t)) / s.t * np.sqrt(s.fy / s.Ea)
    slender = np.where(s.circular, near(v["circular_wall"], 0.31), near(flange, 3) | near(web, 5.7))
    return {
        "Mn turns slender": slender & s.eccentric,
        "P_e1 is under Pn": near(s.e, 0),
        "Eq. I2-3 starts": near(v["P_no"] / v["P_e"], 2.25),
    }


# Where each source has a step of its own, from the specimens and the intermediate values.
SOURCE_STEPS = {
    "ec4": lambda s, v: {
        **ec4_section(s, v),
        "alpha_M": near(s.fy, 420) & s.eccentric,
        "the bow replaces the buckling curve": near(s.e, 0),
    },
    "ec4-general": ec4_section,
    "sp266": sp266,
    "sp266-strain": sp266,
    "aisc360": aisc360,
    "gb50936-limit": lambda s, v: {
        "alpha": near(s.fcu, 50),
        "phi_l": near(s.L_over_D, 30) | near(v["k"] * s.L_over_D, 30),
        "phi_e": near(s.e / (s.H / 2 - s.t), 1.55),
    },
    "aij": lambda s, v: {"the tube turns elastic": near(v["steel_slenderness"], 1.3)},
    "han": lambda s, v: {"eta_0": near(v["xi"], 0.4)},
    **dict.fromkeys(("wang-age:base=unified", "aci318", "csa-s16")),
    **dict.fromkeys(("unified", "gb50936", "kvedaras", "kuranovas", "goode-1989", "goode-2007")),
}


@cache
def sweeps():
    """Every sweep of every specimen, one after another, with the swept column and its value."""
    return pd.concat(
        [
            table(**specimen | {name: np.linspace(*span, POINTS)}).assign(swept=name)
            for specimen in SPECIMENS
            for name, span in RANGES.items()
            if name in specimen or name in OPTIONAL
        ],
        ignore_index=True,
    )


def jumps(model):
    """The specimens at which the capacity jumps, found by halving every uneven interval.

    A sharp change of slope in the same interval can hide a jump smaller than itself.
    """
    grid = sweeps()
    step = np.diff(np.log(model.score(resolve(grid)).N).reshape(-1, POINTS), axis=1)
    beside = np.pad(step, ((0, 0), (1, 1)), constant_values=np.nan)
    expected = (beside[:, :-2] + beside[:, 2:]) / 2
    sweep, interval = np.nonzero(~(np.abs(step - expected) < SMALLEST) & ~np.isnan(step))
    trend = np.nan_to_num(expected[sweep, interval])  # taken out, or it would hide a small jump
    first = sweep * POINTS + interval
    start, end = (grid.iloc[first + k].reset_index(drop=True) for k in (0, 1))
    spans = (end[list(RANGES)] - start[list(RANGES)]).fillna(0)

    def at(share):
        return start.assign(**(start[list(RANGES)] + spans.mul(share, axis=0)))

    def log_N(share):
        return np.log(model.score(resolve(at(share))).N) - trend * share

    low, high = np.zeros(len(start)), np.ones(len(start))
    at_low, at_high = log_N(low), log_N(high)
    for _ in range(20):
        middle = (low + high) / 2
        at_middle = log_N(middle)
        left = np.abs(at_middle - at_low) > np.abs(at_high - at_middle)
        high, at_high = np.where(left, middle, high), np.where(left, at_middle, at_high)
        low, at_low = np.where(left, low, middle), np.where(left, at_low, at_middle)
        # An interval that has become smooth needs no more work.
        kept = np.abs(at_high - at_low) > SMALLEST
        start, spans, trend = start[kept], spans[kept], trend[kept]
        low, high, at_low, at_high = low[kept], high[kept], at_low[kept], at_high[kept]
        if not kept.any():
            break
    return at(high).assign(jump=at_high - at_low)


@pytest.mark.parametrize("spec", SOURCE_STEPS)
def test_no_jump_that_the_source_lacks(spec):
    model = load_model(spec)
    found = jumps(model)
    if len(found) and SOURCE_STEPS[spec]:
        s = resolve(found)
        steps = SOURCE_STEPS[spec](s, model.score(s).values)
        found = found[~np.any(list(steps.values()), axis=0)]
    assert found.empty, found[
        ["swept", "jump", "fy_MPa", *list(RANGES)[:6], "e_top_mm"]
    ].to_string()


@pytest.mark.parametrize("factor", [0.998, 1.002])
def test_the_search_finds_a_small_planted_jump(factor):
    def stepped(s):
        return s.Aa * s.fy * np.where(s.fy > 500, factor, 1)

    found = jumps(Model(Predictor(id="stepped", function=stepped)))
    assert found["fy_MPa"].to_numpy() == pytest.approx([500] * len(SPECIMENS))
