# FORWARDER
# ruff: noqa
# mypy: ignore-errors
from cfst.analysis.stored_predictions import score_selection
