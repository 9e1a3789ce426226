"""Make the files of a calibration's folder."""

import json

from cfst.analysis.calibration.assessment import AssessedFit
from cfst.files import csv_bytes
from cfst.reports.formula_latex import formula_latex
from cfst.reports.paper.calibration_paper import calibration_paper
from cfst.reports.report import document_files


def calibration_files(result: AssessedFit, figures: str) -> dict[str, bytes]:
    """Return each file of a calibration, by its path. A trained estimator has only two."""
    summary = json.dumps(result.summary(), indent=2, allow_nan=False) + "\n"
    files = {"calibration.json": summary.encode(), "held_out.csv": csv_bytes(result.predictions)}
    if result.file is None:
        return files
    intervals = {row.Index: (row.low, row.high) for row in result.parameters.itertuples()}
    warnings = result.parameters["warning"].to_dict()
    files["fitted.toml"] = result.file.to_toml().encode()
    files["fitted.tex"] = formula_latex(
        result.file, intervals, warnings, result.rounding.digits
    ).encode()
    return files | document_files(calibration_paper(result, with_figures=figures != "none"))
