from cfst.api.comparing import compare  # noqa: F401  # FORWARDER
