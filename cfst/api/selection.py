# FORWARDER
# ruff: noqa
# mypy: ignore-errors
from types import SimpleNamespace

from cfst.analysis.selection import Selection, errata_of
from cfst.api.data import (
    SelectionOptions,
    Source,
    Sources,
    export_tests,
    listed,
    load_records,
    select,
)


def stored_tests(sources, db, mapping):
    records, files, rejected, _ = load_records(sources, db, mapping)
    return SimpleNamespace(records=records, files=files, rejected=rejected)


def shipped_errata(stored, *, needed):
    return errata_of(stored.records, stored.files, needed=needed)
