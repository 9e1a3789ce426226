from cfst.api.comparing import reliability  # noqa: F401  # FORWARDER
