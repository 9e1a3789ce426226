"""Recompute the values in `cfst.published`, and judge each against its tolerance."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from cfst.errors import CfstError, suggest
from cfst.models import Model, Prediction, Predictor, load_model
from cfst.models.methods.ec4 import design_section
from cfst.models.methods.sp266 import interpolated_capacity
from cfst.models.methods.wang import maturity, wang_age
from cfst.published import ValueSet, published_rows, value_sets
from cfst.specimens import Array, Specimens, checked, resolve

OK, OUT, KNOWN_GAP, NO_INPUTS = "ok", "out", "not_reproduced", "not_recomputable"

_KIP = 4448.2216152605
_IN_N_AND_MM = {"kN": 1e3, "kNm": 1e6, "kip": _KIP, "kip-ft": _KIP * 304.8}


def _specimens(rows: pd.DataFrame) -> Specimens:
    """Return the specimens of these rows. A row whose quantity is M is a beam."""
    return resolve(checked(rows.assign(M_test_kNm=np.where(rows["quantity"] == "M", 1, np.nan))))


def _by_predictor(values: ValueSet) -> Array:
    computed = pd.Series(np.nan, index=values.rows.index)
    for spec, rows in values.rows.groupby("model"):
        scores = load_model(spec).score(_specimens(rows))
        found = {**scores.values, "N": scores.N, "M": scores.M}
        computed[rows.index] = [
            found[name][row] if scores.computed[row] else np.nan
            for row, name in enumerate(rows["quantity"])
        ]
    return computed.to_numpy()


def _stress_block(values: ValueSet) -> Array:
    first = values.rows.head(1)
    block, _ = design_section(_specimens(first), **load_model(first["model"].item()).arguments)
    found = {
        "N_pl": block.squash_load,
        "M_max": block.forces(np.zeros(1))[1],
    }
    return np.concatenate([found[name] for name in values.rows["quantity"]])


def _interpolation(values: ValueSet) -> Array:
    e0, N = values.rows["e_top_mm"].to_numpy(), 1e3 * values.rows["published"].to_numpy()
    return interpolated_capacity(e0, (e0[0], N[0]), (e0[-1], N[-1]))


def _confinement_gain(values: ValueSet) -> Array:
    gains = []
    for row, spec in values.rows["model"].items():
        model, one = load_model(spec), _specimens(values.rows.loc[[row]])
        gains.append(model.score(one).N / model.with_parameters(confinement=False).score(one).N)
    return 100 * (np.concatenate(gains) - 1)


def _load_on_day(table: pd.DataFrame, day: int) -> Array:
    """Return the load in N that each column of Wang's Table 5 has at an age."""
    loads = table[table["age_days"] == day].set_index("t_mm")["published"]
    return 1e3 * table["t_mm"].map(loads).to_numpy()


def _early_age(values: ValueSet) -> Array:
    base = Model(Predictor(id="table-5", function=lambda _: _load_on_day(values.rows, 28)))
    result = wang_age.function(_specimens(values.rows), **wang_age.defaults | {"base": base})
    return result.N if isinstance(result, Prediction) else result


def _maturity_fit(values: ValueSet) -> Array:
    from scipy.optimize import curve_fit

    table = published_rows(values.source, "Table 5")
    bare, mature = _load_on_day(table, 0), _load_on_day(table, 28)
    gained = (1e3 * table["published"].to_numpy() - bare) / (mature - bare)
    (a, b), _ = curve_fit(maturity, table["age_days"].to_numpy(), gained)
    return values.rows["quantity"].map({"a": a, "b": b}).to_numpy()


def _annex_d(values: ValueSet) -> Array:
    from cfst.analysis.reliability import annex_d

    r_e, r_t = (np.array(values.inputs[name], dtype=float) for name in ("r_e", "r_t"))
    return values.rows["quantity"].map(annex_d(r_e, r_t, values.inputs["V_rt"])).to_numpy()


_METHODS: dict[str, Callable[[ValueSet], Array]] = {
    "predictor": _by_predictor,
    "stress_block": _stress_block,
    "interpolation": _interpolation,
    "confinement_gain": _confinement_gain,
    "early_age": _early_age,
    "maturity_fit": _maturity_fit,
    "annex_d": _annex_d,
    "none": lambda values: np.full(len(values.rows), np.nan),
}


def chosen_sets(sources: str | Iterable[str]) -> list[ValueSet]:
    """Return the sets of values of the named sources, or of all if none is named."""
    sets = value_sets()
    known = [values.source for values in sets]
    wanted = [sources] if isinstance(sources, str) else list(sources)
    for name in wanted:
        if name not in known:
            raise CfstError(f"No published values are held for '{name}'. {suggest(name, known)}")
    return [values for values in sets if values.source in (wanted or known)]


def recompute(values: ValueSet) -> pd.DataFrame:
    """Return a row for each value, and one more if the set has a tolerance on its mean."""
    table = values.rows[["case", "model", "quantity", "unit", "published"]].reset_index(drop=True)
    scale = table["unit"].map(_IN_N_AND_MM).fillna(1.0)
    table["computed"] = _METHODS[values.method](values) / scale
    table["difference_percent"] = 100 * (table["computed"] / table["published"] - 1)
    table["tolerance_percent"] = float(values.tolerance)
    if values.mean_tolerance is not None:
        mean = {
            **{"case": f"mean absolute difference of {len(table)} values"},
            **{"model": "", "quantity": "", "unit": ""},
            "difference_percent": table["difference_percent"].abs().mean(skipna=False),
            "tolerance_percent": values.mean_tolerance,
        }
        table = pd.concat([table, pd.DataFrame([mean])], ignore_index=True)
    gap = table["difference_percent"].abs()
    within = gap <= table["tolerance_percent"]
    # A known gap marks its whole set, because some values could pass by chance. A value that was
    # not computed is always out.
    known = bool(values.known_gap) and not within.all()
    table["status"] = np.select(
        [np.full(len(table), values.method == "none"), gap.notna() & known, within],
        [NO_INPUTS, KNOWN_GAP, OK],
        OUT,
    )
    table.insert(0, "source", values.source)
    table.insert(1, "set", values.name)
    note = " ".join(filter(None, (values.known_gap, values.note)))
    return table.assign(origin=values.origin, citation=values.citation, note=note)
