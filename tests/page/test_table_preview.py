"""The page's messages name its own controls, and their buttons work."""

import re
from pathlib import Path

import pytest

from cfst.ingest import MapLine
from cfst.ingest.datasets import open_file
from cfst.ingest.messages import mapping_advice, mapping_block
from cfst.page import table_preview
from cfst.page.form import Form
from cfst.page.page_wording import for_page, plain_for_page

PAPERS = Path(__file__).parents[1] / "ingest" / "cases" / "papers"
TABLES = [
    path
    for path in sorted(PAPERS.iterdir())
    if path.suffix != ".toml" and path.stem not in ("cases", "expected")
]


def texts(preview):
    return ["".join(map(str, message["text"])) for message in preview["messages"]]


@pytest.mark.parametrize("path", TABLES, ids=lambda path: path.stem)
def test_a_table_from_a_paper_can_be_read_with_the_pages_controls(path, monkeypatch):
    monkeypatch.setattr(table_preview, "_plot", lambda _: {"assumesPinned": False})  # It is slow.

    def preview(lines):
        shown = table_preview.preview_table(open_file(path), Form(lines=lines).mapping)
        assert not re.search(r"--[a-z]|mapping|\.toml|under \[", " ".join(texts(shown)))
        return shown

    first = preview([])
    typed = [["values", name, "36"] for name in first["missing"]]
    shown = preview(typed) if typed else first
    buttons = [
        (text, piece["lines"])
        for text, message in zip(texts(shown), shown["messages"], strict=True)
        for piece in message["text"]
        if isinstance(piece, dict)
    ]
    assert shown["ready"] or buttons
    for text, lines in buttons:
        after = preview([*typed, *lines])
        if lines[0][1] == "add_columns":  # The user must still fill it in.
            assert after["tables"][0]["columns"][-1]["header"] == lines[0][2][0]
        else:
            assert after["ready"] and text not in texts(after)


def test_advice_becomes_a_button_or_names_a_control():
    assert for_page(f"If it is in N, {mapping_advice('units', 'P', 'N')}. Or not.") == [
        "If it is in N, click ",
        {"label": "'P' is in N", "lines": [("units", "P", "N")]},
        ". Or not.",
    ]
    assert for_page(f"If so, {mapping_block([MapLine('values', 'L_mm', None)])}") == [
        "If so, type it in the box “Length L, mm”."
    ]
    assert "“How the file is written”" in for_page(mapping_advice("", "encoding", "..."))[0]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("2 failed: 1/0. `cfst explain A --model ec4` shows one test.", "2 failed: 1/0."),
        (
            "It rose. Add --free-mean to fit it.",
            "It rose. Tick “Also fit an overall factor” to fit it.",
        ),
        ("Row 2. 'a --b and --cd' is not a number.", "Row 2. 'a --b and --cd' is not a number."),
    ],
)
def test_an_option_is_reworded_or_left_out_but_a_cell_is_not(text, shown):
    assert plain_for_page(text) == shown
