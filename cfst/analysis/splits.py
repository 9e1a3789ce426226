# FORWARDER
from cfst.analysis.subsets import split  # noqa: F401
