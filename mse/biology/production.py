"""Pella-Tomlinson surplus production in Fletcher's form, and what is known of its shape φ.

φ = 2 is Schaefer's curve and φ = 1 is Fox's. Everything here passes smoothly through φ = 1.
"""

from typing import NamedTuple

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


class ShapePrior(NamedTuple):
    """Means and predictive SDs, as printed. The paper's two tables are not exact transforms."""

    sbmsy_k: float
    sbmsy_k_sd: float
    phi: float
    phi_sd: float

    def log_phi(self) -> tuple[float, float]:
        """The mean and SD of ln φ for a lognormal with the printed mean and SD."""
        variance = float(np.log1p((self.phi_sd / self.phi) ** 2))
        return float(np.log(self.phi)) - variance / 2, variance**0.5


SOURCE = "Thorson, Cope, Branch and Jensen (2012), Tables 2 and 3"
SHAPE_PRIORS = {
    "Pooled": ShapePrior(0.404, 0.136, 1.478, 0.849),
    "Pleuronectiformes": ShapePrior(0.395, 0.122, 1.353, 0.736),
    "Gadiformes": ShapePrior(0.439, 0.125, 1.729, 0.937),
    "Perciformes": ShapePrior(0.353, 0.120, 1.064, 0.590),
    "Clupeiformes": ShapePrior(0.261, 0.105, 0.599, 0.342),
    "Scorpaeniformes": ShapePrior(0.463, 0.126, 1.970, 1.074),
    "Other": ShapePrior(0.405, 0.127, 1.431, 0.805),
}


def group_of(order: str, otherwise: str = "Pooled") -> str:
    """An order's row in SHAPE_PRIORS. For any other order the paper advises the pooled prior."""
    name = order.strip().capitalize()
    return name if name in SHAPE_PRIORS else otherwise
