from cfst.reports.document import SavedFigure as Picture  # noqa: F401  # FORWARDER
