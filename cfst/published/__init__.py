"""Values from publications and worked cases, each with its source, inputs and tolerance."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import pandas as pd

_TEXT = ("set", "case", "model", "quantity", "unit")


@dataclass(frozen=True, eq=False, kw_only=True)
class ValueSet:
    """One table or example. sources.toml describes the terms."""

    source: str
    name: str
    rows: pd.DataFrame
    citation: str
    origin: str
    tolerance: float = math.nan
    mean_tolerance: float | None = None
    method: str = "predictor"
    known_gap: str = ""
    note: str = ""
    inputs: Mapping[str, Any] = field(default_factory=dict)


def value_sets() -> list[ValueSet]:
    """Read every set of values, in the order of sources.toml."""
    folder = files(__name__)
    found = []
    for source, terms in tomllib.loads((folder / "sources.toml").read_text("utf-8")).items():
        own_terms = terms.pop("sets", {})
        with (folder / f"{source}.csv").open(encoding="utf-8") as stream:
            table = pd.read_csv(stream, dtype=dict.fromkeys(_TEXT, "str"))
        table = table.fillna(dict.fromkeys(_TEXT, ""))
        for name, rows in table.groupby("set", sort=False):
            given = terms | own_terms.get(name, {})
            found.append(ValueSet(source=source, name=name, rows=rows, **given))
    return found


def published_rows(source: str, name: str) -> pd.DataFrame:
    """Return the rows of one set."""
    (found,) = (one for one in value_sets() if (one.source, one.name) == (source, name))
    return found.rows
