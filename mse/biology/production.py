"""Pella-Tomlinson surplus production in Fletcher's form, with shape φ.

φ = 2 is Schaefer's curve and φ = 1 is Fox's. Everything here passes smoothly through φ = 1.
"""

import numpy as np

from . import Real


def _exprel(x: Real) -> Real:
    """(exp(x) − 1)/x, which is 1 at 0."""
    x = x + 1e-300 * (x == 0.0)
    return np.expm1(x) / x


def sbmsy_over_sb0(log_phi: Real) -> Real:
    """φ^(1/(1 − φ))."""
    return np.exp(-1.0 / _exprel(log_phi))


def shape_scale(log_phi: Real) -> Real:
    """φ^(φ/(φ − 1)), which is Fletcher's γ times φ − 1."""
    return np.exp(log_phi) / sbmsy_over_sb0(log_phi)


def production_rate(log_depletion: Real, phi: Real, scale: Real) -> Real:
    """Surplus production per unit of biomass, over MSY/SB0: γ (1 − depletion^(φ − 1))."""
    return -scale * log_depletion * _exprel((phi - 1.0) * log_depletion)


def kept_positive(ratio: Real) -> tuple[Real, Real, Real]:
    """Next year's biomass over this year's, bent so that it stays above 0 whatever the catch.

    Returns it, and the first two derivatives of its log. At a ratio of 1 it is 0.003% too high.
    """
    root = np.sqrt(ratio * ratio + 1e-4)
    return (
        0.5 * np.maximum(ratio + root, 1e-4 / (np.abs(ratio) + root)),
        1.0 / root,
        -ratio / root**3,
    )
