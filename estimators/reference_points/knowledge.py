"""What is known of each stock's life history, and draws of the rest from relationships."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory

from .. import gislason
from .scatter import Scatter
from .settings import ReferencePoints

#: Knife-edge maturity is an ogive this steep.
KNIFE_EDGE = 1e6
#: A draw's normals are those of the coefficients and measured traits, and then those of the scatter.
COEFFICIENTS = 15
NORMALS = COEFFICIENTS + len(Scatter._fields)
NEEDS = {
    1: "lmax_global",
    2: "lmax",
    3: "lmax and weight_b",
    4: "linf and k",
    5: "linf, k, and maturity (maturity_intercept and maturity_slope, l50 or a50)",
}


@dataclass(frozen=True)
class Normal:
    """A multivariate normal for each stock: means (stock, k) and covariances (stock, k, k)."""

    mean: Array
    covariance: Array

    @classmethod
    def of(cls, means: list, errors: list, correlation: float = 0.0) -> "Normal":
        """From standard errors, and the correlation between the first two."""
        table = np.column_stack(np.broadcast_arrays(*means, *errors)).astype(float)
        mean, se = np.hsplit(table, 2)
        between = np.eye(len(means))
        between[0, 1:2] = between[1:2, 0] = correlation
        return cls(mean, between * se[:, :, None] * se[:, None, :])

    def draw(self, normals: Array) -> Array:
        """Each variable as (stock, draw), from standard normals as (stock, draw, k)."""
        # The jitter lets a variable with no error through the factorisation.
        factor = np.linalg.cholesky(self.covariance + 1e-300 * np.eye(self.mean.shape[1]))
        return np.moveaxis(
            self.mean[:, None] + (factor[:, None] * normals[:, :, None]).sum(axis=3), 2, 0
        )


# The paper's rounded coefficients do not give its own Table 2. These were solved from that table.
LOG10_LINF_FROM_LMAX = Normal.of([0.068260, 0.969112], [0.010451, 0.006318], -0.974)
LOG_K_FROM_LINF = Normal.of([np.log(2.145), -0.461], [0.286, 0.077], -0.926)
LOG_MATURE_LENGTH_FROM_LINF = Normal.of([np.log(0.700), 0.9396], [0.203, 0.042], -0.98)
CHARNOV = Normal.of([-0.063, 0.998], [0.07, 0.06])
# Assumed, where a table gives only standard errors.
LINF_K_CORRELATION, MATURITY_CORRELATION = -0.9, -0.97


@dataclass(frozen=True)
class Knowledge:
    """The measured parts of a life history. Any may be absent."""

    lmax_global: Array | None = None
    lmax: Array | None = None
    weight_b: Normal | None = None
    growth: Normal | None = None  # L∞, k, t0
    #: The logit of maturity: an intercept, a slope on age and a slope on length.
    maturity: Normal | None = None
    m: Normal | None = None

    @classmethod
    def from_traits(cls, traits: LifeHistory) -> "Knowledge":
        def normal(*keys: str, correlation: float = 0.0) -> Normal | None:
            if not all(key in traits for key in keys if key != "t0"):
                return None
            means, errors = ([traits.get(key + end, 0.0) for key in keys] for end in ("", "_se"))
            return Normal.of(means, errors, correlation)

        return cls(
            traits.get("lmax_global"),
            traits.get("lmax"),
            normal("weight_b"),
            normal("linf", "k", "t0", correlation=LINF_K_CORRELATION),
            _maturity(traits),
            normal("natural_mortality"),
        )

    def level(self, wanted: int | None) -> int:
        """The level asked for, or else the highest that can be had."""
        local = self.lmax is not None
        allowed = [self.lmax_global is not None, local, local and self.weight_b, self.growth]
        possible = [n for n, ok in enumerate([*allowed, self.growth and self.maturity], 1) if ok]
        if wanted and wanted not in possible:
            raise mse.Skip(f"level {wanted} needs {NEEDS[wanted]}")
        if not possible:
            raise mse.Skip("needs lmax, lmax_global, or linf and k")
        return wanted or possible[-1]


def _maturity(traits: LifeHistory) -> Normal | None:
    if "maturity_intercept" in traits and "maturity_slope" in traits:
        errors = [traits.get(f"maturity_{name}_se", 0.0) for name in ("intercept", "slope")]
        means = [traits.maturity_intercept, traits.maturity_slope, 0.0]
        return Normal.of(means, [*errors, 0.0], MATURITY_CORRELATION)
    for key in ("l50", "a50"):
        if key in traits:
            by_length = key == "l50"
            slope = (
                np.log(19.0) / (traits.l95 - traits.l50)
                if by_length and "l95" in traits
                else KNIFE_EDGE
            )
            means = [-slope * traits[key], slope * (not by_length), slope * by_length]
            return Normal.of(means, [slope * traits.get(f"{key}_se", 0.0), 0.0, 0.0])
    return None


class Draws(NamedTuple):
    """Whole life histories. M is ``m_at_linf`` × (L/L∞)^``m_exponent``."""

    linf: Array
    k: Array
    t0: Array
    weight_b: Array
    m_at_linf: Array
    m_exponent: Array
    maturity_intercept: Array
    maturity_by_age: Array
    maturity_by_length: Array
    lmax: Array


#: The normals that measuring growth, and then maturity as well, would make certain.
GROWTH = [*range(7), COEFFICIENTS, COEFFICIENTS + 1]
GROWTH_AND_MATURITY = [*GROWTH, *range(7, 12), COEFFICIENTS + 2]


def draw(known: Knowledge, level: int, normals: Array, settings: ReferencePoints) -> Draws:
    """A life history for each row of ``normals``, which is (stock, draw, NORMALS)."""

    def line(relationship: Normal, first: int, x: Array) -> Array:
        intercept, slope = relationship.draw(normals[..., first : first + 2])
        return intercept + slope * x

    scatter = Scatter.at_level(level, normals[..., COEFFICIENTS:] * settings.scatter)
    lengths = [known.lmax_global] if level == 1 else [known.lmax, known.lmax_global]
    lmax = next((each[:, None] for each in lengths if each is not None), None)
    if level >= 4:
        assert known.growth
        linf, k, t0 = known.growth.draw(normals[..., 4:7])
    else:
        assert lmax is not None
        linf = 10 ** line(LOG10_LINF_FROM_LMAX, 0, np.log10(lmax)) * np.exp(scatter.linf)
        k = np.exp(line(LOG_K_FROM_LINF, 2, np.log(linf)) + scatter.k)
        t0 = 0.0
    if level == 5:
        assert known.maturity
        maturity = tuple(known.maturity.draw(normals[..., 9:12]))
    else:
        mature = np.exp(line(LOG_MATURE_LENGTH_FROM_LINF, 7, np.log(linf)))
        maturity = (-KNIFE_EDGE * scatter.mature_length(mature, linf), 0.0, KNIFE_EDGE)
    if level >= 3 and known.weight_b:
        b = known.weight_b.draw(normals[..., 12:13])[0]
    else:
        b = 3.0 + scatter.weight_b
    if settings.m_model == "charnov":  # ln M = c0 + c1 ln[k (L/L∞)^−1.5]
        intercept, power = CHARNOV.draw(normals[..., 13:15])
        m = np.exp(intercept + power * np.log(k) + scatter.m), -1.5 * power
    elif settings.m_model == "gislason":
        m = gislason.natural_mortality(linf, linf, k) * np.exp(scatter.m), gislason.LENGTH_EXPONENT
    elif known.m:
        spread = np.sqrt(known.m.covariance[:, 0]) / known.m.mean
        m = known.m.mean * np.exp(spread * normals[..., 13]), 0.0
    else:
        raise mse.Skip('m_model "constant" needs natural_mortality')
    values = (linf, k, t0, b, *m, *maturity, linf if lmax is None else lmax)
    return Draws(*(np.array(np.broadcast_to(x, normals.shape[:2]), float).ravel() for x in values))
