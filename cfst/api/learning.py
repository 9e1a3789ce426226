# FORWARDER
from cfst.api.calibrating import learn, study_folds  # noqa: F401
