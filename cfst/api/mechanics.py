"""Curves and checks of single specimens: sweeps, N-M curves, creep and the unified theory."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from cfst.analysis import design_checks
from cfst.analysis import sweep as curves
from cfst.errors import CfstError
from cfst.ingest.given import Given, as_table
from cfst.models import load_model, load_models
from cfst.models.registry import Spec, Specs
from cfst.specimens import DEFAULT_CONVENTION

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _one_specimen(specimen: Given) -> pd.DataFrame:
    table = as_table(specimen.to_frame().T if isinstance(specimen, pd.Series) else specimen)
    if len(table) != 1:
        raise CfstError(f"A curve is of one specimen, but {len(table)} were given. Choose one row.")
    return table


def sweep(
    specimen: Given,
    column: str,
    values: Iterable[Any],
    models: Specs = None,
    *,
    convention: str = DEFAULT_CONVENTION,
) -> pd.DataFrame:
    """Compute one specimen's capacity as one of its inputs varies.

    Blank columns follow the swept one: Ec follows fc, and `e_bottom_mm` follows `e_top_mm`. Columns
    that were given stay as they are. A column with no `K` is taken as pinned at both ends.

    Args:
        specimen: A dict, a one-row DataFrame or a file of native columns, in mm and MPa.
        column: The input to vary, such as "L_mm", "fc_MPa" or "K".
        values: Its values, in the unit of its name.
        models: One spec or a list. The default is the five default predictors.
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        A row for each model and value, with `N_pred_kN`, `status` and `reason`. A specimen with
        `M_test_kNm` is a bending test, and its table also has `M_pred_kNm`.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> cfst.sweep(column, "fc_MPa", [40, 80], "squash")["N_pred_kN"].round().tolist()
        [2206.0, 3340.0]
    """
    return curves.sweep(_one_specimen(specimen), column, values, load_models(models), convention)


def interaction_curve(
    specimen: Given,
    models: Specs = "ec4",
    *,
    member: bool = False,
    points: int = 61,
    convention: str = DEFAULT_CONVENTION,
) -> pd.DataFrame:
    """Compute a specimen's N-M curve, from axial compression to pure bending.

    Confinement is computed at each point's own eccentricity, so it fades along the curve. In
    Eurocode 4 it also depends on the column's slenderness, even for the cross-section. A specimen
    with `M_test_kNm` needs no length, and gets the curve that section tests are compared with.

    Args:
        specimen: A dict, a one-row DataFrame or a file of native columns, in mm and MPa.
        models: One spec or a list.
        member: If False, the curve is that of the cross-section, with no buckling or imperfection.
            The predictor must then have a rule for bending. If True, it is that of the whole column
            against its larger first-order end moment, at the specimen's ratio of end moments.
        points: The number of eccentricities.
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        A row for each model and point, with `e_mm`, `N_kN`, `M_kNm` (which is N e), `status` and
        `reason`.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> cfst.interaction_curve(column, "ec4", points=5)["N_kN"].tolist()[-1]
        0.0
    """
    one, loaded = _one_specimen(specimen), load_models(models)
    return curves.interaction(one, loaded, points, member, convention)


def plot_sweep(
    table: pd.DataFrame, path: str | Path | None = None, *, width: str | float = "medium"
) -> "Figure":
    """Draw the result of `sweep` or `interaction_curve`. Markers are hollow outside the limits.

    Args:
        table: The table that one of those functions returned.
        path: A .pdf, .svg or .png file to save the figure in.
        width: "single", "medium", "double", or a width in mm.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> figure = cfst.plot_sweep(cfst.sweep(column, "L_mm", [600, 3000, 6000], "ec4"))
    """
    from cfst.reports.canvas import write_figure
    from cfst.reports.figure_kinds import sweep_figure

    figure = sweep_figure(table, *curves.axes_of(table), width)
    if path is not None:
        write_figure(figure, path)
    return figure


def load_deflection(
    specimen: Given, model: Spec = "fibre", *, convention: str = DEFAULT_CONVENTION
) -> pd.DataFrame:
    """Trace the load-deflection curve of one specimen.

    Args:
        specimen: A dict, a one-row DataFrame or a file of native columns, in mm and MPa.
        model: A predictor that traces such a curve, such as "fibre" or "chepurnenko".
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        The points of the curve: `N_kN`, and `deflection_mm` at mid-height.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 3000, "fy_MPa": 350, "fc_MPa": 40}
        >>> "deflection_mm" in cfst.load_deflection(column)
        True
    """
    return curves.load_deflection(_one_specimen(specimen), load_model(model), convention)


def interpolate_capacity(
    e_mm: ArrayLike, *, first: tuple[float, float], last: tuple[float, float]
) -> pd.DataFrame:
    """Interpolate capacities between two known points, by Eq. 40 of Nguyen and Nguyen (2019).

    Args:
        e_mm: One eccentricity or a list, in mm, between those of the two points.
        first: The eccentricity in mm and the capacity in kN of one point.
        last: The same for a point with a larger eccentricity.

    Returns:
        A row for each eccentricity, with `e_mm` and `N_kN`.

    Example:
        >>> import cfst
        >>> cfst.interpolate_capacity(50, first=(0, 2000), last=(50, 1000))["N_kN"].round().item()
        1000.0
    """
    return design_checks.interpolate_capacity(e_mm, first, last)


def krishan_diagrams(
    specimen: Given, *, b: float | None = None, convention: str = DEFAULT_CONVENTION
) -> pd.DataFrame:
    """Compute the stress-strain diagrams of the core and the tube by Krishan's model.

    Args:
        specimen: A dict, a one-row DataFrame or a file of native columns, in mm and MPa.
        b: The coefficient b of the concrete's strength criterion. The default is that of the
            predictor `krishan-strain`.
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        A row for each axial `strain` up to the peak, with `concrete_MPa`, `tube_MPa`, `hoop_MPa`
        and `pressure_MPa`. Compression is positive.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> list(cfst.krishan_diagrams(column))[:3]
        ['strain', 'concrete_MPa', 'tube_MPa']
    """
    return curves.krishan_diagrams(_one_specimen(specimen), b, convention)


def composite_creep(
    specimens: Given,
    *,
    days: ArrayLike | None = None,
    N_kN: ArrayLike | None = None,
    ultimate_creep: ArrayLike = 2.35,
    convention: str = DEFAULT_CONVENTION,
) -> pd.DataFrame:
    """Compute creep under a sustained axial load, by Wang, Zha and Feng (2016).

    Each number may be a list: one value for each specimen, or many values for one specimen.

    Args:
        specimens: A dict, a DataFrame or a file of native columns, in mm and MPa.
        days: The time under load, in days. The default is the column `sustained_days`.
        N_kN: The sustained load, in kN.
        ultimate_creep: The final creep coefficient of the plain concrete.
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        A row for each case, with the creep and ageing coefficients of the concrete (`phi`, `rho`)
        and of the filled tube (`phi_sc`, `rho_sc`), `status` and `reason`. With `N_kN` it also
        has the first stresses, and their changes by creep, in MPa.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> cfst.composite_creep(column, days=[30, 365])["phi_sc"].is_monotonic_increasing
        True
    """
    return design_checks.creep(as_table(specimens), days, N_kN, ultimate_creep, convention)


def unified_resistances(specimens: Given, *, convention: str = DEFAULT_CONVENTION) -> pd.DataFrame:
    """Compute the resistances of sections by the unified theory.

    Args:
        specimens: A dict, a DataFrame or a file of native columns, in mm and MPa.
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        A row for each specimen, with the resistances in compression (`N_0_kN`), tension
        (`N_t_kN`), bending (`M_0_kNm`), torsion (`T_0_kNm`) and shear (`V_0_kN`), the values that
        they come from, `status` and `reason`.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> cfst.unified_resistances(column).eval("N_0_kN > N_t_kN").tolist()
        [True]
    """
    return design_checks.unified_resistances(as_table(specimens), convention)


def unified_moduli(
    specimens: Given, *, stress_MPa: ArrayLike = 0.0, convention: str = DEFAULT_CONVENTION
) -> pd.DataFrame:
    """Compute the moduli of the composite material by the unified theory.

    Each number may be a list: one value for each specimen, or many values for one specimen.

    Args:
        specimens: A dict, a DataFrame or a file of native columns, in mm and MPa.
        stress_MPa: The mean stress at which the tangent modulus is taken, in MPa.
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        A row for each case, with the proportional limit, the strength, and the elastic, hardening
        and tangent moduli in MPa, `status` and `reason`.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> len(cfst.unified_moduli(column, stress_MPa=[0, 30, 60])["E_tangent_MPa"])
        3
    """
    return design_checks.unified_moduli(as_table(specimens), stress_MPa, convention)


def unified_check(
    specimens: Given,
    *,
    N_kN: ArrayLike = 0.0,
    M_kNm: ArrayLike = 0.0,
    T_kNm: ArrayLike = 0.0,
    V_kN: ArrayLike = 0.0,
    beta: ArrayLike = 1.0,
    convention: str = DEFAULT_CONVENTION,
) -> pd.DataFrame:
    """Check members under axial force, bending, torsion and shear by the unified theory.

    Each number may be a list: one value for each specimen, or many values for one specimen.

    Args:
        specimens: A dict, a DataFrame or a file of native columns, in mm and MPa.
        N_kN: The axial force, in kN. Compression is positive.
        M_kNm: The whole first-order moment across the depth, in kN m. The specimens' own
            eccentricities are not added to it.
        T_kNm: The torque, in kN m.
        V_kN: The shear force, in kN.
        beta: The equivalent moment factor.
        convention: The conversion between concrete strengths, as in `cfst.predict`.

    Returns:
        A row for each case. The check passes if `interaction` is at most 1, and `equation` names
        the paper's equation that governs.

    Example:
        >>> import cfst
        >>> column = {"D_mm": 200, "t_mm": 5, "L_mm": 600, "fy_MPa": 350, "fc_MPa": 40}
        >>> (cfst.unified_check(column, N_kN=[500, 5000], M_kNm=20)["interaction"] <= 1).tolist()
        [True, False]
    """
    loads = {"N_kN": N_kN, "M_kNm": M_kNm, "T_kNm": T_kNm, "V_kN": V_kN}
    return design_checks.unified_check(as_table(specimens), loads, beta, convention)


def latticed_check(
    *,
    N_kN: ArrayLike,
    M_kNm: ArrayLike = 0.0,
    V_kN: ArrayLike = 0.0,
    N_0_kN: ArrayLike,
    M_0_kNm: ArrayLike,
    V_0_kN: ArrayLike,
    N_E_kN: ArrayLike,
    phi: ArrayLike,
    beta: ArrayLike = 1.0,
    as_printed: bool = False,
) -> pd.DataFrame:
    """Check a latticed member in its plane by the unified theory.

    Each number may be a list, and the lists must have the same length.

    Args:
        N_kN: The axial compression, in kN.
        M_kNm: The first-order moment, in kN m.
        V_kN: The shear force, in kN.
        N_0_kN: The resistance of the whole member's section in compression, in kN.
        M_0_kNm: Its resistance in bending, in kN m.
        V_0_kN: Its resistance in shear, in kN.
        N_E_kN: The Euler load of the member, in kN.
        phi: Its buckling factor.
        beta: The equivalent moment factor.
        as_printed: Use the paper's misprinted exponent of 5/7 in place of 7/5.

    Returns:
        A row for each case. The check passes if `interaction` is at most 1.

    Example:
        >>> import cfst
        >>> member = dict(N_0_kN=8000, M_0_kNm=3000, V_0_kN=900, N_E_kN=40000, phi=0.9)
        >>> (cfst.latticed_check(N_kN=3000, M_kNm=500, **member)["interaction"] <= 1).item()
        True
    """
    member = {"N_0_kN": N_0_kN, "M_0_kNm": M_0_kNm, "V_0_kN": V_0_kN, "N_E_kN": N_E_kN}
    member |= {"phi": phi, "beta": beta}
    return design_checks.latticed_check(N_kN, M_kNm, V_kN, member, as_printed=as_printed)
