from cfst.reports.plot_style import BACKGROUND, COLOURS  # noqa: F401  # FORWARDER
