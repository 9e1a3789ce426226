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
