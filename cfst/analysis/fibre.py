# FORWARDER
from cfst.analysis.calibration.fibre_refit import held_out  # noqa: F401
