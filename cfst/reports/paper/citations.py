"""Make the references of a paper: each as BibTeX, and as text for Word and HTML."""

import hashlib
import re
from collections.abc import Collection

import pandas as pd

from cfst import __version__
from cfst.analysis.results import Results
from cfst.ingest.datasets import DATASETS
from cfst.models import Model
from cfst.reports.document import Reference
from cfst.reports.labels import listing
from cfst.reports.latex import escaped

_ENTRY = re.compile(r"^\s*@\w+\s*\{\s*([^,\s]+)\s*,", re.MULTILINE)
_FIELD = re.compile(r"(\w+)\s*=\s*(?:\{((?:[^{}]|\{[^{}]*\})*)\}|\"([^\"]*)\"|(\d+))")


def _author(name: str) -> str:
    last, comma, first = name.partition(",")
    if name.startswith("{") or not comma:
        return name
    return " ".join([*(f"{word[0]}." for word in first.split()), last])


def _worded(entry: str) -> str:
    """Write an entry as authors, title, place and year. Return "" if it holds a TeX command."""
    found = {name.lower(): " ".join("".join(v).split()) for name, *v in _FIELD.findall(entry)}
    if "title" not in found or "\\" in entry:
        return ""
    written = found.get("author", "")
    authors = [written] if written.startswith("{") else written.split(" and ")
    volume = found.get("volume", "") + (f"({found['number']})" if "number" in found else "")
    where = [found.get(name) for name in ("journal", "booktitle", "howpublished", "publisher")]
    place = ", ".join(filter(None, [*where, volume, found.get("pages"), found.get("year")]))
    parts = [listing([*map(_author, authors)]), found["title"], place, found.get("note", "")]
    if "doi" in found and found["doi"] not in "".join(parts):
        parts.append(f"doi:{found['doi']}")
    text = ". ".join(part.rstrip(".") for part in parts if part) + "."
    return re.sub("[{}]", "", text).replace("--", "–")


def _of_entries(bibtex: str, otherwise: str) -> list[Reference]:
    found = list(_ENTRY.finditer(bibtex))
    ends = [match.start() for match in found[1:]] + [len(bibtex)]
    entries = {m[1]: bibtex[m.start() : end] for m, end in zip(found, ends, strict=False)}
    return [Reference(key, _worded(entry) or otherwise, entry) for key, entry in entries.items()]


def _of_text(text: str) -> Reference:
    key = f"source-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    return Reference(key, text, f"@misc{{{key},\n  note = {{{escaped(text)}}}\n}}")


def of_model(model: Model) -> list[Reference]:
    """Return a reference for each entry of a model's BibTeX, or else one for its citation."""
    method = model.predictor
    found = _of_entries(method.bibtex, method.citation or method.title)
    return found or ([_of_text(method.citation)] if method.citation else [])


def is_published(sha256: str) -> bool:
    """Return True if the file with this checksum belongs to a published dataset."""
    return any(dataset.has_file(sha256) for dataset in DATASETS.values())


def of_datasets(files: pd.DataFrame, sources: Collection[str]) -> list[Reference]:
    """Return a reference for each published dataset among these sources.

    A dataset is known by the checksums of its files, because a user's file may share its name.
    """
    found = {}
    for checksum in files["sha256"][files["source"].isin(sources)]:
        for dataset in DATASETS.values():
            if dataset.has_file(checksum):
                entries = _of_entries(dataset.bibtex, dataset.credit) or [_of_text(dataset.credit)]
                found[entries[0].key] = entries[0]
    return list(found.values())


def of_studies(results: Results) -> dict[str, list[Reference]]:
    """Return, for each study, the papers that the datasets cite for it."""
    found: dict[str, list[Reference]] = {}
    pairs = results.references[["study", "reference"]].drop_duplicates()
    for study, text in pairs.itertuples(index=False):
        found.setdefault(study, []).append(_of_text(text))
    return found


CFST = _of_text(
    f"cfst {__version__}: design formulas for concrete-filled steel tubes against experiments. "
    "Software."
)
EN_1990 = _of_entries(
    "@misc{en1990,\n  author = {{CEN}},\n  title = {{EN 1990. Eurocode: Basis of structural "
    "design}},\n  howpublished = {Brussels},\n  year = {2002}\n}",
    "",
)[0]
