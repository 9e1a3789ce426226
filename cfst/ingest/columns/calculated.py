# FORWARDER
from cfst.ingest import bare_name, stated_unit  # noqa: F401
