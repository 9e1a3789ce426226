# FORWARDER
from cfst.api.mechanics import (  # noqa: F401
    latticed_check,
    unified_check,
    unified_moduli,
    unified_resistances,
)
