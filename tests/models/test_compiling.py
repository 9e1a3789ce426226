"""numba is imported only when needed, and works where it can keep nothing on disk."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cfst
from cfst.models.compiling import compiler

KERNEL = """
import importlib, pkgutil
import cfst.models
from cfst.models.compiling import compiler

@compiler(nogil=True)
def square(x):
    return x * x

found = [m.name for m in pkgutil.walk_packages(cfst.models.__path__, "cfst.models.")]
kernels = [importlib.import_module(name) for name in found if name.endswith("_kernel")]
print(square(7), len(square.signatures), len(kernels))
"""


def run(code_file, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.run(
        [sys.executable, "-B", code_file],
        cwd=folder,
        env={**inherited, **environment},
        capture_output=True,
        text=True,
    )


@pytest.mark.slow
@pytest.mark.parametrize("writable", [False, True])
def test_kernels_compile_whether_or_not_a_folder_is_writable(tmp_path, writable):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cfst.__file__).parent, tmp_path / "cfst", ignore=ignored)
    (tmp_path / "main.py").write_text(KERNEL)
    # A file where a folder should go stops any user, where permissions would not stop root.
    blocked = tmp_path / "blocked"
    blocked.touch()
    if not writable:
        for folder in {file.parent for file in tmp_path.rglob("*.py")}:
            (folder / "__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "PYTHONPATH"), str(blocked))
    done = run("main.py", tmp_path, **homes)
    assert done.stdout.split() == ["49", "1", "2"], done.stderr
    assert bool(list(tmp_path.rglob("*.nbi"))) == writable


@pytest.mark.slow
def test_a_damaged_cache_is_built_again(tmp_path):
    (tmp_path / "kernel.py").write_text("def square(x):\n    return x * x\n")
    square = runpy.run_path(str(tmp_path / "kernel.py"), run_name=__name__)["square"]
    first = compiler()(square)
    assert first(7) == 49
    folder = Path(first.stats.cache_path)
    for pattern, kept in (("*.nbi", 0), ("*.nbi", 30), ("*.nbc", 0), ("*.nbc", 500)):
        (file,) = folder.glob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert compiler()(square)(7) == 49
    whole = compiler()(square)
    assert (whole(7), sum(whole.stats.cache_hits.values())) == (49, 1)


def test_loading_the_codes_imports_nothing_heavy(tmp_path):
    heavy = ("numba", "scipy", "matplotlib", "statsmodels", "sqlalchemy")
    (tmp_path / "main.py").write_text(
        "import sys\nfrom cfst.models import load_models\nload_models(['ec4', 'fibre'])\n"
        f"print([name for name in {heavy} if name in sys.modules])"
    )
    done = run("main.py", tmp_path, PYTHONPATH=str(Path(cfst.__file__).parents[1]))
    assert done.stdout.strip() == "[]", done.stderr
