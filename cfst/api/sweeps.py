# FORWARDER
from cfst.api.mechanics import (  # noqa: F401
    interaction_curve,
    interpolate_capacity,
    plot_sweep,
    sweep,
)
