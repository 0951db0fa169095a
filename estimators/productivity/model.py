"""The population parameters of Kell and Frédou (2016), for many species at once."""

from collections.abc import Mapping

import numpy as np

import mse
from mse.biology import Array, growth, ogive
from mse.biology.mortality import survivorship
from mse.biology.recruitment import beverton_holt_equilibrium
from mse.biology.selectivity import double_normal
from mse.toolkit import Schedules, find_root

from ..common.gislason import LENGTH_EXPONENT, natural_mortality
from ..common.quantities import R
from .demography import compensation_ratio, growth_rate

PARAMETERS = (
    R,
    mse.Quantity(
        "r_bmsy",
        "r at BMSY",
        unit="per year",
        definition="How fast it would grow from BMSY if fishing stopped.",
    ),
    "sbmsy_k",
    mse.Quantity(
        "lro",
        "the lifetime-output ratio",
        definition="Lifetime reproductive output at FMSY, over that with no fishing.",
    ),
    mse.Quantity("lopt", "Lopt", definition="The length at which a cohort's biomass peaks."),
    "fmsy",
)
TRAITS = ("linf", "k", "l50", "weight_b")
AGES = np.arange(1.0, 41.0)
T0 = -0.1


def population_parameters(
    traits: Mapping[str, Array], *, dome: bool, juvenile: bool, gislason: bool, steepness: float
) -> dict[str, Array]:
    """Each of PARAMETERS for each species, from its TRAITS. docs/productivity.md has the model."""
    linf, k, l50, b = (traits[name][:, np.newaxis] for name in TRAITS)
    start, middle = (growth.von_bertalanffy(AGES + part, 1.0, k, T0) for part in (0.0, 0.5))
    a50 = growth.age_at_length(l50, linf, k, T0)
    m = natural_mortality(middle * linf if gislason else l50, linf, k)
    peak = (a50 + 1.0) * (0.75 if juvenile else 1.0)
    schedules = Schedules(
        m=m,
        selectivity=double_normal(AGES, peak, left=1.0, right=5.0 if dome else 5000.0),
        catch_weight=growth.weight_at_length(middle, 1.0, b),
        spawning_weight=growth.weight_at_length(start, 1.0, b) * ogive(AGES, a50, a50 + 1.0),
        plus_group=True,
    )
    msy = schedules.msy(lambda spr: beverton_holt_equilibrium(spr, steepness))
    # One recruit's offspring by age, when it just replaces itself.
    replacement = survivorship(schedules.m, plus_group=False) * schedules.spawning_weight
    replacement /= schedules.per_recruit(0.0)[1][:, np.newaxis]
    last_survival = np.exp(-schedules.m[:, -1])
    return {
        "r": _growth_rates(replacement * compensation_ratio(steepness), last_survival),
        "r_bmsy": _growth_rates(replacement / msy.spr[:, np.newaxis], last_survival),
        "sbmsy_k": msy.depletion,
        "lro": msy.spr,
        "lopt": _lopt(linf[:, 0], k[:, 0], b[:, 0], None if gislason else m[:, 0]),
        "fmsy": msy.f,
    }


def _lopt(linf: Array, k: Array, b: Array, m: Array | None) -> Array:
    """The larger length at which growth in weight, b k (L∞/L − 1), equals M."""
    if m is not None:
        return linf * b * k / (b * k + m)

    def surplus(size: Array) -> Array:
        return b * k * (1.0 / size - 1.0) / natural_mortality(size * linf, linf, k) - 1.0

    peak = np.full(linf.size, 1.0 + 1.0 / LENGTH_EXPONENT)  # where surplus is greatest
    size = find_root(surplus, peak, np.ones(linf.size), tolerance=1e-10)
    return np.where(surplus(peak) > 0, size * linf, np.nan)


@mse.kernel
def _growth_rates(offspring: Array, last_survival: Array) -> Array:
    rates = np.empty(last_survival.size)
    for row in range(rates.size):
        rates[row] = growth_rate(offspring[row], last_survival[row])
    return rates
