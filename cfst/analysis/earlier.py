# FORWARDER
# ruff: noqa
# mypy: ignore-errors
from cfst.analysis.background import NEIGHBOURS
from cfst.analysis.background import BackgroundComparison as Earlier
