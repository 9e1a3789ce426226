from cfst.reports.figure_kinds import sweep_figure as draw  # noqa: F401  # FORWARDER
