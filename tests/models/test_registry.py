import ast
from importlib.metadata import EntryPoint
from pathlib import Path

import numpy as np
import pytest
from specimen_tables import specimens

from cfst.errors import CfstError
from cfst.models import Limit, fingerprint, load_model, load_models, predictor

TUBES = specimens(D_mm=200, t_mm=4, L_mm=600, fy_MPa=300, fc_MPa=[20, 30, 40, 50, 60])
PLUGIN = """
from cfst.models import predictor
from {helper} import FACTOR

@predictor("mine", parameters={{"a": 1.0}})
def mine(s, a):
    return a * FACTOR * s.fc
"""


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ec5", "Did you mean 'ec4'"),
        ("ec4:gama_c=1.5", "Did you mean 'gamma_c'"),
        ("ec4:gamma_c=1,5", "decimal point"),
        ("ec4:gamma_c=nan", "not a number"),
        ("ec4:gamma_c=-1", "must lie between"),
        ("ec4:method=kfactor", "Did you mean 'k-factor'"),
        ("ec4:extend=ec4", "already covers"),
        ("absent.py", "no predictor file"),
    ],
)
def test_a_bad_spec_says_what_to_do(spec, message):
    with pytest.raises(CfstError, match=message):
        load_models(spec)


def test_a_spec_round_trips():
    model = load_model("ec4: bow=1/250, axial_cap=off")
    assert model.label == "ec4:bow=0.004,axial_cap=False"
    assert load_model(model.spec).parameters == model.parameters


def test_a_python_file_and_what_it_imports_make_the_fingerprint(tmp_path):
    helper = tmp_path / "factors_beside_it.py"
    helper.write_text("FACTOR = 1000")
    path = tmp_path / "mine.py"
    path.write_text(PLUGIN.format(helper=helper.stem), newline="\n")
    model = load_model(f"{path}:a=2")
    assert model.score(TUBES).N[0] == 40_000
    first = model.fingerprint
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert load_model(path).fingerprint == first
    helper.write_text("FACTOR = 1001")
    assert load_model(path).fingerprint != first


def test_the_quick_scan_of_our_own_files_finds_every_import():
    for file in Path(fingerprint.__file__).parent.rglob("*.py"):
        assert set(fingerprint._read_ours(file)[1]) == set(fingerprint._read(file, None)[1]), file


def test_a_broken_file_names_its_line(tmp_path):
    (tmp_path / "bad.py").write_text("x = 1\ny = undefined\n")
    with pytest.raises(CfstError, match=r"bad.py, line 2: NameError"):
        load_models(tmp_path / "bad.py")


def test_entry_points_add_predictors_and_a_broken_one_is_skipped(tmp_path, monkeypatch, caplog):
    (tmp_path / "installed_factor.py").write_text("FACTOR = 500")
    (tmp_path / "installed_plugin.py").write_text(PLUGIN.format(helper="installed_factor"))
    monkeypatch.syspath_prepend(tmp_path)
    entries = [EntryPoint("x", name, "cfst.predictors") for name in ("gone", "installed_plugin")]
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: entries)
    assert load_model("mine").score(TUBES).N[0] == 10_000
    assert "gone did not load" in caplog.text


def test_only_the_rows_that_raise_fail():
    @predictor("fragile", limits=[Limit("fc", high=50, unit="MPa")])
    def fragile(s):
        if (s.fc == 30).any():
            raise RuntimeError("no convergence")
        return np.where(s.fc == 40, -1, 1000 * s.fc)

    scores = load_model(fragile).score(TUBES)
    assert list(scores.status) == ["ok", "failed", "failed", "ok", "outside_limits"]
    assert list(scores.reason[[1, 4]]) == ["RuntimeError: no convergence", "fc above 50 MPa"]
    assert scores.N == pytest.approx([20e3, np.nan, np.nan, 50e3, 60e3], nan_ok=True)


@pytest.mark.parametrize("name", ["fc", "Aa"])
def test_a_predictor_cannot_change_the_specimens(name):
    @predictor("vandal")
    def vandal(s):
        getattr(s, name)[:] = 1
        return s.fc

    assert set(load_model(vandal).score(TUBES).status) == {"failed"}


def test_a_declaration_is_checked_when_made():
    with pytest.raises(CfstError, match="Did you mean 'fc'"):
        predictor("p", needs=["fck_"])(lambda s: s.fc)
    with pytest.raises(CfstError, match="each declared parameter"):
        predictor("p", parameters={"a": 1.0})(lambda s: s.fc)


def test_extend_scales_by_ec4_and_says_so():
    tubes = specimens(
        D_mm=200,
        t_mm=4,
        L_mm=[800, 4000, 800],
        fy_MPa=300,
        fc_MPa=40,
        tc_mm=30,
        e_top_mm=[0, 0, 30],
    )
    ec4, stub = load_model("ec4").score(tubes).N, load_model("kvedaras").score(tubes).N[0]
    extended = load_model("kvedaras:extend=ec4").score(tubes)
    assert extended.N == pytest.approx(stub * ec4 / ec4[0])
    assert list(extended.status) == ["ok", "outside_limits", "outside_limits"]
    assert "extended by EC4" in extended.reason[2]


def test_a_model_is_slow_if_it_or_its_base_declares_so(tmp_path):
    slow = {model.label for model in load_models("all") if model.slow}
    assert slow == {"chepurnenko", "krishan-strain"}
    for base, expected in (("chepurnenko", True), ("ec4", False)):
        for formula in ("", 'formula = "0.9 * N_base"'):
            (tmp_path / "mine.toml").write_text(f'base = "{base}"\n{formula}')
            assert load_model(tmp_path / "mine.toml").slow is expected


def test_the_fingerprint_of_our_own_files_omits_the_docstrings_and_nothing_else():
    def statements(source):
        tree = ast.parse(source)
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                node.body = node.body[1:] if ast.get_docstring(node) else node.body
        return ast.dump(tree)

    for file in Path(fingerprint.__file__).parent.rglob("*.py"):
        source = file.read_bytes()
        emptied = fingerprint._DOCSTRING.sub(
            lambda found: found[0].split(b'"')[0] + b'"x"\n', source
        )
        assert statements(emptied) == statements(source), file
        assert b'"""\n' not in fingerprint._DOCSTRING.sub(b"", source), file
