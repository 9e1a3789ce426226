"""Moved to cfst.db.sources."""  # FORWARDER

from cfst.db.sources import Changes, find_source, remove, store  # noqa: F401
