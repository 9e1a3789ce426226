# FORWARDER
# ruff: noqa
# mypy: ignore-errors
from cfst.api.validating import Validation, repeat, validate
