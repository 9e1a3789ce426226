# FORWARDER
# ruff: noqa
# mypy: ignore-errors
from cfst.analysis.filters import matching
