from cfst.reports.markdown import escaped, markdown  # noqa: F401  # FORWARDER
