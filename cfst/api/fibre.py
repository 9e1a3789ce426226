# FORWARDER
from cfst.api.calibrating import refit_fibre  # noqa: F401
