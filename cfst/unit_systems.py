# FORWARDER
from cfst.units import SYSTEMS, check_system, converted, decimals, restated, unit_label  # noqa: F401
