"""The symbols of the Chinese methods, which a paper's notation should list only once."""

from cfst.models.equations import Symbol

SHARED_SYMBOLS = {
    "fck": Symbol("f_{ck}", "axial strength of the concrete, from its cube strength", "MPa"),
    "theta": Symbol(r"\theta", "confinement index, with the axial strength of the concrete"),
    "xi": Symbol(r"\xi_k", "confinement index, with 0.67 of the cube strength"),
    "B_sc": Symbol("B_{sc}", "linear coefficient of the strength of the section"),
    "C_sc": Symbol("C_{sc}", "quadratic coefficient of the strength of the section"),
    "f_sc": Symbol("f_{sc}", "compressive strength of the section as one material", "MPa"),
    "N_0": Symbol("N_0", "axial resistance of the section", "N"),
    "slenderness": Symbol(r"\lambda", "buckling length over radius of gyration"),
    "phi": Symbol(r"\varphi", "reduction factor for buckling"),
    "phi_l": Symbol(r"\varphi_l", "reduction factor for length"),
    "phi_e": Symbol(r"\varphi_e", "reduction factor for eccentricity"),
    "alpha": Symbol(r"\alpha_\theta", "factor on the confinement index"),
    "r_c": Symbol("r_c", "radius of the concrete core", "mm"),
    "gamma_m": Symbol(r"\gamma_m", "plastic factor in bending"),
    "W": Symbol("W", "elastic section modulus", "mm3"),
    "M_u": Symbol("M_u", "bending resistance of the section", "N mm"),
    "N_E": Symbol("N_E", "Euler load of the column as one material", "N"),
    "beta_m": Symbol(r"\beta_m", "equivalent moment factor, 0.65 + 0.35 r"),
    "m": Symbol("m", "second-order moment over the bending resistance"),
}
