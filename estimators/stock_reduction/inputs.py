"""From stocks and the settings of the published methods to the arrays that the kernel takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import mse
from mse.biology import Array, cv_to_log_sd
from mse.biology.selectivity import logistic_selectivity
from mse.toolkit import LifeHistory, age_at_maturity

from . import priors as prior
from . import samples
from .chunk import Chunk
from .gear import by_age
from .layout import LOG_M, LOGISTIC, LOGIT_STEEPNESS, S50, SLOPE, leading, log_q
from .model import Samples, Surveys
from .priors import Priors
from .settings import Common, FromAges, FromCatch, Robust, Sra
from .stock import catches, has_plus_group, oldest_age, weights
from .terms import Terms, add_index, add_priors


@dataclass(frozen=True)
class Inputs:
    """A chunk for the kernel, and what is needed to turn its answers back into the user's units."""

    chunk: Chunk
    #: The years that are reported, which are the last of the model's.
    years: Array
    catch_scale: Array
    sample: mse.Composition | None
    #: Each survey's values on ``years``, by the name that its figure has.
    indices: dict[str, Array]


def new_chunk(priors: Priors, terms: Terms, **fields: Any) -> Chunk:
    """A chunk with these priors and terms, and the other ``fields``."""
    elements, one_sided, coefficients, targets = terms.arrays()
    chunk = Chunk(
        prior_mean=priors.mean,
        prior_precision=priors.precision,
        steepness_shape=priors.steepness_shape,
        start=priors.start,
        bounds=priors.bounds,
        term_elements=elements,
        term_one_sided=one_sided,
        term_coefficients=coefficients,
        term_targets=targets,
        correction=np.zeros((len(priors.start), fields["slots"].size)),
        **fields,
    )
    return _contiguous(chunk)


def _contiguous(value: Any) -> Any:
    """With writable, contiguous arrays, which are the only kind that the kernel takes."""
    if isinstance(value, tuple):
        return type(value)(*map(_contiguous, value))
    return np.array(value, order="C") if isinstance(value, np.ndarray) else value


def prepare(stocks: mse.Stocks, settings: Common) -> Inputs:
    traits, count = stocks.life_history, len(stocks)
    plus_group = has_plus_group(traits)
    sample = _sample(stocks, settings) if isinstance(settings, FromAges) else None
    from_catch = isinstance(settings, FromCatch)
    ages = np.arange(oldest_age(traits, sample, grow=from_catch) + 1.0)
    if from_catch:
        years, catch = catches(stocks)
        if sample and (unfished := np.setdiff1d(sample.years, years).tolist()):
            raise mse.Skip(f"needs a catch for {unfished[0]}, from which there are ages")
        weight, spawning_weight = weights(traits, ages, count)
    else:
        assert sample
        years = _catch_curve_years(sample, plus_group)
        catch = np.ones((count, years.size))
        weight = np.ones((count, ages.size))
        spawning_weight = weight * (ages > 0)
    catch_scale = catch.max(axis=1)
    catch = catch / catch_scale[:, np.newaxis]

    aged, class_of_age = samples.no_samples(count, years.size), np.zeros(ages.size, dtype=int)
    if sample:
        counts, class_of_age = samples.age_classes(sample, traits, ages.size, plus_group)
        aged = samples.placed(sample.years, counts, years)
    surveys = int(isinstance(settings, Robust) and settings.use_index and stocks.has("index"))
    estimated = _estimated_cohorts(aged, ages.size, from_catch)
    slots = prior.slots_of(estimated, first=log_q(LOGISTIC, surveys))
    priors = Priors(count, log_q(LOGISTIC, surveys) + estimated.sum())
    _set_priors(priors, traits, settings, aged.counts, weight)
    terms = Terms(priors, years.size)
    add_priors(terms, catch, settings)
    indices = {}
    if surveys:
        assert isinstance(settings, Robust)
        # A slice, since a mask would reorder the array, and so its sums, with the chunk's size.
        fished = slice(*np.searchsorted(stocks.years, [years[0], years[-1] + 1]))
        indices["index"] = stocks.index[:, fished]
        cv = stocks.series.get("index_cv", stocks.index * np.nan)[:, fished]
        log_sd = cv_to_log_sd(np.maximum(np.nan_to_num(cv, nan=settings.index_cv), 0.01))
        add_index(terms, priors, LOGISTIC, 0, indices["index"], log_sd)

    chunk = new_chunk(
        priors,
        terms,
        sigma_r=prior.set_deviations(priors, traits, slots),
        constant_years=0 if from_catch else years.size,
        starts_fished=not from_catch,
        plus_group=plus_group,
        gear=by_age(ages),
        class_of_age=class_of_age,
        slots=slots,
        catch=catch,
        weight=weight,
        spawning_weight=spawning_weight,
        ages=aged,
        lengths=samples.no_samples(count, years.size),
        surveys=Surveys(
            weight=np.repeat(weight[:, np.newaxis], surveys, axis=1),
            timing=np.zeros(surveys),
            selective=np.zeros(surveys, dtype=bool),
        ),
    )
    return Inputs(chunk, years, catch_scale, sample, indices)


def _sample(stocks: mse.Stocks, settings: FromAges) -> mse.Composition:
    assert stocks.ages
    sample = samples.latest(stocks.ages, settings.age_years)
    if not sample.counts.any(axis=(1, 2)).all():
        raise mse.Skip("no fish were aged")
    return samples.capped(sample, settings.effective_size, "ages")


def _catch_curve_years(sample: mse.Composition, plus_group: bool) -> Array:
    """The sampled years. A plus group needs one more, in which its youngest cohort joins the rest."""
    first, last = sample.years[[0, -1]] if sample.years.size else (0, 0)
    return np.arange(first - int(plus_group), last + 1)


def _estimated_cohorts(aged: Samples, ages: int, from_catch: bool) -> Array:
    """Which cohorts get a deviation: with catches all, and without them those that were sampled."""
    sampled = np.flatnonzero(aged.of_year >= 0)
    estimated = np.full(ages - 1 + aged.of_year.size, from_catch and sampled.size > 0)
    for year in sampled:
        estimated[year : year + ages] = True
    return estimated


def _set_priors(
    priors: Priors, traits: LifeHistory, settings: Common, counts: Array, weight: Array
) -> None:
    """All but those of the deviations and of catchability."""
    ages = np.arange(weight.shape[1])
    prior.set_mortality(priors, traits, settings.m_log_sd, default=0.5)
    if isinstance(settings, FromAges):
        # Selection rises where the sampled ages begin.
        priors.free(S50, samples.lower_quartile(counts), 0.0, ages[-1])
        priors.normal(SLOPE, settings.slope, settings.slope_sd, *prior.SLOPE_RANGE)
    elif isinstance(settings, Sra):
        s50 = age_at_maturity(traits) if settings.s50 is None else settings.s50
        assert s50 is not None
        priors.fix(S50, s50)
        priors.fix(SLOPE, settings.slope)
    if isinstance(settings, FromCatch):
        sd = prior.steepness_sd_of(traits, settings.steepness_sd)
        prior.set_steepness(priors, traits["steepness"], sd)
        selectivity = logistic_selectivity(ages, priors.start[:, [S50]], priors.start[:, [SLOPE]])
        prior.set_scale(priors, weight * selectivity)
    else:
        priors.fix(LOGIT_STEEPNESS, prior.LOGIT_OF_ONE)
        priors.free(leading(LOGISTIC), priors.start[:, LOG_M], np.log(prior.LOWEST_F), np.log(10.0))
