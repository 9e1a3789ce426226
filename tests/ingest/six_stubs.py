"""Six invented tests with the scatter of real ones, and helpers to print them in any layout."""

import numpy as np
import tomli_w

from cfst.ingest import advised_lines

LABELS = ["S1", "S2", "S3", "S4", "S5", "S6"]
D = np.array([127, 127, 165, 165, 203, 203])
T = np.array([2.9, 2.9, 4.2, 4.2, 5.6, 5.6])
L = np.array([380, 380, 495, 495, 610, 610])
FY = np.array([341, 341, 318, 318, 367, 367])
FC = np.array([33.4, 58.7, 33.4, 58.7, 58.7, 33.4])
SCATTER = np.array([1.17, 1.09, 1.22, 1.11, 1.14, 1.25])


def areas(square=False):
    """Return the areas of steel and concrete, by hand."""
    fill = np.where(square, 1, np.pi / 4)
    return fill * (D**2 - (D - 2 * T) ** 2), fill * (D - 2 * T) ** 2


AS, AC = areas()
N0 = (AS * FY + AC * FC) / 1000
N = np.round(N0 * SCATTER)
COLUMNS = {
    "Specimen": LABELS,
    "D (mm)": D,
    "t (mm)": T,
    "L (mm)": L,
    "fy (MPa)": FY,
    "fc (MPa)": FC,
    "Nexp (kN)": N,
}


def printed(columns, title="", note=""):
    """Return columns as tab-separated text, with four digits as a paper has."""

    def cell(value):
        return value if isinstance(value, str) else f"{float(f'{value:.4g}'):.10g}"

    rows = [columns, *zip(*columns.values(), strict=True)]
    lines = [title, *("\t".join(map(cell, row)) for row in rows), note]
    return "\n".join(filter(None, lines)) + "\n"


def stubs(extra=(), without=(), title="", note=""):
    columns = {name: cells for name, cells in COLUMNS.items() if name.split()[0] not in without}
    return printed(columns | dict(extra), title, note)


def advised(message, choice=None):
    """Return the mapping that a message offers: all of its lines, or the one at `choice`."""
    lines = advised_lines(message)
    settings = {}
    for line in lines if choice is None else [lines[choice]]:
        (settings.setdefault(line.table, {}) if line.table else settings)[line.key] = line.value
    return tomli_w.dumps(settings)
