# FORWARDER
from cfst.ingest import json_rows  # noqa: F401
