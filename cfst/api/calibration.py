# FORWARDER
from cfst.api.calibrating import calibrate  # noqa: F401
