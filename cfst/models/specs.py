"""Moved to cfst.models.registry."""  # FORWARDER

from cfst.models.registry import split_spec  # noqa: F401
