"""However a table is written, it imports to its own numbers or raises an alarm."""

import math
import random

import pytest
from four_stubs import tsv

from cfst.errors import CfstError

# For each field, (header, the unit's size). The last of each is not in the vocabulary.
HEADERS = {
    "size": [("D (mm)", 1), ("D/cm", 10), ("外径/mm", 1), ("D (in)", 25.4), ("Dtube (mm)", 1)],
    "t_mm": [("t (mm)", 1), ("tmm", 1), ("Толщина, см", 10), ("Espesor (mm)", 1)],
    "L_mm": [("L (mm)", 1), ("Length (m)", 1000), ("H (mm)", 1), ("Länge (mm)", 1)],
    "fy_MPa": [("fy (MPa)", 1), ("Fy (ksi)", 6.894757), ("σsy (N/mm2)", 1)],
    "fc_MPa": [("fc (MPa)", 1), ("f'c (psi)", 0.006894757), ("cσB (N/mm2)", 1)],
    "e_top_mm": [("e (mm)", 1), ("e0/cm", 10), ("Ausmitte e (mm)", 1)],
    "N_test_kN": [("Nexp (kN)", 1), ("Pu (kips)", 4.448222), ("Ne/MN", 1000), ("Qmax (kN)", 1)],
}
EXTRAS = {
    "N_FE (kN)": lambda test, pick: test["N_test_kN"] * pick.uniform(0.9, 1.1),
    "Nuc/kN": lambda test, pick: test["N_test_kN"] * 0.93,
    "DI": lambda test, pick: pick.uniform(1.5, 6),
    "Eo": lambda test, pick: 198_500,
    "Δu (mm)": lambda test, pick: pick.uniform(2, 9),
    "fu (MPa)": lambda test, pick: pick.choice([-999, test["fy_MPa"] * 1.3]),
}


def invented_groups(pick):
    """Groups of replicates, with loads near the squash load less an allowance for bending."""
    groups = []
    for _ in range(pick.randint(2, 3)):
        size, fy, fc = pick.randint(110, 300), pick.randint(270, 450), pick.randint(28, 70)
        t, e = round(size / pick.uniform(28, 60), 1), pick.choice([0, 0, 20])
        square = pick.random() < 0.25
        core, whole = ((1 if square else math.pi / 4) * d**2 for d in (size - 2 * t, size))
        load = ((whole - core) * fy + core * fc) / 1000 / (1 + 2.5 * e / size)
        test = {"square": square, "size": size, "t_mm": t, "L_mm": 3 * size, "e_top_mm": e}
        test |= {"fy_MPa": fy, "fc_MPa": fc}
        loads = [round(load * pick.uniform(1, 1.15)) for _ in range(pick.choice([1, 2, 3, 3]))]
        groups.append([test | {"N_test_kN": value} for value in loads])
    return groups


def written(groups, pick):
    tests = [test for group in groups for test in group]
    columns = {}
    for field, spellings in HEADERS.items():
        header, unit = pick.choice(spellings if pick.random() < 0.3 else spellings[:1])
        columns[header] = [f"{test[field] / unit:.6g}" for test in tests]
    if pick.random() < 0.25:
        joint = pick.choice(["×", " x ", "-"])
        for header in list(columns)[:3]:
            del columns[header]
        sizes = [joint.join(str(test[name]) for name in ("size", "t_mm", "L_mm")) for test in tests]
        columns = {f"{joint.join('DtL')} (mm)": sizes} | columns
    if any(test["square"] for test in tests):
        names = pick.choice([("Circular", "Square"), ("C", "S"), ("1", "2"), ("rund", "Kasten")])
        columns = {"Section type": [names[test["square"]] for test in tests]} | columns

    row_of_value = pick.choice([None, None, lambda n: 0, lambda n: (n - 1) // 2])
    if row_of_value:
        shown = [i == row_of_value(len(group)) for group in groups for i in range(len(group))]
        for header in [h for h in list(columns)[:-1] if pick.random() < 0.8]:
            columns[header] = [c * show for c, show in zip(columns[header], shown, strict=True)]
    for header in pick.sample(sorted(EXTRAS), 2):
        columns[header] = [f"{EXTRAS[header](test, pick):.6g}" for test in tests]

    order = pick.sample(list(columns), len(columns))
    mark = pick.choice(["{}", "{}", "{} ({})", "{}①", "{}*"])
    headers = [mark.format(header, n + 2) for n, header in enumerate(order)]
    rows = [[f"S{i}", *(columns[header][i] for header in order)] for i in range(len(tests))]
    text = tsv(["Specimen", *headers], *rows)
    return tests, text.replace(".", ",") if pick.random() < 0.2 else text


def wrong_fields(record, test):
    square = record["shape"] == "rectangular"
    read = record | {"square": square, "size": record["B_mm" if square else "D_mm"]}
    read["e_top_mm"] = 0 if math.isnan(read["e_top_mm"]) else read["e_top_mm"]
    return {name for name, value in test.items() if read[name] != pytest.approx(value, rel=1e-4)}


def outcome(read, seed):
    pick = random.Random(seed)
    tests, text = written(invented_groups(pick), pick)
    try:
        reading = read(text)
    except CfstError:
        return "alarm"
    records = reading.records.to_dict("records")
    wrong = set().union(*(wrong_fields(r, tests[int(r["specimen"][1:])]) for r in records))
    assert len(records) + len(reading.rejected) == len(tests), text
    # Only a blank or an unknown word for a shape is open to doubt, and then a warning says so.
    doubted = " ".join(reading.warnings)
    assert not wrong or "blank" in doubted.lower() or "may give the shape" in doubted, text
    return "alarm" if wrong or len(reading.rejected) else "right"


def test_a_table_is_read_rightly_or_raises_an_alarm(read):
    outcomes = [outcome(read, seed) for seed in range(24)]
    assert outcomes.count("right") > len(outcomes) / 3
