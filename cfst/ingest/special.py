# FORWARDER
from cfst.ingest import HOLLOW, TAGS, tags_meant  # noqa: F401
