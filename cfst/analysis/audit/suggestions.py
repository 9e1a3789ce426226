"""Run the whole audit, and write the curation entries that its findings suggest."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w

from cfst.analysis.audit.diagnosis import diagnose
from cfst.analysis.audit.findings import UNFILLED, UNIT_ERROR, findings_table, record_findings
from cfst.analysis.audit.special_tests import void_unknown
from cfst.analysis.filters import matching
from cfst.specimens import DEFAULT_CONVENTION

_HEAD = """\
## These corrections would explain a misfit. A misfit proves nothing: check each against its paper.
## To accept one, copy it to your own curation file, remove the "# " before its lines, and say in
## its reason what you checked. Then run with --curation FILE.
"""


class Suggestion(NamedTuple):
    """A [[correct]] entry that would explain a misfit."""

    ids: np.ndarray
    evidence: str
    entry: dict[str, Any]


def examine(
    table: pd.DataFrame, stored: pd.DataFrame, convention: str = DEFAULT_CONVENTION
) -> tuple[pd.DataFrame, list[Suggestion]]:
    """Return the findings with each study's diagnosis, and the corrections to try."""
    table = table.reset_index(drop=True)
    found, mistakes = record_findings(table, convention)
    ids = table["id"].to_numpy()
    # A special test, or a lone mistake, misfits for a reason of its own.
    odd = pd.Series(table.index.isin([f[0] for f in found if f[2] in (UNIT_ERROR, UNFILLED)]))
    lone = odd & (odd.groupby([table["source"], table["study"]]).transform("mean") < 0.4)
    special = [row for row, kind, *_ in found if kind == "nonstandard"]
    judged = ~(lone.to_numpy() | table.index.isin(special) | void_unknown(table))
    suggestions = []
    for one in diagnose(table, judged, convention):
        found += [(row, "diagnosis", one.topic, one.detail, "") for row in one.rows]
        if one.mistake:
            mistakes = {row: mistake for row, mistake in mistakes.items() if row not in one.rows}
            named = _selector(stored, ids[one.rows].tolist())
            source, study = table.loc[one.rows[0], ["source", "study"]]
            entry = named | one.mistake.change | {"reason": _unchecked(one.mistake.words)}
            suggestions.append(Suggestion(ids[one.rows], f"{study or source}: {one.detail}", entry))
    details = {row: detail for row, _, topic, detail, _ in found if topic == UNIT_ERROR}
    for row, mistake in mistakes.items():
        entry = {"id": ids[row], "multiply": mistake.multiply, "reason": _unchecked(mistake.words)}
        label = " ".join(table.loc[row, ["study", "specimen"]]).strip() or ids[row]
        suggestions.append(Suggestion(ids[[row]], f"{label}: {details[row]}", entry))
    return findings_table(table, found), suggestions


def findings_where(
    findings: pd.DataFrame,
    suggestions: list[Suggestion],
    table: pd.DataFrame,
    where: str,
    convention: str,
) -> tuple[pd.DataFrame, list[Suggestion]]:
    """Keep the findings and suggestions that concern a record which matches the filter."""
    wanted = set(table.loc[matching(table, where, convention), "id"])
    findings = findings[findings["id"].isin(wanted) | findings["other_id"].isin(wanted)]
    return findings.reset_index(drop=True), [one for one in suggestions if wanted & set(one.ids)]


def _unchecked(words: str) -> str:
    return f"Not yet checked against the paper: {words}"


def _selector(stored: pd.DataFrame, ids: list[str]) -> dict[str, Any]:
    """Name these records by source and study, and add their ids if that is not exact."""
    first = stored[stored["id"] == ids[0]].iloc[0]
    named = {"source": first["source"], "study": first["study"]}
    whole = stored["id"][
        (stored["source"] == first["source"]) & (stored["study"] == first["study"])
    ]
    return named if set(whole) == set(ids) else named | {"id": ids}


def commented_entries(suggestions: Iterable[Suggestion]) -> str:
    """Return a curation file in which every entry is commented out."""
    blocks = [
        f"\n## {' '.join(_printable(evidence).split())}\n# [[correct]]\n"
        + "".join(f"# {key} = {_inline(value)}\n" for key, value in keys.items())
        for _, evidence, keys in suggestions
    ]
    return _HEAD + ("".join(blocks) or "\n## The audit found none.\n")


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        value = float(f"{value:.7g}")
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip("\n")
