from cfst.reports.canvas import write_figure as save_figure  # noqa: F401  # FORWARDER
