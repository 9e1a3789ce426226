# FORWARDER
from cfst.analysis.calibration.in_sample import in_sample  # noqa: F401
