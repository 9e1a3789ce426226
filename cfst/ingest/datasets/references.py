# FORWARDER
from cfst.ingest import cited  # noqa: F401
