# FORWARDER
from cfst.api.mechanics import load_deflection  # noqa: F401
from cfst.api.predicting import list_models, predict  # noqa: F401
