"""Moved to cfst.models.file_column."""  # FORWARDER

from cfst.models.file_column import find_column  # noqa: F401
