# FORWARDER
# ruff: noqa
# mypy: ignore-errors
from cfst.ingest.given import Given, as_table, read_rows
