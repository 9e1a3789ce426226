"""Invent specimens for the regression check, so that it needs no tests.

A few hundred planned specimens reach every branch of the design formulas. Seeded random specimens
fill the ranges between them, so that a moved threshold changes some prediction.
"""

from collections.abc import Iterator
from itertools import cycle, product

import numpy as np
import pandas as pd

from cfst.errors import CfstError
from cfst.specimens import Array, checked
from cfst.specimens.table import complete, find_problems

GRID_SIZE = 5000
_SEED = 1
_MOST_SPECIMENS = 1_000_000

_SECTIONS: list[dict[str, float | str]] = [
    {"D_mm": 120, "t_mm": 9},
    {"D_mm": 219, "t_mm": 4.5},
    {"D_mm": 500, "t_mm": 4},
    {"D_mm": 900, "t_mm": 2},
    {"D_mm": 400, "t_mm": 8, "As_mm2": 2000, "rs_mm": 150, "fs_MPa": 600},
    {"D_mm": 300, "t_mm": 6, "As_mm2": 4200, "rs_mm": 110, "fs_MPa": 420},
    {"D_mm": 250, "t_mm": 4, "tc_mm": 35, "core_layers": 1},
    {"D_mm": 350, "t_mm": 5, "tc_mm": 70, "core_layers": 2},
    {"B_mm": 100, "H_mm": 100, "t_mm": 10},
    {"B_mm": 120, "H_mm": 240, "t_mm": 5, "r_out_mm": 12},
    {"B_mm": 300, "H_mm": 180, "t_mm": 4.5},
    {"B_mm": 600, "H_mm": 600, "t_mm": 5},
    {"B_mm": 300, "H_mm": 300, "t_mm": 8, "As_mm2": 3000, "rs_mm": 110, "fs_MPa": 500},
    {"B_mm": 280, "H_mm": 280, "t_mm": 5, "tc_mm": 45},
    {"shape": "octagonal", "D_mm": 300, "t_mm": 6},
    {"shape": "octagonal", "D_mm": 300, "t_mm": 5, "tc_mm": 50},
    {"shape": "16-sided", "D_mm": 400, "t_mm": 7},
    {"shape": "16-sided", "D_mm": 400, "t_mm": 6, "tc_mm": 60},
]
# These are the length and the two eccentricities, each over the depth.
_MEMBERS = [
    *((length, 0, 0) for length in (2, 3.5, 7, 14, 24, 33, 60)),
    *((3, 0.03, 0.03), (3, 0.4, 0.4), (10, 0.08, 0), (12, 2, 2)),
    *((17, 0.3, -0.3), (21, 0.01, 0.01), (28, 0.6, 0.3)),
]
# The numbers of materials, histories and members share no factor, so the combinations vary.
_MATERIALS: list[dict[str, float | str]] = [
    {"fy_MPa": 200, "fc_MPa": 15},
    {"fy_MPa": 235, "fc_MPa": 30, "fc_type": "cube"},
    {"fy_MPa": 290, "fc_MPa": 95},
    {"fy_MPa": 345, "fc_MPa": 40, "Ea_MPa": 210_000, "Ec_MPa": 33_000},
    {"fy_MPa": 355, "fc_MPa": 24, "fc_type": "prism", "fu_MPa": 490},
    {"fy_MPa": 400, "fc_MPa": 70, "fc_type": "cube100"},
    {"fy_MPa": 440, "fc_MPa": 45},
    {"fy_MPa": 560, "fc_MPa": 28},
    {"fy_MPa": 780, "fc_MPa": 160, "fu_MPa": 850},
]
_HISTORIES: list[dict[str, float]] = [
    {},
    {"age_days": 7},
    {"preload_ratio": 0.4},
    {"age_days": 90},
    {"sustained_ratio": 0.4, "sustained_days": 180, "age_days": 210},
]
# These are beyond the range of published tests, so fitted predictors flag them.
_EXTREMES: list[dict[str, float | str]] = [
    {"D_mm": 100, "t_mm": 5, "L_mm": 7000, "fy_MPa": 1300, "fc_MPa": 220},
    {"D_mm": 1200, "t_mm": 20, "L_mm": 6000, "fy_MPa": 150, "fc_MPa": 7, "e_top_mm": 3600},
    {"B_mm": 60, "H_mm": 360, "t_mm": 6, "L_mm": 1200, "fy_MPa": 355, "fc_MPa": 40, "e_top_mm": 50},
]
_PATHS = (None, 0.05, 0.6)  # M/N over the depth, of a beam and of two section tests


def specimen_grid(size: int = GRID_SIZE) -> pd.DataFrame:
    """Return `size` invented specimens: the planned ones first, and then random ones.

    A size below the number of planned specimens takes them at even steps.
    """
    if not isinstance(size, int) or not 1 <= size <= _MOST_SPECIMENS:
        raise CfstError(f"The grid's size is {size}. Give a whole number from 1 to 1,000,000.")
    table = planned_specimens()
    if size > len(table):
        table = pd.concat([table, _random_specimens(size - len(table))], ignore_index=True)
    table = table.assign(id=[f"grid:{number}" for number in range(1, len(table) + 1)])
    return checked(table.iloc[np.arange(size) * len(table) // size].reset_index(drop=True))


def planned_specimens() -> pd.DataFrame:
    """Return every kind of section as every kind of member, and in bending."""
    rows: list[dict[str, float | str]] = []
    cases = zip(product(_SECTIONS, _MEMBERS), cycle(_MATERIALS), cycle(_HISTORIES))
    for (section, member), material, history in cases:
        depth = float(section.get("D_mm") or section["H_mm"])
        lengths = (round(depth * share, 1) for share in member)
        placed = dict(zip(("L_mm", "e_top_mm", "e_bottom_mm"), lengths, strict=True))
        rows.append({**section, **placed, **material, **history})
    table = pd.DataFrame([*rows, *_EXTREMES, *_bending_tests()])
    return complete(table.fillna({"shape": "", "fc_type": ""}))


def _bending_tests() -> Iterator[dict[str, float | str]]:
    """Yield beams and section tests. Their loads and moments only set M/N."""
    # With eight materials in turn, each of the three paths meets all of them.
    for (section, path), material in zip(product(_SECTIONS, _PATHS), cycle(_MATERIALS[1:])):
        depth = float(section.get("D_mm") or section["H_mm"])
        test = {"N_test_kN": 1000, "M_test_kNm": path * depth} if path else {"M_test_kNm": 100}
        yield {**section, **material, **test}


class _RandomColumns:
    """Draw the columns of a table of random specimens."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._rng = np.random.default_rng(_SEED)

    def uniform(self, low: float, high: float) -> Array:
        return low + (high - low) * self._rng.random(self.count)

    def chance(self, probability: float) -> np.ndarray:
        return self.uniform(0, 1) < probability

    def sometimes(self, probability: float, values: Array) -> Array:
        """Keep each value with this probability, and leave the others blank."""
        return np.where(self.chance(probability), values, np.nan)

    def choice(self, probabilities: dict[str, float]) -> np.ndarray:
        edges = np.cumsum(list(probabilities.values()))[:-1]
        return np.array(list(probabilities))[np.searchsorted(edges, self.uniform(0, 1))]

    def between(self, usual: tuple[float, float], widest: tuple[float, float]) -> Array:
        """Draw evenly on a log scale: four fifths in the usual range, and the rest in the widest.

        A quarter of the values are round, so that some lie exactly on a formula's threshold.
        """
        logs = self.uniform(*np.log(usual)), self.uniform(*np.log(widest))
        values = np.exp(np.where(self.chance(0.8), *logs))
        return np.where(self.chance(0.25), _significant(values, 2), _significant(values, 4))


def _significant(values: Array, digits: int) -> Array:
    return np.array([float(f"{value:.{digits}g}") for value in values])


def _random_specimens(count: int) -> pd.DataFrame:
    """Return specimens that fill the ranges of published tests, and go somewhat beyond them."""
    draw = _RandomColumns(2 * count + 20)  # a few of them are impossible, and are dropped
    columns = _random_sections(draw)
    depth = np.fmax(columns["D_mm"], columns["H_mm"])
    least_side = np.fmin(depth, columns["B_mm"])
    columns |= _random_materials(draw) | _random_loading(draw, depth, least_side)
    # Rounding keeps the file short, and makes it the same on every processor.
    table = complete(pd.DataFrame(columns).round(4))
    return table.drop(index=find_problems(table).index).head(count)


def _random_sections(draw: _RandomColumns) -> dict[str, np.ndarray]:
    shape = draw.choice(
        {"circular": 0.46, "rectangular": 0.42, "octagonal": 0.06, "16-sided": 0.06}
    )
    rectangular = shape == "rectangular"
    depth = draw.between((75, 400), (40, 1200))
    aspect = np.where(draw.chance(0.5), 1, draw.between((0.5, 2), (0.17, 6)))
    width = np.where(rectangular, depth * aspect, depth)
    t = np.maximum(depth, width) / draw.between((15, 130), (7, 400))
    core = np.minimum(depth, width) / 2 - t  # the radius of the largest circle in the concrete
    tc = draw.sometimes(0.12, core * draw.uniform(0.1, 0.8))
    As = draw.sometimes(0.08, np.pi * core**2 * draw.between((0.005, 0.06), (0.002, 0.12)))
    return {
        "shape": shape,
        "D_mm": np.where(rectangular, np.nan, depth),
        "B_mm": np.where(rectangular, width, np.nan),
        "H_mm": np.where(rectangular, depth, np.nan),
        "t_mm": t,
        "r_out_mm": np.where(rectangular, draw.sometimes(0.3, t * draw.uniform(1, 3)), np.nan),
        "tc_mm": tc,
        "core_layers": np.where(np.isnan(tc), np.nan, np.where(draw.chance(0.3), 2, 1)),
        "As_mm2": As,
        "rs_mm": np.where(np.isnan(As), np.nan, core * draw.uniform(0.5, 0.9)),
        "fs_MPa": np.where(np.isnan(As), np.nan, draw.between((300, 600), (200, 1000))),
    }


def _random_materials(draw: _RandomColumns) -> dict[str, np.ndarray]:
    fy, fc = draw.between((220, 850), (150, 1300)), draw.between((18, 130), (7, 220))
    kinds = {"cylinder": 0.6, "cube": 0.22, "cube100": 0.06, "cylinder100": 0.06, "prism": 0.06}
    return {
        "fy_MPa": fy,
        "fu_MPa": draw.sometimes(0.4, np.round(fy * draw.uniform(1.03, 1.7))),
        "Ea_MPa": draw.sometimes(0.4, np.round(draw.uniform(175_000, 225_000), -3)),
        "fc_MPa": fc,
        "fc_type": draw.choice(kinds),
        "Ec_MPa": draw.sometimes(0.25, np.round(np.sqrt(fc) * draw.uniform(3500, 5500), -2)),
    }


def _random_loading(draw: _RandomColumns, depth: Array, least_side: Array) -> dict[str, Array]:
    kind = draw.choice({"axial": 0.52, "eccentric": 0.4, "beam": 0.04, "section": 0.04})
    short, long = draw.between((2, 4), (1, 4)), draw.between((4, 40), (4, 80))
    e = depth * draw.between((0.03, 1.5), (0.003, 5))
    e_top = np.where(kind == "eccentric", e, 0)
    is_column = np.isin(kind, ["axial", "eccentric"])
    sustained = draw.sometimes(0.05, draw.uniform(0.1, 0.8))
    return {
        "L_mm": least_side * np.where(draw.chance(0.4), short, long),
        "K": np.where(is_column, draw.sometimes(0.05, draw.between((0.5, 1), (0.5, 2))), np.nan),
        "e_top_mm": e_top,
        "e_bottom_mm": e_top * np.where(draw.chance(0.6), 1, draw.uniform(-1, 1)),
        "preload_ratio": draw.sometimes(0.05, draw.uniform(0.05, 0.8)),
        "sustained_ratio": sustained,
        "sustained_days": np.where(np.isnan(sustained), np.nan, draw.between((30, 600), (7, 3000))),
        "age_days": draw.sometimes(0.25, np.ceil(draw.between((3, 120), (1, 1000)))),
        "N_test_kN": np.where(kind == "section", 1000, np.nan),
        "M_test_kNm": np.select([kind == "section", kind == "beam"], [e, 100], np.nan),
    }
