import math
import shutil
import subprocess

import pytest

from cfst.models.formula_file import FormulaFile, Setting
from cfst.reports.formula_latex import formula_latex

VALUES = {"a": Setting(1.23456), "b": Setting(-0.5), "c": Setting(2e-6)}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_it_compiles_with_every_construct_and_awkward_text(tmp_path):
    file = FormulaFile(
        name="x",
        base="ec4:gamma_c=1.5",
        applies="group not in ['S%C', '\\\\input{x}$'] and not (hollow or 1 < fc <= 2)",
        formula="where(blank(fu), a, b) * N_base + clip(abs(η), 0, sqrt(2)) + k_1_b",
        terms={
            "k_1_b": "log10(e_top)^2 if short else tanh(pi)",
            "η": "exp(-preload_ratio) * e_over_D",
        },
        parameters=VALUES,
    )
    body = formula_latex(file, {"a": (1, 2), "b": (math.nan, math.nan)})
    document = (
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    (tmp_path / "x.tex").write_text(document, encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "x.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
