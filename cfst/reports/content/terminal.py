from cfst.reports.terminal import terminal_parts  # noqa: F401  # FORWARDER
