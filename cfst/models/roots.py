"""The root finder that every predictor uses."""

from collections.abc import Callable

import numpy as np

from cfst.specimens import Array


def find_root(
    function: Callable[[Array], Array], low: Array, high: Array, tolerance: float = 1e-12
) -> Array:
    """Find where each element of a function changes sign between two bounds, or else NaN.

    This is Chandrupatla's method, with a tolerance relative to the first bracket. An element stops
    when it has converged, so no result depends on its neighbours. SciPy's version is not used,
    because importing it would slow down every command.
    """
    a, b = (np.array(bound, dtype=float) for bound in np.broadcast_arrays(low, high))
    fa, fb = function(a), function(b)
    resolution = tolerance * np.abs(b - a)
    root = np.where(fa == 0, a, np.where(fb == 0, b, np.nan))
    active = np.sign(fa) * np.sign(fb) < 0
    step = np.full(a.shape, 0.5)
    for _ in range(200):
        if not active.any():
            break
        x = np.where(active, a + step * (b - a), a)
        fx = function(x)
        same_side = np.sign(fx) == np.sign(fa)
        c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
        b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
        a, fa = x, fx
        with np.errstate(all="ignore"):
            least = resolution / np.abs(b - a)
            done = active & ((least >= 0.5) | (fa == 0))
            root = np.where(done, np.where(np.abs(fa) < np.abs(fb), a, b), root)
            active &= ~done & ~np.isnan(fa)
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            smooth = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
            quadratic = fa / (fb - fa) * fc / (fb - fc)
            quadratic += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            step = np.clip(np.where(smooth, quadratic, 0.5), least, 1 - least)
    return root
