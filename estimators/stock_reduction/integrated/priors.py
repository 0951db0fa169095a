"""The integrated estimator's priors, on its parameters and on the stock's history."""

import numpy as np

from mse.biology import Array
from mse.biology.selectivity import logistic_selectivity
from mse.toolkit import LifeHistory, age_at_maturity

from .. import priors as prior
from .. import samples
from ..gear import Gear
from ..layout import DEPLETION, DOME, LOG_LENGTH_CV, LOG_LINF, LOG_M, S50, SLOPE, F, leading
from ..priors import Priors
from ..settings import CcSra
from ..terms import Terms, add_f_prior
from . import lengths
from .data import Data
from .lengths import Lengths
from .settings import Integrated

#: The prior on steepness where none is given: its mean, and the SD of (h − 0.2)/0.8.
DEFAULT_STEEPNESS, DEFAULT_STEEPNESS_SD = 0.7, 0.2
#: The F before the first year is tied to that of so many years.
FIRST_YEARS = 3
#: Few stocks were fished for generations at more than this multiple of M before any record.
HIGH_INITIAL_F = 2.0


def set_biology(priors: Priors, traits: LifeHistory, settings: Integrated) -> None:
    prior.set_mortality(priors, traits, settings.m_log_sd, default=0.0)
    if "steepness" in traits:
        sd = prior.steepness_sd_of(traits, settings.steepness_sd)
        prior.set_steepness(priors, traits["steepness"], sd)
    else:
        sd = DEFAULT_STEEPNESS_SD if settings.steepness_sd is None else settings.steepness_sd
        prior.set_steepness(priors, np.full(1, DEFAULT_STEEPNESS), sd)


def set_gear(
    priors: Priors,
    traits: LifeHistory,
    data: Data,
    gear: Gear,
    aged: Array,
    settings: Integrated,
) -> Array:
    """Set the gear's priors, given the counts by age. Return roughly its starting selectivity."""
    if data.lengths:
        _set_gear_by_length(priors, traits, data.lengths, settings)
    else:
        _set_gear_by_age(priors, traits, aged, gear.sizes, settings)
    if settings.dome:
        priors.fix(DOME, -np.log1p(-settings.dome))
    elif settings.dome is None and settings.dome_sd and (data.ages or data.lengths):
        priors.normal(DOME, 0.0, settings.dome_sd, 0.0, np.inf)
    size_at_age = gear.mean_length if data.lengths else gear.sizes
    return logistic_selectivity(size_at_age, priors.start[0, S50], priors.start[0, SLOPE])


def _set_gear_by_age(
    priors: Priors, traits: LifeHistory, counts: Array, ages: Array, settings: Integrated
) -> None:
    """As in CC-SRA or, with no samples, fixed at maturity."""
    published = CcSra()
    if counts.size:
        priors.free(S50, samples.lower_quartile(counts), 0.0, ages[-1])
        priors.normal(SLOPE, published.slope, published.slope_sd, *prior.SLOPE_RANGE)
    else:
        s50 = age_at_maturity(traits) if settings.s50 is None else settings.s50
        assert s50 is not None
        priors.fix(S50, s50)
        priors.fix(SLOPE, published.slope)


def _set_gear_by_length(
    priors: Priors, traits: LifeHistory, sample: Lengths, settings: Integrated
) -> None:
    # Selection rises where the sampled lengths begin: from a half to 95% in about a tenth of L∞.
    priors.normal(S50, sample.quantile(0.25), 2.0, 0.0, lengths.LONGEST_FISH)
    priors.normal(SLOPE, 3.0, 2.0, *prior.SLOPE_RANGE)
    stated = traits["linf_se"] / traits["linf"] if "linf_se" in traits else 0.06
    log_sd = stated if settings.linf_log_sd is None else settings.linf_log_sd
    priors.normal(LOG_LINF, 0.0, log_sd, -1.0, 1.0)
    cv_range = np.log(0.02), np.log(0.5)
    priors.normal(LOG_LENGTH_CV, np.log(settings.length_cv), settings.length_cv_log_sd, *cv_range)


def add_final_year(terms: Terms, catch: Array, settings: Integrated) -> None:
    """The weak priors on the last year's depletion and F."""
    if settings.depletion_log_sd:
        final = terms.series(DEPLETION)[-1:]
        terms.add([(final, 1.0)], np.log(settings.depletion), settings.depletion_log_sd)
    if settings.f_log_sd:
        add_f_prior(terms, catch, settings.f_over_m, settings.f_log_sd)


def add_fished_start(
    terms: Terms, priors: Priors, gear: Gear, burn_in: int, settings: Integrated
) -> None:
    """A stock in equilibrium yields its first catches if its F is that of the first years."""
    at = leading(gear.parameters)
    priors.free(at, priors.start[:, LOG_M] - 2.0, -np.inf, np.log(settings.high_f))
    first = terms.series(F)[burn_in : burn_in + FIRST_YEARS]
    sd = settings.initial_f_log_sd * np.sqrt(first.size)  # so that together they count once
    terms.add([(first, 1.0), (at, -1.0)], 0.0, sd)
    high = np.log(HIGH_INITIAL_F) + priors.start[:, [LOG_M]]
    terms.add([(at, 1.0)], high, settings.initial_f_log_sd, one_sided=True)
