"""Moved to cfst.models.publications."""  # FORWARDER

from cfst.models.publications import KURANOVAS_2009  # noqa: F401
