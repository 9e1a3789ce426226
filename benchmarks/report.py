"""Time `cfst validate` beside an earlier release, and on ten times as many tests.

    python benchmarks/report.py [--rounds 3] [--against COMMIT] [--no-scaling]

Run it in a checkout, on a quiet machine. Times are the median of the rounds.
"""

import argparse
import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Timing(NamedTuple):
    whole: float  # seconds
    first: float  # seconds to the first line of standard output
    cpu: float  # seconds, of all its processes
    megabytes: float  # of all its processes together


def usage(pid: int) -> dict[int, tuple[float, float]]:
    """CPU seconds and proportional megabytes of a process and its descendants. Linux only."""
    found, folder = {}, Path("/proc", str(pid))
    with suppress(OSError, IndexError):
        ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
        kilobytes = (folder / "smaps_rollup").read_text().split("Pss:")[1].split()[0]
        found[pid] = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(kilobytes) / 1e3
        for children in folder.glob("task/*/children"):
            for child in children.read_text().split():
                found |= usage(int(child))
    return found


def timed(tree: Path, *arguments: str, watched: bool = False) -> Timing:
    """Run Python on a tree, in an empty folder. Watching its memory slows it a little."""
    seen: list[dict[int, tuple[float, float]]] = []
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as messages:
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(tree)},
            stdout=subprocess.PIPE,
            stderr=messages,
        ) as child:

            def watch() -> None:
                while watched and child.returncode is None:
                    seen.append(usage(child.pid))
                    time.sleep(0.1)

            threading.Thread(target=watch, daemon=True).start()
            child.stdout.readline()
            first = time.perf_counter() - started
            child.communicate()
        whole = time.perf_counter() - started
        if child.returncode:
            messages.seek(0)
            raise SystemExit(messages.read().decode())
    last = {pid: cpu for moment in seen for pid, (cpu, _) in moment.items()}
    peak = max((sum(size for _, size in moment.values()) for moment in seen), default=0)
    return Timing(whole, first, sum(last.values()), peak)


def validate(tree: Path, source: str | Path, watched: bool = False) -> Timing:
    return timed(tree, "-m", "cfst", "validate", str(source), watched=watched)


def median(timings: list[Timing]) -> Timing:
    return Timing(*map(statistics.median, zip(*timings, strict=True)))


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def enlarged(path: Path, times: int) -> int:
    """Thai's tests several times over, each copy as other studies with slightly other values."""
    import numpy as np
    import pandas as pd

    import cfst
    from cfst.specimens import used_columns

    table, rng = cfst.select("thai", db=None).table, np.random.default_rng(0)
    table, copies = table[used_columns(table)], []
    for copy in range(times):
        varied = {
            name: (table[name] * rng.uniform(0.9, 1.1, len(table))).round(2)
            for name in ("t_mm", "L_mm", "fy_MPa", "fc_MPa", "N_test_kN")
        }
        copies.append(table.assign(study=table["study"] + f" {copy + 1}", fu_MPa=None, **varied))
    pd.concat(copies).to_csv(path, index=False)
    return times * len(table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--against", default="c2f4eac")
    parser.add_argument("--no-scaling", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        earlier = Path(name)
        unpack(options.against, earlier)
        for tree in (earlier, ROOT):
            compileall.compile_dir(tree / "cfst", quiet=1)  # as pip does on installing
            validate(tree, "example")  # fills the font caches
        for source in ("example", "thai"):
            rounds = [
                (validate(earlier, source), validate(ROOT, source)) for _ in range(options.rounds)
            ]
            old, new = (median(list(column)) for column in zip(*rounds, strict=True))
            print(
                f"validate {source}, now and at {options.against}\n"
                f"  first statistics: {new.first:.2f} s and {old.first:.2f} s, "
                f"a ratio of {new.first / old.first:.2f}\n"
                f"  whole report: {new.whole:.2f} s and {old.whole:.2f} s, "
                f"a ratio of {new.whole / old.whole:.2f}"
            )
        sizes = []
        for times in () if options.no_scaling else (1, 10):
            count = enlarged(earlier / "tests.csv", times)
            sizes.append(taken := validate(ROOT, earlier / "tests.csv", watched=True))
            print(
                f"{count:,} tests: {taken.whole:.1f} s, {taken.whole / sizes[0].whole:.1f} times "
                f"as long; {taken.cpu:.1f} s of CPU and {taken.megabytes:,.0f} MB in all processes"
            )


if __name__ == "__main__":
    main()
