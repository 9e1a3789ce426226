"""Plant known faults among tests, and measure how many of them the audit finds."""

import numpy as np
import pandas as pd

from cfst.analysis.audit import find_faults
from cfst.analysis.audit.suggestions import examine
from cfst.analysis.audit.unit_errors import ec4_resistance
from cfst.specimens import resolve

SIZES = ["D_mm", "B_mm", "H_mm", "e_top_mm", "e_bottom_mm"]
# columns: the unit that a second compiler used, in ours, and the decimals that they kept
HABITS = [
    {"size": (1, 0), "t_mm": (1, 1), "L_mm": (1, 0), "fy_MPa": (1, 0), "fc_MPa": (1, 0),
     "N_test_kN": (1, 0)},
    {"size": (25.4, 2), "t_mm": (25.4, 3), "L_mm": (25.4, 1), "fy_MPa": (6.894757, 1),
     "fc_MPa": (6.894757, 2), "N_test_kN": (4.448222, 1)},
    {"size": (10, 1), "t_mm": (10, 2), "L_mm": (10, 0), "fy_MPa": (0.0980665, -1),
     "fc_MPa": (0.0980665, 0), "N_test_kN": (9.80665, 1)},
]  # fmt: skip
MISTAKES = [
    *(("N_test_kN", factor) for factor in (1000, 1e-3, 1 / 4.448222, 1 / 9.80665)),
    *(("fy_MPa", factor) for factor in (1 / 6.894757, 145.0377, 10.19716)),
    *(("fc_MPa", factor) for factor in (1 / 6.894757, 145.0377, 10.19716)),
    *(("t_mm", factor) for factor in (1 / 25.4, 0.1)),
    *(("L_mm", factor) for factor in (1e-3, 1 / 25.4, 0.1)),
]


def precision_and_recall(found, planted):
    return len(found & planted) / max(len(found), 1), len(found & planted) / len(planted)


def duplicates_found(tests, seed=0):
    """Deal the rows to two sources, a third to both, so that replicates are split up as well."""
    rng = np.random.default_rng(seed)
    share = rng.integers(0, 3, len(tests))
    copy = tests[share > 0].copy()
    study = pd.factorize(copy["study"])[0]
    for number, habit in enumerate(HABITS):
        rows = study % len(HABITS) == number
        for name, (unit, decimals) in habit.items():
            columns = SIZES if name == "size" else [name]
            copy.loc[rows, columns] = (copy.loc[rows, columns] / unit).round(decimals) * unit
    copy["study"] = [f"Reference {number}" for number in study]
    copy["specimen"] = [f"No. {number}" for number in range(len(copy))]
    copy = copy.assign(id="copy-" + copy["id"], source="copy").sample(frac=1, random_state=seed)
    findings = find_faults(pd.concat([tests[share < 2], copy], ignore_index=True))
    pairs = findings.query("kind == 'duplicate'")[["id", "other_id"]].to_numpy()
    planted = {frozenset((name, f"copy-{name}")) for name in tests["id"][share == 1]}
    return precision_and_recall(set(map(frozenset, pairs)), planted)


def mistakes_found(tests, seed=0):
    """Put one mistake in each of a twentieth of the rows."""
    rng = np.random.default_rng(seed)
    spoilt = tests.reset_index(drop=True)
    rows = rng.choice(len(tests), len(tests) // 20, replace=False)
    for turn, row in enumerate(rows):
        column, factor = MISTAKES[turn % len(MISTAKES)]
        spoilt.loc[row, column] *= factor
    found = find_faults(spoilt).query("topic == 'unit slip'")["id"]
    return precision_and_recall(set(found), set(spoilt["id"][rows]))


# A whole study can have these mistakes. One that moves its predictions by less than this (root
# mean square of the logs) is within twice the scatter between studies, and makes no misfit.
MISFIT = 0.2


def study_mistakes(study):
    """Yield the topic, the column and the changed study for each mistake that it can have."""
    s = resolve(study)
    if (s.eccentric & ~np.isclose(s.B, s.H, rtol=0.05)).any():
        yield "axes exchanged", "", study.assign(B_mm=study["H_mm"], H_mm=study["B_mm"])
    if (~s.short).any():
        yield "ends fixed", "", study.assign(L_mm=s.L / 0.5, K=np.nan)
    yield "cube for cylinder", "", study.assign(fc_MPa=s.fcu, fc_type="cylinder")
    for column, factor in MISTAKES:
        yield "another unit", column, study.assign(**{column: study[column] * factor})


def diagnoses(tests):
    findings = examine(tests, tests)[0]
    named = findings.query("kind == 'diagnosis' and topic != 'unexplained misfit'")
    return named.drop_duplicates("study").set_index("study")


def accused(tests):
    """The share of the studies that are given a mistake."""
    return len(diagnoses(tests)) / (tests["study"].value_counts() > 2).sum()


def studies_diagnosed(tests, topic, seed=0):
    """Give one kind of mistake to up to a tenth of the studies: `topic, effect, right` for each."""
    rng = np.random.default_rng(seed)
    studies = dict(iter(tests.groupby("study")))
    planted = {}
    for name in rng.permutation([name for name, study in studies.items() if len(study) > 2]):
        mistakes = [mistake for mistake in study_mistakes(studies[name]) if mistake[0] == topic]
        if mistakes and len(planted) < len(studies) // 10:
            _, column, spoilt = mistakes[rng.integers(len(mistakes))]
            moved = ec4_resistance(resolve(spoilt)) / spoilt["N_test_kN"]
            moved /= ec4_resistance(resolve(studies[name])) / studies[name]["N_test_kN"]
            planted[name] = column, np.sqrt(np.nanmean(np.log(moved) ** 2))
            studies[name] = spoilt
    told = diagnoses(pd.concat(studies.values(), ignore_index=True))
    right = [
        name in told.index
        and told["topic"][name] == topic
        and told["detail"][name].startswith(column)
        for name, (column, _) in planted.items()
    ]
    effects = [effect for _, effect in planted.values()]
    return pd.DataFrame({"topic": topic, "effect": effects, "right": right})
