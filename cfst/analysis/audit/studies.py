"""Recognise one test programme under several names."""

import re
import unicodedata
from functools import lru_cache

import numpy as np
import pandas as pd

# The dataset that a machine extracted. It is the last choice, and never changes other datasets.
EXTRACTED = "literature"
_APART = "*"


@lru_cache(maxsize=65536)
def study_key(name: str) -> str:
    """Return a name without its case, accents, punctuation, "and" or "et al."."""
    plain = unicodedata.normalize("NFKD", name).casefold()
    return re.sub(r"\bet\.? al\b|\band\b|[\W_]", "", plain)


def unified_studies(table: pd.DataFrame, test: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Return each record's study, under the name that its most preferred record has.

    Two names are one study if they differ only in spelling, or if more than half of the tests
    under one of them are also under the other. `test` numbers the physical tests.
    """
    names = table["study"].to_numpy(object)
    keys = np.array([study_key(name) for name in names], dtype=object)
    # Its names are made from a first author and a year, so the same spelling proves nothing.
    keys[(table["source"] == EXTRACTED).to_numpy() & (keys != "")] += _APART
    listed = pd.DataFrame({"test": test, "key": keys})[keys != ""].drop_duplicates()
    sizes = listed["key"].value_counts()
    shared = (
        listed.merge(listed, on="test").query("key_x != key_y").value_counts(["key_x", "key_y"])
    )
    leader = {key: key for key in keys}

    def head(key: str) -> str:
        while leader[key] != key:
            key = leader[key]
        return key

    for (first, second), count in shared.items():
        if count > sizes[first] / 2 and head(first).endswith(_APART) >= second.endswith(_APART):
            leader[head(first)] = head(second)

    records = pd.DataFrame({"head": [head(key) for key in keys], "name": names, "test": test})
    named = records.iloc[np.argsort(rank)].query("head != ''")
    unified = records["head"].map(named.groupby("head")["name"].first())
    # A record with no study takes that of its duplicate.
    return unified.fillna(unified.groupby(test).transform("first")).fillna("").to_numpy(object)
