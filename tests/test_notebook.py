"""The example notebook, run in a fresh kernel."""

from pathlib import Path

import pytest

nbclient = pytest.importorskip("nbclient", reason="nbclient is not installed")
nbformat = pytest.importorskip("nbformat", reason="nbformat is not installed")

NOTEBOOK = Path(__file__).parents[1] / "examples/first_look.ipynb"


def test_the_notebook_stores_no_output():
    assert not any(cell.get("outputs") for cell in nbformat.read(NOTEBOOK, 4).cells)


@pytest.mark.slow
def test_each_cell_shows_one_table_or_one_figure(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, 4)
    folder = {"metadata": {"path": str(tmp_path)}}
    nbclient.NotebookClient(notebook, timeout=300, resources=folder).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            (shown,) = (output.data for output in cell.outputs if "data" in output)
            assert ("image/png" if ".plot(" in cell.source else "text/html") in shown, cell.source
    assert (tmp_path / "report/paper.docx").is_file()
