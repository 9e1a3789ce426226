# FORWARDER
from cfst.api.mechanics import composite_creep  # noqa: F401
