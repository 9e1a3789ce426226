"""Moved to cfst.models.formula_file."""  # FORWARDER

from cfst.models.formula_file import DIGEST_BYTES, Digests, FittedTests  # noqa: F401
