from cfst.reports.latex import escaped  # noqa: F401  # FORWARDER
