from cfst.analysis.bootstrap import *  # noqa: F403  # FORWARDER
from cfst.analysis.bootstrap import resampling_units as units  # noqa: F401  # FORWARDER
from cfst.analysis.residuals import low_scatter_caution as too_little_scatter  # noqa  # FORWARDER
