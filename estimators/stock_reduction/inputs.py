"""From stocks and settings to the plain arrays that the kernel takes."""

from dataclasses import dataclass

import numpy as np

import mse
from mse.biology import Array, growth
from mse.biology.selectivity import logistic_selectivity
from mse.toolkit import MAX_AGE, LifeHistory, age_at_maturity, maturity_at_age, weight_at_age

from .model import FIRST_DEVIATION, LOG_F, LOG_M, LOG_Q, LOG_R0, LOGIT_STEEPNESS, S50, SLOPE
from .settings import Common, FromAges, FromCatch, Robust, Sra
from .solve import Chunk
from .terms import Terms, add_index, add_priors

#: Loops over parameters run in steps of this many, so the arrays are padded to a multiple.
VECTOR = 16
#: The search for a lower F stops here, and the fit is ``at_bound``.
LOWEST_F = 1e-5
SLOPE_RANGE = (0.05, 50.0)
#: At this logit, steepness is 1 to 13 digits.
LOGIT_OF_ONE = 30.0
DEFAULT_SIGMA_R = 0.6
FEWEST_FISH = 5


@dataclass(frozen=True)
class Inputs:
    """A chunk for the kernel, and what is needed to turn its answers back into the user's units."""

    chunk: Chunk
    years: Array
    catch_scale: Array
    sample: mse.Composition | None
    index: Array | None


def prepare(stocks: mse.Stocks, settings: Common) -> Inputs:
    traits, count = stocks.life_history, len(stocks)
    plus_group = bool(np.all(traits.get("plus_group", True)))
    sample = _sample(stocks, settings) if isinstance(settings, FromAges) else None
    from_catch = isinstance(settings, FromCatch)
    ages = np.arange(_oldest_age(traits, sample, plus_group, grow=from_catch) + 1.0)
    if from_catch:
        years, catch = _catches(stocks, sample)
        weight, spawning_weight = _weights(traits, ages, count)
    else:
        assert sample
        years = _catch_curve_years(sample, ages.size, plus_group)
        catch = np.ones((count, years.size))
        weight, spawning_weight = np.ones((count, ages.size)), np.tile(ages > 0, (count, 1))
    catch_scale = catch.max(axis=1)
    catch = catch / catch_scale[:, np.newaxis]

    sample_of_year = np.full(years.size, -1)
    counts, class_of_age = np.zeros((count, 0, 1)), np.zeros(ages.size, dtype=int)
    if sample:
        sample_of_year[sample.years - years[0] if sample.years.size else -1] = range(
            sample.counts.shape[1]
        )
        counts, class_of_age = _classes(sample, traits, ages.size, plus_group)
    slots = _slots(sample_of_year, ages.size, from_catch)
    size = max(FIRST_DEVIATION, slots.max() + 1)
    priors = _Priors(count, -(-size // VECTOR) * VECTOR)
    sigma_r = np.broadcast_to(traits.get("sigma_r", DEFAULT_SIGMA_R), count)
    for slot in slots[slots >= 0][:1]:
        priors.normal(slice(slot, size), 0.0, sigma_r[:, np.newaxis], -np.inf, np.inf)
    _mortality(priors, traits, settings)
    _selectivity(priors, traits, settings, counts, ages)
    shape = _steepness(priors, traits, settings)
    _scale(priors, weight, ages, from_catch)
    terms = Terms(count, priors.start.shape[1], years.size)
    add_priors(terms, catch, settings)
    index = None
    if isinstance(settings, Robust) and settings.use_index and stocks.has("index"):
        fished = slice(years[0] - stocks.years[0], years[-1] - stocks.years[0] + 1)
        cv = stocks.series.get("index_cv", stocks.index * np.nan)[:, fished]
        index = stocks.index[:, fished]
        add_index(terms, index, np.nan_to_num(cv, nan=settings.index_cv))
        reach = np.where((index > 0).any(axis=1), np.inf, 0.0)
        priors.free(LOG_Q, -3.0, -reach, reach)

    elements, one_sided, coefficients, targets = terms.arrays()
    chunk = Chunk(
        constant_f=not from_catch,
        plus_group=plus_group,
        sample_of_year=sample_of_year,
        class_of_age=class_of_age,
        slots=slots,
        term_elements=elements,
        term_one_sided=one_sided,
        catch=_floats(catch),
        weight=_floats(weight),
        spawning_weight=_floats(spawning_weight),
        counts=_floats(counts),
        prior_mean=_floats(priors.mean),
        prior_precision=_floats(priors.precision),
        steepness_shape=_floats(shape),
        term_coefficients=_floats(coefficients),
        term_targets=_floats(targets),
        start=_floats(priors.start),
        bounds=_floats(priors.bounds),
        sigma_r=_floats(sigma_r),
    )
    return Inputs(chunk, years, catch_scale, sample, index)


def _floats(array: Array) -> Array:
    """A writable, contiguous copy, since the kernel would be compiled again for any other kind."""
    return np.array(array, dtype=float, order="C")


def _sample(stocks: mse.Stocks, settings: FromAges) -> mse.Composition:
    assert stocks.ages
    latest = slice(-settings.age_years if settings.age_years else None, None)
    ages = stocks.ages
    if not ages.counts[:, latest].any(axis=(1, 2)).all():
        raise mse.Skip("no fish were aged")
    counts = ages.counts[:, latest]
    totals = counts.sum(axis=2, keepdims=True)
    # Fractions that add up to a handful, or always to 100, are shares or catch rates.
    uninformative = (totals.max(axis=1) < FEWEST_FISH) | np.isclose(totals, 100, atol=1).all(axis=1)
    size_unknown = (uninformative & ~ages.are_counts.all(axis=1, keepdims=True))[:, np.newaxis]
    if cap := settings.effective_size:
        counts = counts * cap / np.maximum(totals, np.where(size_unknown, 1e-300, cap))
    elif size_unknown.any():
        raise mse.Skip("the ages are not counts of fish. Give the number aged as effective_size")
    return mse.Composition(ages.years[latest], ages.classes, counts, ages.marks)


def _oldest_age(
    traits: LifeHistory, sample: mse.Composition | None, plus_group: bool, *, grow: bool
) -> int:
    """The model's last age, which with a plus group is one at which fish have stopped growing."""
    for key in ("weight_at_age", "maturity_at_age"):
        if key in traits:
            return traits[key].shape[1] - 1
    oldest = traits.get("max_age", np.full(1, sample.classes[-1] if sample else np.nan))
    if plus_group and grow and "k" in traits:
        grown = growth.age_at_length(0.999, 1.0, traits["k"], traits.get("t0", 0.0))
        oldest = np.fmax(oldest, np.minimum(np.ceil(grown), MAX_AGE / 2))
    if np.isnan(oldest).any():
        raise mse.Skip("needs max_age")
    if np.ptp(oldest):
        raise mse.Skip("stocks with different oldest ages must be fitted one at a time")
    return max(int(oldest[0]), 2)


def _catches(stocks: mse.Stocks, sample: mse.Composition | None) -> tuple[Array, Array]:
    known = np.flatnonzero(np.isfinite(stocks.catch).all(axis=0))
    catch, years = stocks.catch[:, known], stocks.years[known]
    if not known.size or (catch < 0).any():
        raise mse.Skip("needs a catch of 0 or more for every year")
    if gaps := np.setdiff1d(np.arange(years[0], years[-1]), years).tolist():
        raise mse.Skip(f"needs a catch for every year, and {gaps[0]} has none")
    if not catch.any(axis=1).all():
        raise mse.Skip("every catch is 0, which says nothing about the size of the stock")
    if sample and (unfished := np.setdiff1d(sample.years, years).tolist()):
        raise mse.Skip(f"needs a catch for {unfished[0]}, from which there are ages")
    return years, catch


def _catch_curve_years(sample: mse.Composition, ages: int, plus_group: bool) -> Array:
    """Enough years of constant F before the first sample for every age to have lived under it."""
    first, last = sample.years[[0, -1]] if sample.years.size else (0, 0)
    return np.arange(first - (3 * ages if plus_group else ages - 1), last + 1)


def _weights(traits: LifeHistory, ages: Array, count: int) -> tuple[Array, Array]:
    weight, maturity = (
        weight_at_age(traits, ages),
        maturity_at_age(traits, ages),
    )
    if weight is None:
        raise mse.Skip("needs weight_at_age, or linf and k")
    if maturity is None:
        raise mse.Skip("needs maturity_at_age, a50, or l50 with linf and k")
    weight = np.broadcast_to(weight / weight.max(axis=1, keepdims=True), (count, ages.size))
    return weight, weight * maturity * (ages > 0)


def _classes(
    sample: mse.Composition, traits: LifeHistory, ages: int, plus_group: bool
) -> tuple[Array, Array]:
    """Counts from age 0, and the class that each of the model's ages falls in."""
    listed = sample.classes.astype(int)
    last = min(listed[-1], ages - 1, *np.ravel(traits.get("max_age", ages)).astype(int))
    if not plus_group and sample.marks != "plus":
        if sample.counts[..., listed >= ages].any():
            raise mse.Skip(
                f"some fish are older than {ages - 1}: raise max_age, or use a plus_group"
            )
        last = ages - 1
    counts = np.zeros((*sample.counts.shape[:2], last + 1))
    for column, age in enumerate(listed):
        counts[..., min(age, last)] += sample.counts[..., column]
    return counts, np.minimum(np.arange(ages), last)


def _slots(sample_of_year: Array, ages: int, from_catch: bool) -> Array:
    """Which cohorts get a deviation: with catches all, and without them those that were sampled."""
    sampled = np.flatnonzero(sample_of_year >= 0)
    estimated = np.full(ages - 1 + sample_of_year.size, from_catch and sampled.size > 0)
    for year in sampled:
        estimated[year : year + ages] = True
    return np.where(estimated, FIRST_DEVIATION + np.cumsum(estimated) - 1, -1)


class _Priors:
    """Each parameter's normal prior, start and bounds. Until set, a parameter is fixed at 0."""

    def __init__(self, count: int, size: int) -> None:
        self.mean, self.precision, self.start = np.zeros((3, count, size))
        self.bounds = np.zeros((count, 2, size))

    def free(
        self, at: int | slice, start: Array | float, low: Array | float, high: Array | float
    ) -> None:
        self.start[:, at] = np.clip(start, low, high)
        self.bounds[:, 0, at], self.bounds[:, 1, at] = low, high

    def normal(
        self, at: int | slice, mean: Array | float, sd: Array | float, low: float, high: float
    ) -> None:
        """A normal prior. An SD of 0 fixes the parameter."""
        varies = np.greater(sd, 0)
        self.mean[:, at] = mean
        self.precision[:, at] = varies / np.where(varies, np.square(sd), 1.0)
        self.free(at, mean, np.where(varies, low, mean), np.where(varies, high, mean))


def _mortality(priors: _Priors, traits: LifeHistory, settings: Common) -> None:
    m = traits["natural_mortality"]
    stated = traits["natural_mortality_se"] / m if "natural_mortality_se" in traits else 0.5
    log_sd = stated if settings.m_log_sd is None else settings.m_log_sd
    priors.normal(LOG_M, np.log(m), log_sd, np.log(1e-3), np.log(10.0))


def _selectivity(
    priors: _Priors, traits: LifeHistory, settings: Common, counts: Array, ages: Array
) -> None:
    if isinstance(settings, FromAges):
        # Selection rises where the sampled ages begin.
        cumulative = counts.sum(axis=1).cumsum(axis=1)
        first_quartile = (cumulative < 0.25 * cumulative[:, -1:]).sum(axis=1)
        priors.free(S50, first_quartile, 0.0, ages[-1])
        priors.normal(SLOPE, settings.slope, settings.slope_sd, *SLOPE_RANGE)
    elif isinstance(settings, Sra):
        s50 = age_at_maturity(traits) if settings.s50 is None else settings.s50
        assert s50 is not None
        priors.free(S50, s50, s50, s50)
        priors.free(SLOPE, settings.slope, settings.slope, settings.slope)


def _steepness(priors: _Priors, traits: LifeHistory, settings: Common) -> Array:
    """Set the bounds of steepness, and return its beta prior's two shape parameters."""
    if not isinstance(settings, FromCatch):
        priors.free(LOGIT_STEEPNESS, LOGIT_OF_ONE, LOGIT_OF_ONE, LOGIT_OF_ONE)
        return np.zeros((len(priors.start), 2))
    u = (traits["steepness"] - 0.2) / 0.8
    stated = traits["steepness_se"] / 0.8 if "steepness_se" in traits else 0.1
    sd = stated if settings.steepness_sd is None else settings.steepness_sd
    logit, varies = np.minimum(np.log(u / np.abs(1.0 - u)), LOGIT_OF_ONE), (sd > 0) & (u < 1 - 1e-9)
    reach = np.where(varies, 2 * LOGIT_OF_ONE, 0.0)
    priors.free(LOGIT_STEEPNESS, logit, logit - reach, logit + reach)
    # Close to 0 or 1 no beta has so large an SD. The prior is then as wide as it usefully can be.
    concentration = np.where(varies, np.maximum(u * (1.0 - u) / np.square(sd) - 1.0, 2.0), 0.0)
    return np.column_stack([u * concentration, (1.0 - u) * concentration])


def _scale(priors: _Priors, weight: Array, ages: Array, from_catch: bool) -> None:
    if not from_catch:
        priors.free(LOG_F, priors.start[:, LOG_M], np.log(LOWEST_F), np.log(10.0))
        return
    m, s50, slope = (priors.start[:, [at]] for at in (LOG_M, S50, SLOPE))
    survivors = np.exp(-np.exp(m) * ages)
    vulnerable = (survivors * weight * logistic_selectivity(ages, s50, slope)).sum(axis=1)
    # The largest catch is 1, so this R0 puts that much biomass in reach of the gear.
    unit = -np.log(vulnerable)
    priors.free(LOG_R0, unit + np.log(6.0), -np.inf, unit - np.log(LOWEST_F))
