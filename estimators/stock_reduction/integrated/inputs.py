"""From one stock's data to the kernel's arrays."""

import numpy as np

import mse
from mse.biology import Array, cv_to_log_sd
from mse.toolkit import LifeHistory, age_at_maturity, maturity_at_age

from .. import samples
from ..gear import Gear, by_age
from ..inputs import Inputs, new_chunk
from ..layout import log_q
from ..model import Surveys
from ..priors import Priors, set_deviations, set_scale, slots_of
from ..stock import has_plus_group, oldest_age, weights
from ..terms import Terms, add_index, add_priors
from . import lengths
from .data import Data
from .priors import FIRST_YEARS, add_final_year, add_fished_start, set_biology, set_gear
from .settings import Integrated

#: A stock starts unfished if one of its first catches is below this share of its largest.
TRIFLING_CATCH = 0.02
#: In this many times 1/M years, nature alone leaves 5% of a cohort.
LIFESPAN = 3.0
LONGEST_BURN_IN = 100


def prepare(stocks: mse.Stocks, data: Data, settings: Integrated) -> Inputs:
    traits, plus_group = stocks.life_history, has_plus_group(stocks.life_history)
    ages = np.arange(oldest_age(traits, data.ages, grow=True) + 1.0)
    weight, spawning_weight = weights(traits, ages, 1)
    catch_weight = weight
    if settings.catch_weight == "mid_year":
        catch_weight = np.interp(ages + 0.5, ages, weight[0])[np.newaxis]
    lifespan = min(LIFESPAN / traits["natural_mortality"][0], np.inf if plus_group else ages[-1])
    burn_in = _burn_in(data.catch[0], lifespan, settings)
    years = np.arange(data.years[0] - burn_in, data.years[-1] + 1)
    catch_scale = data.catch.max(axis=1)
    catch = np.hstack([np.zeros((1, burn_in)), data.catch / catch_scale])

    aged = measured = samples.no_samples(1, years.size)
    class_of_age = np.zeros(ages.size, dtype=int)
    if data.ages:
        counts, class_of_age = samples.age_classes(data.ages, traits, ages.size, plus_group)
        aged = samples.placed(data.ages.years, counts, years)
    if data.lengths:
        measured = samples.placed(data.lengths.years, data.lengths.counts, years)
        gear = lengths.gear_of(data.lengths, traits, ages)
    else:
        gear = _gear_by_age(traits, aged.counts, ages, lifespan, settings)

    estimated = _estimated_cohorts(data, years, ages.size, lifespan, settings)
    first_deviation = log_q(gear.parameters, len(data.indices))
    slots = slots_of(estimated, first_deviation)
    priors = Priors(1, first_deviation + estimated.sum())
    set_biology(priors, traits, settings)
    selectivity = set_gear(priors, traits, data, gear, aged.counts, settings)
    set_scale(priors, catch_weight * selectivity)
    terms = Terms(priors, years.size)
    add_priors(terms, catch, settings)
    add_final_year(terms, catch, settings)
    if burn_in:
        add_fished_start(terms, priors, gear, burn_in, settings)
    for survey, index in enumerate(data.indices.values()):
        add_index(terms, priors, gear.parameters, survey, index.values, _log_sd(index, settings))

    chunk = new_chunk(
        priors,
        terms,
        sigma_r=set_deviations(priors, traits, slots),
        constant_years=burn_in,
        starts_fished=False,
        plus_group=plus_group,
        gear=gear,
        class_of_age=class_of_age,
        slots=slots,
        catch=catch,
        weight=catch_weight,
        spawning_weight=spawning_weight,
        ages=aged,
        lengths=measured,
        surveys=_surveys(data, traits, ages, weight),
    )
    indices = {
        name if name == "index" else f"index {name}": index.values
        for name, index in data.indices.items()
    }
    return Inputs(chunk, data.years, catch_scale, data.ages, indices)


def _burn_in(catch: Array, lifespan: float, settings: Integrated) -> int:
    """Years of constant F before the first: two lifespans bring the stock to its equilibrium."""
    is_fished = catch[:FIRST_YEARS].min() >= TRIFLING_CATCH * catch.max()
    if settings.initial_f_log_sd and is_fished:
        return min(int(np.ceil(2 * lifespan)), LONGEST_BURN_IN)
    return 0


def _estimated_cohorts(
    data: Data, years: Array, ages: int, lifespan: float, settings: Integrated
) -> Array:
    """Which cohorts get a deviation. One that no data can have seen would stay at the average."""
    born = np.arange(years[0] - (ages - 1), years[-1] + 1)
    if settings.deviations == "all":
        return np.full(born.size, True)
    first = data.first_observed()
    return born >= (np.inf if first is None else first - lifespan)


def _surveys(data: Data, traits: LifeHistory, ages: Array, weight: Array) -> Surveys:
    maturity = maturity_at_age(traits, ages)
    assert maturity is not None
    rows = np.ones((1, len(data.indices), ages.size))
    for survey, index in enumerate(data.indices.values()):
        if index.unit == "biomass":
            rows[:, survey] *= weight
        if index.follows == "spawning":
            rows[:, survey] *= np.where(ages > 0, maturity, 0.0)
    return Surveys(
        weight=rows,
        timing=np.array([index.timing for index in data.indices.values()], dtype=float),
        selective=np.array([x.follows == "exploitable" for x in data.indices.values()], dtype=bool),
    )


def _log_sd(index: mse.Index, settings: Integrated) -> Array:
    cv = settings.index_cv if index.cv is None else np.nan_to_num(index.cv, nan=settings.index_cv)
    return cv_to_log_sd(np.maximum(np.hypot(cv, settings.extra_index_cv), 0.01))


def _gear_by_age(
    traits: LifeHistory, counts: Array, ages: Array, lifespan: float, settings: Integrated
) -> Gear:
    """Any dome starts at the median age of the samples or, with none, at maturity."""
    is_estimated = settings.dome is None and settings.dome_sd and counts.size
    if not (settings.dome or is_estimated):
        return by_age(ages)
    if counts.size:
        start = float(np.searchsorted(counts.sum(axis=(0, 1)).cumsum(), counts.sum() / 2))
    else:
        a50 = age_at_maturity(traits)
        assert a50 is not None
        start = settings.s50 or float(a50[0])
    return by_age(ages, lengths.descent(ages, start=start, end=max(lifespan, start + 2.0)))
