"""Recognise by their notes, tags and labels the tests that are not ordinary filled columns."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import pandas as pd

from cfst.analysis.audit.studies import study_key
from cfst.ingest.tags import HOLLOW, TAGS, tags_meant
from cfst.specimens import Mask, has_tag, split_tags

_LABELS = {
    "lightweight": re.compile(r"(?<![A-Za-z])LW(?:A?C)?(?![A-Za-z])"),
    "fibre": re.compile(r"FRC"),
    "recycled": re.compile(r"(?<![A-Za-z])RAC"),
}
# A note such as "N=normal, LW=lightweight" or "'I' tests = concrete loaded" is a key to the labels.
_LEGEND_KEY = re.compile(r"(?<![\w.])([A-Za-z]{1,3}|\*+)['’\"]?(?: tests)? ?= ?(?=[A-Za-z])")


def _meant(text: str) -> tuple[str, ...]:
    return tags_meant(text, note=True)


@lru_cache(maxsize=4096)
def _split_note(note: str) -> tuple[str, dict[str, str]]:
    """Split a note into the part about its own row, and its key to the labels."""
    own, *entries = _LEGEND_KEY.split(note)
    return own, dict(zip(entries[::2], entries[1::2], strict=True))


def _evidence(
    label: str, note: str, tags: str, legend: dict[str, str]
) -> Iterator[tuple[str, str]]:
    for given in split_tags(tags):
        yield from ((tag, f"tagged '{given}'") for tag in _meant(given))
        if given.lower() in TAGS:
            yield given.lower(), f"tagged '{given}'"
    yield from ((tag, f"the note reads '{note}'") for tag in _meant(_split_note(note)[0]))
    for key in re.findall(r"[A-Za-z]+|\*+", label) if legend else ():
        meaning = legend.get(key, "").strip(" ,;\t")
        yield from ((tag, f"'{key}' in the label means '{meaning}'") for tag in _meant(meaning))
    for tag, pattern in _LABELS.items():
        if pattern.search(label):
            yield tag, f"the label is '{label}'"
    if len(label) > 4:
        yield from ((tag, f"the label is '{label}'") for tag in _meant_by_label(label))


def _meant_by_label(label: str) -> tuple[str, ...]:
    return _meant(label) if re.search(r"[a-zа-я]{4}|[\u4e00-\u9fff]", label.lower()) else ()


def find_nonstandard(table: pd.DataFrame) -> pd.DataFrame:
    """Return the tags that each record implies: `row` (its position), `tag` and `evidence`."""
    legends: dict[str, dict[str, str]] = defaultdict(dict)
    for study, note in table[["study", "notes"]].drop_duplicates().to_numpy():
        legends[study_key(study)] |= _split_note(note)[1]
    texts = table[["study", "specimen", "notes", "tags"]].to_numpy()
    found = [
        (row, *item)
        for row, (study, label, note, tags) in enumerate(texts)
        for item in _evidence(label, note, tags, legends[study_key(study)])
    ]
    for tag, column in (("preloaded", "preload_ratio"), ("sustained", "sustained_ratio")):
        ratios = table[column].reset_index(drop=True)
        found += [(row, tag, f"{column} is {value:g}") for row, value in ratios[ratios > 0].items()]
    aluminium = table["Ea_MPa"].reset_index(drop=True).loc[lambda E: E.between(60e3, 80e3)]
    found += [
        (row, "not-steel", f"Ea of {E:,.0f} MPa is aluminium's") for row, E in aluminium.items()
    ]
    frame = pd.DataFrame(found, columns=["row", "tag", "evidence"]).astype({"row": int})
    return frame.drop_duplicates(["row", "tag"]).sort_values("row", kind="stable")


def void_unknown(table: pd.DataFrame) -> Mask:
    """Find the hollow cores of no stated size. They must not be scored as solid."""
    return (has_tag(table, HOLLOW) & table["tc_mm"].isna()).to_numpy()
