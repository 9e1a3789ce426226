# FORWARDER
from cfst.api.predicting import explain  # noqa: F401
