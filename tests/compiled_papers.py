"""Compile the LaTeX of a report, and read the text of its PDF."""

import re
import shutil
import subprocess

import pytest


def compiled(folder, scratch, name="paper"):
    """Return the PDF's text without spaces, with a form feed after each page."""
    for program in ("pdflatex", "bibtex", "pdftotext"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not on PATH")
    copy = shutil.copytree(folder, scratch / "tex")
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    for command in (latex, ["bibtex", name], latex, latex, ["pdftotext", "-raw", f"{name}.pdf"]):
        done = subprocess.run(command, cwd=copy, capture_output=True, check=False)
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    log = (copy / f"{name}.log").read_text(encoding="utf-8", errors="replace")
    assert re.findall(r"Overfull \\hbox.*|Missing character.*|.*undefined.*", log) == []
    return re.sub("[ \n]", "", (copy / f"{name}.txt").read_text(encoding="utf-8"))
