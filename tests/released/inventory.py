"""List the names that the imported cfst offers. Run as a script, it records them in names.json.

Each function of PARTS returns lists of names under headings. Later releases may only add to them.
"""

import contextlib
import inspect
import json
import shutil
import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd
from click.testing import CliRunner

import cfst
import cfst.models.roots
import cfst.models.section
import cfst.testing
from cfst.cli import main

RECORD = Path(__file__).with_name("names.json")
INPUTS = Path(__file__).with_name("0.2.0")
COLUMN = {"D_mm": 219, "t_mm": 5, "L_mm": 700, "fy_MPa": 355, "fc_MPa": 40}

# The attributes that the manual names. A result's other attributes are free to change.
VALIDATION = """predictions summary not_scored exclusions ranges coverage within_and_outside
    reliability audit specimens comparison background as_published differences plot"""
COMPARISON = """headline ranking pairs decisive_studies accuracy intervals variance trends
    unsafe_regions lognormality studies influential_studies notes"""
CALIBRATION = """parameters accuracy correlation draws predictions fold_parameters left_out warnings
    model summary"""
CHECK = "passed models groups changes gone"
SELECTION = "table references"
SPECIMENS = """shape group circular rectangular polygonal hollow eccentric bending beam short D B H
    least_side t r_out L fy fu Ea fc fcu fprism Ec e e_top e_bottom end_ratio tc core_layers As rs
    fs Aa Ac Ag Avoid Ia Ic Is L_over_D D_over_t e_over_D xi preload_ratio sustained_ratio
    sustained_days age_days records"""
PLOT_KINDS = "compare groups scatter panels ratio distribution studies coverage ranges"
PLOT_WIDTHS = "single medium double"
PLOT_QUANTITIES = "fc fy L/D D/t e/D size slenderness"
CONVENTIONS = "kuranovas2009 thai en1992"


def copy_inputs():
    for name in ("columns.csv", "bending.csv", "map.toml", "curation.toml", "stub.toml"):
        shutil.copy(INPUTS / name, name)
    cfst.import_tests("columns.csv", mapping="map.toml")
    cfst.import_tests("bending.csv")


def arguments(function):
    """List each way to pass each argument, with its default."""
    found = []
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name == "self":
            continue
        if argument.kind is argument.VAR_KEYWORD:
            found.append("further keywords")
        elif argument.kind is argument.VAR_POSITIONAL:
            found.append("further positions")
        else:
            if argument.kind is not argument.KEYWORD_ONLY:
                found.append(f"position {position}: {argument.name}")
            if argument.kind is not argument.POSITIONAL_ONLY:
                found.append(f"keyword {argument.name}")
            if argument.default is argument.empty:
                found.append(f"requires {argument.name}")
            elif " at 0x" not in repr(argument.default):
                found.append(f"default {argument.name}={argument.default!r}")
    return found


def public(names):
    return sorted({name for name in names if not name.startswith("_")})


def own_names(module):
    if hasattr(module, "__all__"):
        return public(module.__all__)
    return public(
        name
        for name, value in vars(module).items()
        if getattr(value, "__module__", "") == module.__name__
    )


def functions():
    recorded = json.loads(RECORD.read_bytes())["functions"] if RECORD.exists() else {}
    found = {}
    for module in (cfst, cfst.models, cfst.testing, cfst.models.section, cfst.models.roots):
        # A released name may now be defined elsewhere, and only imported here.
        kept = [name for name in recorded.get(module.__name__, []) if hasattr(module, name)]
        found[module.__name__] = public([*own_names(module), *kept])
        for name in found[module.__name__]:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if isinstance(value, tuple):
                found[path] = list(value)
            elif inspect.isfunction(value):
                found[f"{path}()"] = arguments(value)
            elif inspect.isclass(value) and not issubclass(value, Exception):
                found[f"{path}()"] = arguments(value)
                found[path] = public([*dir(value), *inspect.signature(value).parameters])
                for method in public(dir(value)):
                    if inspect.isfunction(member := getattr(value, method)):
                        found[f"{path}.{method}()"] = arguments(member)
    return found


def commands():
    context, found = click.Context(main), {}
    named = {
        f"cfst {name}": main.get_command(context, name) for name in main.list_commands(context)
    }
    for line, command in {"cfst": main, **named}.items():
        found[line] = []
        for position, option in enumerate(command.params):
            if isinstance(option, click.Argument):
                found[line].append(f"argument {position}" + (" ..." if option.nargs < 0 else ""))
                continue
            for flag in (*option.opts, *option.secondary_opts):
                found[line].append(flag if option.is_flag else f"{flag} VALUE")
                if option.multiple:
                    found[line].append(f"{flag} repeats")
    return found


def choices():
    """List the values that each option with a list of choices accepts."""
    context, found = click.Context(main), {}
    for name in main.list_commands(context):
        for option in main.get_command(context, name).params:
            # --width also takes numbers, so `results` tries its names.
            if isinstance(option.type, click.Choice) and option.name != "width":
                found[f"cfst {name} {option.opts[0]}"] = list(option.type.choices)
    return found


def predictors():
    found = {}
    for name, predictor in cfst.models.predictors().items():
        found[name] = []
        for key, parameter in predictor.parameters.items():
            found[name] += [key, *(f"{key}={choice}" for choice in parameter.choices or ())]
    for name in ("codes", "all"):
        found[name] = [model.label for model in cfst.models.load_models(name)]
    return found


def attributes(heading, result, names):
    """List the named attributes that a result has, with their columns or arguments."""
    found = {heading: [name for name in names.split() if hasattr(result, name)]}
    for name in found[heading]:
        value = getattr(result, name)
        if isinstance(value, pd.DataFrame):
            found[f"{heading}.{name}"] = list(map(str, value.columns))
        elif inspect.ismethod(value):
            found[f"{heading}.{name}()"] = arguments(value)
    return found


class MeanEstimator:
    def fit(self, X, y):
        self.mean = np.mean(y)
        return self

    def predict(self, X):
        return np.full(len(X), self.mean)


def results():
    copy_inputs()
    models, seen = ["ec4", "aisc360"], []

    @cfst.models.predictor("squash")
    def squash(s):
        seen.append(s)
        return s.Aa * s.fy + s.Ac * s.fc

    cfst.predict(COLUMN, squash)
    cfst.baseline("baseline.json", models=models)
    result = cfst.validate(models=models, focus="study != 'Invented 2006'", out=None)
    fit = cfst.calibrate("stub.toml", folds=2, bootstrap=20)
    learned = cfst.learn(MeanEstimator(), ["fc"], folds=2)
    return {
        **attributes("validate", result, VALIDATION),
        **attributes("validate.background", result.background, VALIDATION),
        **attributes("validate.comparison", result.comparison, COMPARISON),
        **attributes("compare", cfst.compare(models=models, bootstrap=100), COMPARISON),
        **attributes("calibrate", fit, CALIBRATION),
        **attributes("learn", learned, CALIBRATION),
        **attributes("check", cfst.check("baseline.json", models="ec4:Ke=0.5"), CHECK),
        **attributes("select", cfst.select(), SELECTION),
        **attributes("a predictor's specimens", seen[0], SPECIMENS),
        "plot kinds": [kind for kind in PLOT_KINDS.split() if result.plot(kind).axes],
        "plot widths": [name for name in PLOT_WIDTHS.split() if result.plot("ratio", width=name)],
        "plot quantities": [
            name for name in PLOT_QUANTITIES.split() if result.plot("ratio", against=name).axes
        ],
        "conventions": [
            name for name in CONVENTIONS.split() if len(cfst.select(convention=name).table)
        ],
    }


def tables():
    """List the columns of the DataFrame that each function returns."""
    copy_inputs()
    member = {"N_0_kN": 20000, "M_0_kNm": 12000, "V_0_kN": 3000, "N_E_kN": 60000, "phi": 0.9}
    returned = {
        "audit": cfst.audit(),
        "baseline": cfst.baseline("baseline.json", models="ec4"),
        "composite_creep": cfst.composite_creep(COLUMN, days=[28, 365], N_kN=900, ultimate_creep=2),
        "explain": cfst.explain(COLUMN, "ec4"),
        "export_tests": cfst.export_tests(provenance=True),
        "import_tests": cfst.import_tests("bending.csv"),
        "interaction_curve": cfst.interaction_curve(COLUMN, "ec4"),
        "interpolate_capacity": cfst.interpolate_capacity([30], first=(10, 900), last=(90, 500)),
        "krishan_diagrams": cfst.krishan_diagrams(COLUMN),
        "latticed_check": cfst.latticed_check(N_kN=5000, M_kNm=2000, V_kN=300, **member),
        "list_models": cfst.list_models(),
        "list_sources": cfst.list_sources(),
        "load_deflection": cfst.load_deflection(COLUMN | {"e_top_mm": 20}, "fibre"),
        "predict": cfst.predict(COLUMN, "ec4"),
        "preview_import": cfst.preview_import("bending.csv"),
        "rejected_rows": cfst.rejected_rows(),
        "reliability": cfst.reliability(models="ec4", factors={"gamma_M": 1.25}, samples=500),
        "study_folds": cfst.study_folds("example", folds=2, db=None),
        "sweep": cfst.sweep(COLUMN, "L_mm", [700, 3000], "ec4"),
        "unified_check": cfst.unified_check(COLUMN, N_kN=500, M_kNm=30),
        "unified_moduli": cfst.unified_moduli(COLUMN, stress_MPa=[30]),
        "unified_resistances": cfst.unified_resistances(COLUMN),
        "verify": cfst.verify("en1994"),
        "remove_sources": cfst.remove_sources("bending"),
    }
    return {name: list(table.columns) for name, table in returned.items()}


def written(*line):
    """Run a command, and list its files, the columns of its CSV files and its JSON keys."""
    result = CliRunner().invoke(main, [*line, "--out", "out"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    files = sorted(path for path in Path("out").rglob("*") if path.is_file())
    found = {"files": [path.relative_to("out").as_posix() for path in files]}
    for name, path in zip(list(found["files"]), files, strict=True):
        if path.suffix == ".csv":
            found[name] = list(pd.read_csv(path, nrows=0).columns)
        elif path.suffix == ".xlsx":
            with pd.ExcelFile(path, engine="calamine") as workbook:
                found[name] = workbook.sheet_names
        elif path.name in ("manifest.json", "calibration.json"):
            found[name] = list(json.loads(path.read_bytes()))
    return found


def report():
    return written("validate", "example")


def report_with_a_focus_and_bending_tests():
    copy_inputs()
    options = ["--model", "ec4", "--curation", "curation.toml"]
    return written("validate", *options, "--focus", "study in ['Invented 2001', 'Invented 2007']")


def report_with_errata():
    options = ["--model", "ec4", "--figures", "none", "--where", "D_over_t < 30"]
    return written("validate", "denavit", "--curation", "errata", *options)


def compare_files():
    return written("compare", "example", "--bootstrap", "100")


def audit_files():
    return written("audit", "example")


def calibrate_files():
    copy_inputs()
    return written("calibrate", "stub.toml", "--folds", "2", "--bootstrap", "20")


PARTS = [
    *(functions, commands, choices, predictors, results, tables),
    *(report, report_with_a_focus_and_bending_tests, report_with_errata),
    *(compare_files, audit_files, calibrate_files),
]


def record():
    """Write names.json, with one heading to a line."""
    sections = []
    for part in PARTS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            lines = [f"  {json.dumps(key)}: {json.dumps(names)}" for key, names in part().items()]
        sections.append(f'"{part.__name__}": {{\n' + ",\n".join(lines) + "\n}")
    RECORD.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record()
