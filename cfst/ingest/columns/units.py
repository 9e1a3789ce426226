# FORWARDER
from cfst.ingest import parse_unit  # noqa: F401
