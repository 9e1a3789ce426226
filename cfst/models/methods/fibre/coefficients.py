"""The sets of coefficients of `fibre-calibrated`, which `cfst refit` writes."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from cfst.specimens import Array, Specimens

# By the tests that each was fitted to. A set is never refitted once it is released.
FILES = {name: Path(__file__).with_name(f"{name}.json") for name in ("reference", "thai-denavit")}
SETS: dict[str, dict[str, Any]] = {
    name: json.loads(file.read_text(encoding="utf-8")) for name, file in FILES.items()
}
DEFAULT = "reference"


def interval_factors(s: Specimens, interval: dict[str, list[float]]) -> Array:
    """Return the low and high end of the 90 % interval, over the prediction."""
    return np.where(s.short[:, None], interval["short"], interval["long"]).T
