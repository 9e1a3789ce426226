"""Time `cfst ingest`: on `thai` beside an earlier release, and on large invented tables.

python benchmarks/importing.py [--against COMMIT] [--rounds 7] [--no-scaling]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from report import unpack

from cfst.api.importing import import_tests

ROWS = 100_000
ROOT = Path(__file__).resolve().parents[1]
TIMED_IMPORT = """
import time
from cfst.api.importing import import_tests
start = time.process_time()
import_tests("thai")
print(time.process_time() - start, time.process_time())
"""


def invented(count: int) -> pd.DataFrame:
    """Return a researcher's table, with units to convert and few repeated values."""
    random = np.random.default_rng(0)
    D, t = random.uniform(100, 500, count), random.uniform(2, 10, count)
    fy, fc = random.uniform(235, 460, count), random.uniform(20, 90, count)
    return pd.DataFrame(
        {
            "Author": [f"Study {n // 40}" for n in range(count)],
            "Specimen": [f"S-{n}" for n in range(count)],
            "D (mm)": D,
            "t (mm)": t,
            "L (m)": D * random.uniform(2, 10, count) / 1000,
            "fy (MPa)": fy,
            "Es (GPa)": random.uniform(190, 210, count),
            "fc": fc,
            "fc type": random.choice(["Cyl", "Cube 100"], count),
            "e (mm)": random.choice([0, 0, 10, 25], count),
            "Nexp (kN)": np.pi * D * (t * fy + D * fc / 4) / 1000,
            "w/c": random.uniform(0.3, 0.6, count),
        }
    ).round(4)


def ingest(path: Path, db: Path) -> str:
    """Return the wall time, CPU time and peak memory of the whole command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "cfst", "ingest", str(path), "--db", str(db), "--strict"]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    if not hasattr(os, "wait4"):
        assert process.wait() == 0
        return f"{time.perf_counter() - start:.1f} s"
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    cpu = usage.ru_utime + usage.ru_stime
    return f"{time.perf_counter() - start:.1f} s ({cpu:.1f} s CPU), {megabytes:.0f} MB"


def cpu_seconds(path: Path) -> float:
    """Import in this process, so that the time of starting Python is not counted."""
    start = time.process_time()
    import_tests(path, db=path.with_suffix(".db"))
    path.with_suffix(".db").unlink()
    return time.process_time() - start


def import_thai(tree: Path) -> list[float]:
    """Return the CPU seconds of the import alone, and of the whole process, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", TIMED_IMPORT],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(tree)},
            capture_output=True,
            check=True,
        )
    return [float(word) for word in done.stdout.split()]


def compare_thai(earlier: Path, commit: str, rounds: int) -> None:
    unpack(commit, earlier)
    # The two take turns, so that both meet the same noise. The first round compiles the modules.
    times = [[import_thai(ROOT), import_thai(earlier)] for _ in range(rounds + 1)][1:]
    medians = zip(("the import", "the whole process"), *np.median(times, axis=0), strict=True)
    for what, new, old in medians:
        print(f"thai, {what}: {new:.2f} s CPU, {old:.2f} s at {commit}, a ratio of {new / old:.2f}")


def scale(folder: Path) -> None:
    table = invented(ROWS)
    large, small, book = folder / "large.csv", folder / "small.csv", folder / "large.xlsx"
    table.to_csv(large, index=False)
    table.head(ROWS // 10).to_csv(small, index=False)
    print(f"{ROWS:,} rows of CSV: {ingest(large, folder / 'csv.db')}")
    table.loc[::100, "fy (MPa)"] += 1
    table.to_csv(large, index=False)
    print(f"the same, 1 % corrected: {ingest(large, folder / 'csv.db')}")
    table.to_excel(book, index=False, engine="xlsxwriter")
    print(f"{ROWS:,} rows of xlsx: {ingest(book, folder / 'xlsx.db')}")
    # Ten small imports around the large one, so that both meet the same noise.
    times = [cpu_seconds(path) for path in [small] * 6 + [large] + [small] * 5][1:]
    growth = times.pop(5) / np.mean(times)
    print(f"ten times the rows: {growth:.1f} times the CPU time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="c2f4eac")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--no-scaling", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        compare_thai(Path(scratch, "earlier"), options.against, options.rounds)
        if not options.no_scaling:
            scale(Path(scratch))
