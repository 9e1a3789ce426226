"""List the audit's findings on single records, and on pairs of records of one test."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cfst.analysis.audit.duplicates import (
    LOAD_PER_KNM,
    compared_values,
    gap,
    length_gap,
    match_records,
    preference,
    preferred_rows,
)
from cfst.analysis.audit.special_tests import find_nonstandard
from cfst.analysis.audit.suspect_records import (
    above_euler,
    far_loads,
    find_impossible,
    swapped_axes,
    unfilled,
)
from cfst.analysis.audit.unit_errors import UnitError, unit_errors
from cfst.specimens import (
    DEFAULT_CONVENTION,
    PROVENANCE_COLUMNS,
    Mask,
    Specimens,
    has_tag,
    measured,
    resolve,
)

KINDS = ("duplicate", "conflict", "implausible", "nonstandard")
FINDING_COLUMNS = ["id", "specimen", "study", "kind", "detail", "other_id", "topic"]

_MODULUS_TOLERANCE = 0.02

_Finding = tuple[int, str, str, str, str]  # position, kind, topic, detail, other_id
UNIT_ERROR, UNFILLED = "unit slip", "probably unfilled"


def find_faults(table: pd.DataFrame, convention: str = DEFAULT_CONVENTION) -> pd.DataFrame:
    """Return one row for each finding, with its evidence and the record's provenance.

    `topic` is the rule or field concerned. A duplicate is listed once, under the record that is
    not preferred, with the preferred one as `other_id`.
    """
    table = table.reset_index(drop=True)
    return findings_table(table, record_findings(table, convention)[0])


def record_findings(
    table: pd.DataFrame, convention: str
) -> tuple[list[_Finding], dict[int, UnitError]]:
    """Return the findings, and the unit errors among them by position."""
    if table.empty:
        return [], {}
    s = resolve(table, convention)
    impossible = find_impossible(table, s)
    implausible, mistakes = _implausible(table, s, impossible, convention)
    special = [
        (row, "nonstandard", tag, f"{tag}: {evidence}", "")
        for row, tag, evidence in find_nonstandard(table).itertuples(index=False)
    ]
    return [*_repeats(table, s, impossible), *implausible, *special], mistakes


def findings_table(table: pd.DataFrame, found: list[_Finding]) -> pd.DataFrame:
    findings = pd.DataFrame(found, columns=["at", "kind", "topic", "detail", "other_id"])
    place = [name for name in PROVENANCE_COLUMNS if name != "sha256"]
    records = table[["id", "specimen", "study", *place]].take(findings["at"].astype(int))
    return pd.concat([findings, records.reset_index(drop=True)], axis=1)[FINDING_COLUMNS + place]


def _repeats(table: pd.DataFrame, s: Specimens, impossible: pd.DataFrame) -> list[_Finding]:
    preferred = preferred_rows(match_records(table, s), preference(table, impossible["row"]))
    rows = np.flatnonzero(preferred != np.arange(len(table)))
    pairs = np.column_stack([rows, preferred[rows]])
    ids, source, study, label = (table[n].to_numpy() for n in ("id", "source", "study", "specimen"))
    load = measured(table) / np.where(s.bending, 1e6, 1e3)
    found: list[_Finding] = []
    for a, b in pairs:
        name = ", ".join(filter(None, (study[b], label[b])))
        width = f"{s.B[a]:.4g} x " if s.rectangular[a] else ""
        size = f"{width}{s.H[a]:.4g} x {s.t[a]:.3g}"
        unit = "kNm" if s.bending[a] else "kN"
        detail = (
            f"the same test as {ids[b]} ({name or 'unlabelled'}): {size} mm, "
            f"{load[a]:.5g} {unit} here and {load[b]:.5g} {unit} there"
        )
        topic = "in one source" if source[a] == source[b] else "in two sources"
        found.append((a, "duplicate", topic, detail, ids[b]))
    conflicts = find_conflicts(table, s, pairs).sort_values("row", kind="stable")
    return found + [
        (a, "conflict", field, detail, ids[b])
        for a, b, field, detail in conflicts.itertuples(index=False)
    ]


def _implausible(
    table: pd.DataFrame, s: Specimens, impossible: pd.DataFrame, convention: str
) -> tuple[list[_Finding], dict[int, UnitError]]:
    load = measured(table)
    swapped = dict(swapped_axes(table, s, load))
    otherwise = {*swapped, *impossible["row"]}
    empty = {row: detail for row, detail in unfilled(s, load) if row not in otherwise}
    bare = {*empty, *np.flatnonzero(has_tag(table, "unfilled")).tolist()}
    mistakes = [item for item in unit_errors(table, convention) if item[0] not in bare]
    # An empty tube or a unit error explains the misfits below, so those are not reported too.
    explained = {*bare, *(row for row, *_ in mistakes)}
    by_topic = {
        UNFILLED: list(empty.items()),
        UNIT_ERROR: [(row, detail) for row, detail, _ in mistakes],
    }
    for topic, items in (
        ("above the Euler load", above_euler(s, load)),
        ("far from any prediction", far_loads(s, load)),
        ("swapped axis", swapped.items()),
    ):
        by_topic[topic] = [item for item in items if item[0] not in explained]
    found = [
        (row, "implausible", cause, detail, "") for row, cause, detail in impossible.to_numpy()
    ]
    found += [
        (row, "implausible", topic, detail, "")
        for topic, items in by_topic.items()
        for row, detail in items
    ]
    return found, {row: mistake for row, _, mistake in mistakes}


def find_conflicts(table: pd.DataFrame, s: Specimens, pairs: np.ndarray) -> pd.DataFrame:
    """Return one line for each field in which a pair disagrees: `row, other, field, detail`."""
    found = [
        (a, b, field, f"{field}: {_shown(values[a])} here, {_shown(values[b])} there")
        for field, values, differs in _fields(table, s, *pairs.T)
        for a, b in pairs[differs]
    ]
    frame = pd.DataFrame(found, columns=["row", "other", "field", "detail"])
    return frame.astype({"row": int, "other": int})


def _shown(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _fields(
    table: pd.DataFrame, s: Specimens, a: np.ndarray, b: np.ndarray
) -> Iterator[tuple[str, np.ndarray, Mask]]:
    values = compared_values(table, s)
    differs = {name: gap(name, v[a], v[b]) > 1 for name, v in values.items()}
    differs["smaller eccentricity"] &= ~differs["eccentricity"]
    differs["L_mm"] = length_gap(table, s, a, b) > 1
    load, other_load = values.pop("load"), differs["load"]
    values |= {"N_test_kN": load, "M_test_kNm": load / LOAD_PER_KNM}
    differs |= {"N_test_kN": other_load & ~s.bending[a], "M_test_kNm": other_load & s.bending[a]}

    # A cube strength and its conversion to a cylinder agree; one number as both kinds does not.
    kind = table["fc_type"].str.rstrip("0123456789.").to_numpy(object)
    scored_as = np.where(kind == "", "cylinder", kind)
    other_kind = scored_as[a] != scored_as[b]
    same_number = ~differs["fc_MPa"]
    differs["fc_MPa"] &= ~other_kind | (gap("fc_MPa", s.fc[a], s.fc[b]) > 1)
    stated = np.where(kind == "", "unstated (so cylinder)", kind)
    values["fc_MPa"] = np.array(
        [f"{fc:.4g} {name}" for fc, name in zip(values["fc_MPa"], stated, strict=True)],
        dtype=object,
    )
    yield from ((name, values[name], differs[name]) for name in values)
    yield "fc_type", values["fc_MPa"], other_kind & same_number

    other_ends = ~differs["L_mm"] & ~s.bending[a] & (gap("L_mm", s.L[a], s.L[b]) > 1)
    yield "K", table["K"].fillna(1).to_numpy(float), other_ends
    bent = s.eccentric | s.bending
    turned = bent[a] & bent[b] & (gap("larger side", s.H[a], s.H[b]) > 1)
    yield "bending axis (depth H_mm)", s.H, turned
    for name in ("Ea_MPa", "Ec_MPa", "fu_MPa"):
        reported = table[name].to_numpy(float)
        yield name, reported, np.abs(reported[a] / reported[b] - 1) > _MODULUS_TOLERANCE
