"""The audit: its time on the three databases, its scaling, and how many planted faults it finds."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from cfst.analysis.audit.suggestions import examine
from cfst.analysis.errata import all_errata, record_ids
from cfst.api.data import select
from cfst.specimens import INPUT_COLUMNS

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from planted_faults import MISFIT, accused, duplicates_found, mistakes_found, studies_diagnosed
from specimen_tables import invented_tests

MISTAKES = ("axes exchanged", "ends fixed", "cube for cylinder", "another unit")


def from_nothing() -> None:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-m", "cfst", "audit", "thai", "denavit", "literature"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - started
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"import and audit thai, denavit and literature: {seconds:.1f} s "
        f"({used.ru_utime + used.ru_stime:.1f} s of CPU), {used.ru_maxrss / 1e3:.0f} MB"
    )


def planted_in_records() -> None:
    # Each test once, so that every pair found is either planted or wrong.
    for dataset in ("thai", "denavit"):
        tests = select(dataset, db=None, standard=True).table
        # No rule can tell apart two replicates that agree in every value, the load included.
        distinct = tests.drop_duplicates([*INPUT_COLUMNS, "N_test_kN"])
        for name, measure, among in (
            ("duplicates", duplicates_found, tests),
            ("duplicates, without identical replicates,", duplicates_found, distinct),
            ("unit errors", mistakes_found, tests),
        ):
            precision, recall = np.mean([measure(among, seed) for seed in range(5)], axis=0)
            print(f"{name} planted in {dataset}: precision {precision:.1%}, recall {recall:.1%}")


def planted_in_studies() -> None:
    reference = select("reference@1", db=None).table
    misfits = [step for one in all_errata() if one.basis == "misfit" for step in one.steps]
    doubted = reference["id"].isin([name for s in misfits for name in record_ids(s["records"])])
    clean = reference[~reference["study"].isin(reference["study"][doubted])]
    planted = pd.concat(
        studies_diagnosed(clean, mistake, seed) for mistake in MISTAKES for seed in range(10, 20)
    )
    print(f"clean studies of reference given a mistake: {accused(clean):.1%}")
    for name, among in (
        (f"that move the predictions by over {MISFIT}", planted[planted["effect"] > MISFIT]),
        ("of any size", planted),
    ):
        print(
            f"mistakes of whole studies {name}: {among['right'].mean():.1%} of {len(among)} named"
        )
        for mistake, right in among.groupby("topic")["right"]:
            print(f"  {mistake}: {right.mean():.1%} of {len(right)}")


def audit_seconds(count: int) -> float:
    tests = invented_tests(count)
    tests["source"] = np.where(tests.index // 12 % 2, "one", "two")
    started = time.perf_counter()
    examine(tests, tests)
    return time.perf_counter() - started


def main() -> None:
    from_nothing()
    planted_in_records()
    planted_in_studies()
    small, large = (min(audit_seconds(count) for _ in range(2)) for count in (10_000, 100_000))
    print(f"10,000 rows {small:.2f} s, 100,000 {large:.2f} s: x{large / small:.1f}")


if __name__ == "__main__":
    main()
