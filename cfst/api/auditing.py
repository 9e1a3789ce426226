"""Find the records that cannot be trusted."""

import logging
from pathlib import Path

import pandas as pd

from cfst.analysis.audit.suggestions import commented_entries, examine, findings_where
from cfst.analysis.curation import Curations, curations
from cfst.analysis.screening import Rules
from cfst.analysis.selection import curated_records, named_sets
from cfst.api.data import Sources, listed, load_records, select
from cfst.files import write_csv, write_file
from cfst.specimens import DEFAULT_CONVENTION

log = logging.getLogger(__name__)

SUGGESTIONS = "suggested-curation.toml"


def audit(
    sources: Sources = None,
    *,
    out: str | Path | None = None,
    db: str | Path | None = "cfst.db",
    mapping: str | Path | None = None,
    where: str | None = None,
    convention: str = DEFAULT_CONVENTION,
    curation: Curations = None,
) -> pd.DataFrame:
    """Find duplicates, conflicts and suspect records, and the mistakes that would explain a misfit.

    Args:
        sources: Files or dataset names, as for `cfst.select`. Of a named set such as "reference",
            only the chosen tests are audited.
        out: A folder for findings.csv and suggested-curation.toml. With None, nothing is written.
        db: The SQLite file that stores the records, or None to store nothing.
        mapping: A TOML file that says how to read the columns of the files.
        where: A filter. Only the findings that concern a matching record are kept.
        convention: The conversion between concrete strengths.
        curation: "errata", a TOML file, or a list of these. It is applied before the audit.

    Returns:
        One row for each finding, with its `kind`, `topic` and `detail`. No record is changed.

    Example:
        >>> import cfst
        >>> list(cfst.audit("example", db=None).columns[:5])
        ['id', 'specimen', 'study', 'kind', 'detail']
    """
    stored, table = _records_to_audit(sources, db, mapping, convention, curation)
    findings, suggestions = examine(table, stored, convention)
    if where:
        findings, suggestions = findings_where(findings, suggestions, table, where, convention)
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)
        write_csv(findings, Path(out) / "findings.csv")
        write_file(path := _unedited(Path(out) / SUGGESTIONS), commented_entries(suggestions))
        log.info("Wrote %s and %s", Path(out) / "findings.csv", path)
    return findings


def _records_to_audit(
    sources: Sources,
    db: str | Path | None,
    mapping: str | Path | None,
    convention: str,
    curation: Curations,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the stored records, and those that the curation or a named set leaves."""
    if not isinstance(sources, pd.DataFrame) and named_sets(sources := listed(sources)):
        selection = select(
            sources,
            db=db,
            mapping=mapping,
            convention=convention,
            curation=curation,
            keep_duplicates=True,
        )
        return selection.stored, selection.table
    stored, files, *_ = load_records(sources, db, mapping)
    return stored, curated_records(stored, files, Rules(convention, curation=curations(curation)))


def _unedited(path: Path) -> Path:
    """Return this path, or another if the user has accepted an entry in the file."""
    lines = path.read_bytes().splitlines() if path.is_file() else []
    if any(line.strip() and not line.lstrip().startswith(b"#") for line in lines):
        return _unedited(path.with_stem(f"{path.stem}-new"))
    return path
