# FORWARDER
from cfst.api.mechanics import krishan_diagrams  # noqa: F401
