"""Write an empty table in the native layout."""

import io
from pathlib import Path

import xlsxwriter

from cfst.errors import CfstError
from cfst.files import write_file
from cfst.specimens import COLUMNS, SHAPES, TEXT_COLUMNS

_NEEDED = {
    **dict.fromkeys(("t_mm", "fy_MPa", "fc_MPa"), "always"),
    **dict.fromkeys(("D_mm", "B_mm", "H_mm"), "D, or B and H"),
    **dict.fromkeys(("L_mm", "N_test_kN"), "for a column"),
}
_CHOICES = {
    "shape": list(SHAPES),
    "K": ["0.5", "0.7", "1", "2"],
    "fc_type": ["cylinder", "cylinder100", "cube", "cube100", "cube150", "prism"],
}


def write_empty_table(path: Path) -> Path:
    """Write a new workbook or CSV file that has the native headers and no tests."""
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise CfstError(f"Cannot write a template as {path}. End the name in .xlsx or .csv.")
    is_csv = path.suffix.lower() == ".csv"
    content = f"{','.join(COLUMNS)}\n".encode("ascii") if is_csv else _workbook()
    if path.exists():
        raise CfstError(f"{path} exists already. Choose another name.")
    write_file(path, content)
    return path


def _workbook() -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        tests, guide = book.add_worksheet("Tests"), book.add_worksheet("Guide")
        bold = book.add_format({"bold": True, "bottom": 1})
        shaded = book.add_format({"bold": True, "bottom": 1, "bg_color": "#FFE9A8"})
        text = book.add_format({"num_format": "@"})  # or Excel turns the label 1-2 into a date
        guide.write_row(0, 0, ["column", "needed", "meaning"], bold)
        for index, (name, meaning) in enumerate(COLUMNS.items()):
            need = _NEEDED.get(name, "")
            tests.write(0, index, name, shaded if need else bold)
            tests.set_column(
                index, index, max(len(name) + 3, 11), text if name in TEXT_COLUMNS else None
            )
            rule: dict[str, object] = {"validate": "any", "input_message": meaning}
            if name in _CHOICES:
                rule |= {"validate": "list", "source": _CHOICES[name], "error_type": "warning"}
            tests.data_validation(1, index, 100_000, index, rule)
            guide.write_row(index + 1, 0, [name, need, meaning])
        tests.freeze_panes(1, 1)
        guide.autofit()
    return content.getvalue()
