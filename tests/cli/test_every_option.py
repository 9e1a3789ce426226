"""Every option of every command, typed as a user would. Each must run, and must change something.

A new option fails here until it has a case.
"""

import contextlib
import hashlib
import shlex
import shutil
from pathlib import Path

import click
import pandas as pd
import pytest
from click.testing import CliRunner
from invented_study import invented_tests

from cfst.cli import main

pytestmark = pytest.mark.slow

FILES = {
    "map.toml": "[values]\nEa_MPa = 190000",
    "curation.toml": '[[correct]]\nstudy = "Invented 2001"\nmultiply = { fy_MPa = 10 }\n'
    'reason = "Retested"',
    "stub.toml": 'formula = "a * Aa * fy + b * Ac * fc"\n[parameters]\na = 1.0\nb = 1.0',
    "mine.py": "from cfst.models import predictor\n"
    "@predictor('ec4')\ndef other(s):\n    return s.Aa * s.fy + s.Ac * s.fc",
}
DATED = (".db", ".xlsx", ".docx")  # their bytes hold the time
TESTS = "a.csv b.csv"
SPECIMEN = "--t 4 --L 3000 --fy 345 --fc 40 --model ec4"

# The line to which a command's options are added.
PLAIN = {
    "audit": TESTS,
    "baseline": f"new.json {TESTS} --model ec4",
    "calibrate": f"stub.toml {TESTS} --folds 2 --bootstrap 20 --figures none --against ec4",
    "check": "baseline.json",
    "compare": f"{TESTS} --model ec4 --model aisc360 --bootstrap 200",
    "explain": f"--D 219 {SPECIMEN} --e 20",
    "export": TESTS,
    "folds": f"{TESTS} --folds 3",
    "forecast": "b.csv --model ec4 --background many.csv",
    "ingest": "a.csv",
    "models": "ec4",
    "plot": f"ratio {TESTS}",
    "predict": "a.csv --model ec4",
    "refit": "many.csv --folds 2",
    "reliability": TESTS,
    "sources": "--db stored.db",
    "template": "",
    "validate": f"{TESTS} --model ec4 --figures none",
    "verify": "en1994",
}
# Options that mean the same in every command that has them.
SHARED = {
    "--db": "other.db",
    "--map": "map.toml",
    "--where": "'fc > 35'",
    "--convention": "thai",
    "--standard": "",
    "--curation": "curation.toml",
    "--keep-duplicates": "",
    "--model": "sp266",
    "--seed": "7",
    "--format": "csv",
    "--out": "elsewhere",
    "--units": "us",
    "--focus": "'fc > 50'",
    "--ratio": "pred/test",
    "--verbose": "",
}
# Keeps a test of both files, but only where its cube counts for more than 0.8 of a cylinder.
BY_CONVENTION = (
    f"--where 'fc > {0.8 * invented_tests()['fcu (MPa)'][15:20].nlargest(2).min() + 0.1}'"
)
STORED = "A1 --source a.csv --model ec4"
SIMULATED = "a.csv --factor gamma_M=1.25 --samples 500"
# An option's value, or else the line to add it to and its value.
OWN = {
    "audit": {"--convention": (f"{TESTS} {BY_CONVENTION}", "thai")},
    "folds": {"--folds": "2", "--convention": (f"{PLAIN['folds']} {BY_CONVENTION}", "thai")},
    "refit": {"--folds": "3", "--curation": "curation.toml"},
    "baseline": {
        "--grid": ("new.json --model ec4", ""),
        "--grid-size": ("new.json --model ec4", "320"),
    },
    "calibrate": {
        **{"--fit": "a=0:1.05", "--residual": "absolute", "--loss": "cauchy", "--folds": "3"},
        **{"--bootstrap": "30", "--step": "0.05", "--name": "mine", "--no-row-split": ""},
        "--loss-scale": (PLAIN["calibrate"] + " --loss huber", "0.02"),
        "--row-split": (PLAIN["calibrate"] + " --no-row-split", ""),
        "--linearised": "",
        **{
            "--against": "aisc360",
            "--check-on": "many.csv",
            "--free-mean": "",
            "--figures": "default",
        },
        "--exact": (PLAIN["calibrate"] + " --linearised", ""),
    },
    "check": {
        **{"--junit": "junit.xml", "--markdown": "check.md", "--model": "mine.py"},
        "--tolerance": ("baseline.json --model mine.py", "0.9"),
        "--recorded-inputs": ("of-edited.json", ""),
    },
    "compare": {
        "--rank-by": "cov",
        "--bootstrap": "300",
        "--table": "pairs",
        "--units": ("many.csv --model ec4 --bootstrap 200", "us"),
    },
    "explain": {
        **{"--D": "200", "--t": "5", "--L": "900", "--fy": "400", "--fc": "50", "--K": "0.7"},
        **{"--e": "30", "--e-top": "30", "--e-bottom": "-20", "--fc-type": "cube"},
        "--M": ("--D 219 --t 4 --fy 345 --fc 40 --model ec4", "80"),
        "--N": ("--D 219 --t 4 --fy 345 --fc 40 --model ec4 --M 80", "500"),
        "--set": "Ea_MPa=190000",
        "--B": (f"--B 200 --H 200 {SPECIMEN}", "150"),
        "--H": (f"--B 200 --H 200 {SPECIMEN}", "300"),
        "--source": ("b:1 --model ec4", "b.csv"),
        "--where": ("--source a.csv --model ec4", "\"specimen == 'A2'\""),
        "--db": ("a:2 --model ec4", "stored.db"),
        **{name: (STORED, SHARED[name]) for name in ("--convention", "--curation", "--map")},
    },
    "export": {
        "--as-scored": "",
        "--drop-duplicates": "",
        "--provenance": "",
        "--convention": (f"{TESTS} {BY_CONVENTION}", "thai"),
    },
    "forecast": {"--given": "a.csv", "--background": "other.csv"},
    "ingest": {"--dry-run": "", "--write-map": "new.toml", "--strict": ""},
    "plot": {"--against": "fy", "--group": "SC", "--width": "double", "--out": "figure.svg"},
    "reliability": {
        **{"--by": "fc:50", "--cov": "fc=0.2", "--bias": "fy=1.3", "--v-rt": "0.02"},
        **{"--target-beta": "3.5", "--separation": "0.7", "--factor": "gamma_M=1.25"},
        **{"--load": (SIMULATED, "variable_share=0.75"), "--samples": (SIMULATED, "600")},
        "--seed": (SIMULATED, "7"),
        **{"--loads": (SIMULATED, "asce7"), "--shares": (SIMULATED, "0,0.5")},
        "--plot": (SIMULATED, "index.svg"),
    },
    "sources": {"--db": ("", "stored.db"), "--rejected": "", "--remove": ("a --db stored.db", "")},
    "template": {"--out": "empty.csv"},
    "validate": {
        "--figures": ("a.csv --model ec4 --where \"specimen == 'A2'\" --figures none", "default"),
        "--reliability": "none",
        "--recompute": ("a.csv --db stored.db --model ec4 --figures none", ""),
        "--manifest": ("--out again --db missing/none.db", "first/manifest.json"),
    },
}
STATUS = {("ingest", "--strict"): 2, ("check", "--model"): 1, ("check", "--tolerance"): 1}
# Accepted, so that a script may pass them to every command, but with nothing to change.
WITHOUT_EFFECT = {("check", "--db"), ("export", "--keep-duplicates")}
# It runs until it is stopped, so the named test types its options.
ELSEWHERE = {"serve": "page/test_server.py"}


def every_option():
    for name in main.list_commands(None):
        for option in main.get_command(None, name).params:
            if isinstance(option, click.Option):
                yield from ((name, flag) for flag in (*option.opts, *option.secondary_opts))


def typed(folder, line):
    """The exit status, and all that a line prints and writes."""
    with contextlib.chdir(folder):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    files = {
        path.relative_to(folder): ""
        if path.suffix in DATED or path.name.startswith(".")
        else hashlib.md5(path.read_bytes()).digest()
        for path in folder.rglob("*.*")
        if path.is_file()
    }
    return result.exit_code, result.output, files


@pytest.fixture(scope="module")
def shortcuts():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "cfst.analysis.calibration.fibre_refit.FITTED", {"core_round": None}
        )  # all nine take minutes
        # These take half of a report's time, and their bytes are not compared here.
        patch.setattr("cfst.reports.report.word_volume", lambda document, volume: b"")
        patch.setattr("cfst.reports.report.workbook", lambda tables: b"")
        yield


@pytest.fixture(scope="module")
def outcome(tmp_path_factory, shortcuts):
    """Run a line in a fresh copy of one folder, always at the same path."""
    home = tmp_path_factory.mktemp("options")
    folder, tests = home / "work", invented_tests()
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    tests["notes"] = ["lightweight concrete", *[""] * (len(tests) - 1)]
    broken = tests[:1].assign(**{"t (mm)": "thin"})
    pd.concat([tests[:20], broken]).to_csv(folder / "a.csv", index=False)
    tests[15:].to_csv(folder / "b.csv", index=False)
    many = invented_tests(12, 10)
    many["N_test (kN)"] *= 1.3 - many["fcu (MPa)"] / 200  # a trend, for `compare` to put in units
    many.to_csv(folder / "many.csv", index=False)
    many[:80].to_csv(folder / "other.csv", index=False)
    tests[:9].to_csv(folder / "edited.csv", index=False)
    for line in (
        "baseline baseline.json a.csv --model ec4 --db stored.db",
        "validate a.csv --db stored.db --model ec4 --figures none --out first",
        "baseline of-edited.json edited.csv --model ec4 --db edited.db",
    ):
        assert typed(folder, line)[0] == 0, line
    tests[:8].to_csv(folder / "edited.csv", index=False)
    prepared, known = shutil.copytree(folder, home / "prepared"), {}

    def run(line):
        if line not in known:
            shutil.rmtree(folder)
            known[line] = typed(shutil.copytree(prepared, folder), line)
        return known[line]

    return run


@pytest.mark.parametrize(("command", "flag"), list(every_option()))
def test_an_option_runs_and_has_an_effect(outcome, command, flag):
    if command in ELSEWHERE:
        test = Path(__file__).parents[1] / ELSEWHERE[command]
        assert f'"{flag}"' in test.read_text("utf-8"), f"{test.name} does not type {flag}"
        return
    case = (SHARED | OWN.get(command, {})).get(flag)
    assert case is not None, f"`cfst {command} {flag}` has no case"
    plain, value = (PLAIN[command], case) if isinstance(case, str) else case
    status, *effects = outcome(f"{command} {plain} {flag} {value}")
    assert status == STATUS.get((command, flag), 0), effects[0]
    # To the other commands, --verbose adds only the notes of a named dataset.
    if (command, flag) not in WITHOUT_EFFECT and (flag != "--verbose" or command == "validate"):
        assert effects != list(outcome(f"{command} {plain}")[1:])


@pytest.mark.parametrize("command", PLAIN)
def test_the_same_line_has_the_same_effect(outcome, command):
    """Otherwise any option would seem to change something."""
    line = f"{command} {PLAIN[command]}"
    assert outcome(line)[0] == 0
    assert outcome(line) == outcome(line + " ")
