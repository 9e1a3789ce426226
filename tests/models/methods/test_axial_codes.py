"""ACI 318, CSA S16 and AIJ by hand, where no paper prints a value."""

from math import exp, pi, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq
from specimen_tables import specimens

from cfst.models import load_model

BOX = {"B_mm": 200, "H_mm": 300, "t_mm": 10, "fy_MPa": 300, "fc_MPa": 40, "Ec_MPa": 30e3}
A_A, A_C = 200 * 300 - 180 * 280, 180 * 280
I_C = 280 * 180**3 / 12  # about the weaker axis
I_A = 300 * 200**3 / 12 - I_C
SQUASH = 300 * A_A + 0.85 * 40 * A_C


def score(spec, L_mm=600, **changes):
    return load_model(spec).score(specimens(**BOX | changes, L_mm=L_mm))


def aij_long_column(L):
    core = L / (180 / sqrt(12)) * sqrt(0.00093 * 40**0.25) / pi
    N_c = 2 / (1 + sqrt(1 + core**4)) if core <= 1 else 0.828427125 * exp(0.8128 * (1 - core))
    euler = pi**2 * 200e3 * I_A / L**2
    tube = sqrt(300 * A_A / euler)
    N_a = euler / 1.3 if tube > 1.3 else (1 - 0.545 * (tube - 0.3)) * 300 * A_A
    return N_c * 34 * A_C + N_a


@pytest.mark.parametrize("spec", ["aci318", "aij"])
def test_a_rectangular_stub_is_unconfined(spec):
    assert score(spec).N[0] == pytest.approx(SQUASH)


def test_aci_has_no_term_for_length_and_says_so():
    long = score("aci318", 6000)
    assert (long.N[0], long.reason[0]) == (pytest.approx(SQUASH), "L/D above 4")


def test_csa_buckles_about_the_weaker_axis():
    euler = pi**2 * (200e3 * I_A + 0.6 * 30e3 * I_C) / 7000**2
    expected = SQUASH / (1 + (SQUASH / euler) ** 1.8) ** (1 / 1.8)
    assert score("csa-s16", 7000).N[0] == pytest.approx(expected)


def test_csa_confinement_ends_at_25_diameters():
    circles = specimens(D_mm=200, t_mm=5, L_mm=[3000, 5000, 9000], fy_MPa=340, fc_MPa=40)
    values = load_model("csa-s16").score(circles).values
    assert values["tau"] == pytest.approx([1 / sqrt(1.24), 1, 1])
    assert values["tau_prime"] == pytest.approx([1 + 0.25 / sqrt(1.24), 1, 1])


@pytest.mark.parametrize("L", [2400, 3200, 5000, 10000])
def test_aij_long_columns(L):
    assert score("aij", L).N[0] == pytest.approx(aij_long_column(L))


def test_aij_is_linear_between_4_and_12_widths():
    assert score("aij", 1200).N[0] == pytest.approx(0.75 * SQUASH + 0.25 * aij_long_column(2400))


@pytest.mark.parametrize(
    ("spec", "size", "largest"),
    [
        ("aci318", "D_mm", 10 * sqrt(8 * 200e3 / 300)),
        ("aci318", "H_mm", 10 * sqrt(3 * 200e3 / 300)),
        ("csa-s16", "D_mm", 10 * 28000 / 300),
        ("csa-s16", "H_mm", 20 + 10 * 1350 / sqrt(300)),
        ("aij", "D_mm", 10 * 0.18 * 200e3 / 300),
        ("aij", "H_mm", 10 * 1102.5 / sqrt(300)),
    ],
)
def test_the_limit_on_the_wall(spec, size, largest):
    shape = {"B_mm": None, "H_mm": None} if size == "D_mm" else {}
    scores = score(spec, **shape, **{size: [0.999 * largest, 1.001 * largest]})
    assert list(scores.status) == ["ok", "outside_limits"]


@pytest.mark.parametrize("spec", ["aci318", "csa-s16", "aij"])
def test_an_eccentric_load_needs_the_extension(spec):
    assert score(spec, e_top_mm=30).reason[0] == "no term for eccentric load"
    assert score(f"{spec}:extend=ec4", e_top_mm=30).N[0] < score(spec).N[0]


def test_aij_can_cap_the_steel_at_a_share_of_its_tensile_strength():
    capped = score("aij:steel=capped", fu_MPa=[400, 500, None])
    assert capped.N[:2] == pytest.approx([SQUASH - 20 * A_A, SQUASH])
    assert capped.reason[2] == "fu is not given"


def aci_by_layers(c, fc, beta_1):
    """N and M of the box, with its neutral axis c below the top of the core."""
    y = np.linspace(-150, 150, 60_001)[:-1] + 0.0025
    steel = np.clip(200e3 * 0.003 * (y - 140 + c) / c, -300, 300) * np.where(abs(y) > 140, 200, 20)
    concrete = np.where((abs(y) < 140) & (y > 140 - beta_1 * c), 0.85 * fc * 180, 0)
    return 0.005 * (steel + concrete).sum(), 0.005 * ((steel + concrete) * y).sum()


@pytest.mark.parametrize(
    ("c", "fc", "beta_1"), [(120, 20, 0.85), (250, 41.4, 0.75), (500, 80, 0.65)]
)
def test_aci_by_strains_for_a_section_and_a_short_column(c, fc, beta_1):
    N, M = aci_by_layers(c, fc, beta_1)
    section = score("aci318:moment=strain", fc_MPa=fc, N_test_kN=N / 1e3, M_test_kNm=M / 1e6)
    column = score("aci318:moment=strain", fc_MPa=fc, e_top_mm=M / N)
    assert (section.N[0], section.M[0], column.N[0]) == pytest.approx((N, M, N), rel=1e-3)


def test_aci_by_strains_for_a_beam():
    c = brentq(lambda c: aci_by_layers(c, 41.4, 0.75)[0], 10, 200, xtol=0.01)
    beam = score("aci318:moment=strain", fc_MPa=41.4, M_test_kNm=100)
    assert beam.M[0] == pytest.approx(aci_by_layers(c, 41.4, 0.75)[1], rel=1e-3)
    assert score("aci318", M_test_kNm=100).status[0] == "not_applicable"


def test_aci_by_strains_is_unverified_and_keeps_the_axial_rule():
    assert load_model("aci318:moment=strain").predictor.verified == "none"
    assert score("aci318:moment=strain").N[0] == pytest.approx(SQUASH)
    assert score("aci318:moment=strain", 3000, e_top_mm=30).reason[0] == "L/D above 4"
