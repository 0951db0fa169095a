"""What is known of each stock's life history, and draws of the rest from relationships."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array, Real
from mse.toolkit import LifeHistory

from ..common import gislason
from ..common.intervals import logit
from .scatter import Scatter
from .settings import ReferencePoints

#: Knife-edge maturity is an ogive this steep.
KNIFE_EDGE = 1e6
#: A draw's normals are those of the coefficients and measured traits, and then those of the scatter.
COEFFICIENTS = 15
# Which of the first kind go to each relationship or measured trait.
FOR_LINF, FOR_K, FOR_GROWTH = [0, 1], [2, 3], [4, 5, 6]
FOR_MATURE_LENGTH, FOR_MATURITY, FOR_WEIGHT, FOR_M = [7, 8], [9, 10, 11], [12], [13, 14]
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
    def of(cls, means: list[Real], errors: list[Real], correlation: float = 0.0) -> "Normal":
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
            lmax_global=traits.get("lmax_global"),
            lmax=traits.get("lmax"),
            weight_b=normal("weight_b"),
            growth=normal("linf", "k", "t0", correlation=LINF_K_CORRELATION),
            maturity=_maturity(traits),
            m=normal("natural_mortality"),
        )

    def level(self, wanted: int | None) -> int:
        """The level asked for, or else the highest that can be had."""
        needs: dict[int, list[Array | Normal | None]] = {
            1: [self.lmax_global],
            2: [self.lmax],
            3: [self.lmax, self.weight_b],
            4: [self.growth],
            5: [self.growth, self.maturity],
        }
        possible = [level for level, parts in needs.items() if all(x is not None for x in parts)]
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
    if "l50" in traits:
        slope = logit(0.95) / (traits.l95 - traits.l50) if "l95" in traits else KNIFE_EDGE
        errors = [slope * traits.get("l50_se", 0.0), 0.0, 0.0]
        return Normal.of([-slope * traits.l50, 0.0, slope], errors)
    if "a50" in traits:
        errors = [KNIFE_EDGE * traits.get("a50_se", 0.0), 0.0, 0.0]
        return Normal.of([-KNIFE_EDGE * traits.a50, KNIFE_EDGE, 0.0], errors)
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


def _of_scatter(name: str) -> int:
    return COEFFICIENTS + Scatter._fields.index(name)


#: The normals that measuring growth, and then maturity as well, would make certain.
GROWTH = [*FOR_LINF, *FOR_K, *FOR_GROWTH, _of_scatter("linf"), _of_scatter("k")]
GROWTH_AND_MATURITY = [*GROWTH, *FOR_MATURE_LENGTH, *FOR_MATURITY, _of_scatter("maturity")]


def draw(known: Knowledge, level: int, normals: Array, settings: ReferencePoints) -> Draws:
    """A life history for each row of ``normals``, which is (stock, draw, NORMALS)."""

    def line(relationship: Normal, own: list[int], x: Array) -> Array:
        intercept, slope = relationship.draw(normals[..., own])
        return intercept + slope * x

    scatter = Scatter.at_level(level, normals[..., COEFFICIENTS:] * settings.scatter)
    lengths = [known.lmax_global] if level == 1 else [known.lmax, known.lmax_global]
    lmax = next((each[:, None] for each in lengths if each is not None), None)
    if level >= 4:
        assert known.growth
        linf, k, t0 = known.growth.draw(normals[..., FOR_GROWTH])
    else:
        assert lmax is not None
        linf = 10 ** line(LOG10_LINF_FROM_LMAX, FOR_LINF, np.log10(lmax)) * np.exp(scatter.linf)
        k = np.exp(line(LOG_K_FROM_LINF, FOR_K, np.log(linf)) + scatter.k)
        t0 = 0.0
    if level == 5:
        assert known.maturity
        maturity = tuple(known.maturity.draw(normals[..., FOR_MATURITY]))
    else:
        mature = np.exp(line(LOG_MATURE_LENGTH_FROM_LINF, FOR_MATURE_LENGTH, np.log(linf)))
        maturity = (-KNIFE_EDGE * scatter.mature_length(mature, linf), 0.0, KNIFE_EDGE)
    if level >= 3 and known.weight_b:
        b = known.weight_b.draw(normals[..., FOR_WEIGHT])[0]
    else:
        b = 3.0 + scatter.weight_b
    if settings.m_model == "charnov":  # ln M = c0 + c1 ln[k (L/L∞)^−1.5]
        intercept, power = CHARNOV.draw(normals[..., FOR_M])
        m_at_linf = np.exp(intercept + power * np.log(k) + scatter.m)
        m_exponent = -1.5 * power
    elif settings.m_model == "gislason":
        m_at_linf = gislason.natural_mortality(linf, linf, k) * np.exp(scatter.m)
        m_exponent = gislason.LENGTH_EXPONENT
    elif known.m:
        spread = np.sqrt(known.m.covariance[:, 0]) / known.m.mean
        m_at_linf = known.m.mean * np.exp(spread * normals[..., FOR_M[0]])
        m_exponent = 0.0
    else:
        raise mse.Skip('m_model "constant" needs natural_mortality')
    values = (linf, k, t0, b, m_at_linf, m_exponent, *maturity, linf if lmax is None else lmax)
    return Draws(*(np.array(np.broadcast_to(x, normals.shape[:2]), float).ravel() for x in values))
