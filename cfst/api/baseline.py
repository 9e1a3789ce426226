from cfst.api.checking import baseline, check  # noqa: F401  # FORWARDER
