import numpy as np
import pytest

from cfst.api.mechanics import composite_creep
from cfst.errors import CfstError

TUBE = {"D_mm": 1000, "t_mm": 24, "L_mm": 4000, "fy_MPa": 345, "fc_MPa": 40, "Ec_MPa": 32e3}
Aa, Ac = np.pi * 976 * 24, np.pi * 476**2


def test_coefficients_by_hand():
    # 32^0.6 = 8, alpha = 0.103383 and n = 6.25
    found = composite_creep(TUBE, days=32, ultimate_creep=2.25).iloc[0]
    assert found["phi"] == pytest.approx(1)
    assert found["rho"] == pytest.approx(1 / (np.e - 1))
    assert found["rho_sc"] == pytest.approx(0.864541)
    assert found["phi_sc"] == pytest.approx(1 / (1 + 0.646141 * 1.864541), rel=1e-5)
    assert found["status"] == "ok"


def test_stress_transfer_keeps_equilibrium_and_compatibility():
    r = composite_creep(TUBE, days=[0, 50, 3650], N_kN=20_000)
    concrete, steel = (r[f"{x}_stress_MPa"] + r[f"{x}_change_MPa"] for x in ("concrete", "steel"))
    np.testing.assert_allclose(concrete * Ac + steel * Aa, 20e6)
    strain = r["concrete_stress_MPa"] * (1 + r["phi"])
    strain += r["concrete_change_MPa"] * (1 + r["rho_sc"] * r["phi"])  # Eqs. 4 and 5
    np.testing.assert_allclose(strain / 32e3, steel / 200e3)
    assert r["rho"][0] == pytest.approx(0.5)


def test_the_duration_comes_from_the_table_or_is_asked_for():
    assert list(composite_creep(TUBE | {"sustained_days": [120, 180]})["days"]) == [120, 180]
    with pytest.raises(CfstError, match="Give days"):
        composite_creep(TUBE)
    with pytest.raises(CfstError, match="at least 0"):
        composite_creep(TUBE, days=-1)


def test_limits():
    found = composite_creep(TUBE | {"t_mm": [6, 12, 24]}, days=365, N_kN=[1, 1, 45_000])
    assert list(found["reason"]) == ["Aa/Ac below 0.05", "", "the tube yields"]
