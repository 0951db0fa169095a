"""Total mortality from the descending limb of one year's ages.

Both methods assume constant recruitment and mortality, and full selection from the first age on.
Everything is vectorised as (stock, year, age).
"""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse.biology import Array

QUANTITIES = ("z", mse.Quantity("survival", definition="The share that survive a year."), "f")


class Limb(mse.Settings):
    first_age: Annotated[int, Field(ge=0)] | None = None
    """The first age used. Unset, it is each sample's most numerous age."""
    last_age: Annotated[int, Field(ge=1)] | None = None
    """The last age used. Unset, it is the oldest."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_age is not None and self.last_age <= (self.first_age or 0):
            raise ValueError("last_age must be above first_age.")
        return self


class Regression(Limb):
    weighted: bool = False
    """Weight each age by its fitted log count, as Maceina and Bettoli (1998) do."""


@dataclass(frozen=True)
class _Limb:
    """Counts, 0 outside the ages in use; each age's years past the first; and the plus group."""

    counts: Array
    elapsed: Array
    is_plus: Array


@dataclass(frozen=True)
class _Curve:
    """What a method makes of each sample, and whether it had ``enough`` ages to."""

    z: mse.Estimate
    se: Array
    survival: Array
    enough: Array
    fewest_ages: str


def _limb(stocks: mse.Stocks, settings: Limb) -> _Limb:
    assert stocks.ages
    traits, ages = stocks.life_history, stocks.ages.classes
    # The last age is a plus group only if the table says so, or the stock's max_age does.
    oldest = np.where(traits.get("plus_group", True), traits.get("max_age", np.inf), np.inf)
    oldest = np.zeros(1) if stocks.ages.marks == "plus" else oldest
    is_plus = (ages >= np.reshape(oldest, (-1, 1, 1))) & (ages == ages[-1])
    counts = np.where(ages <= (settings.last_age or np.inf), stocks.ages.counts, 0.0)
    peak = ages[np.argmax(np.where(is_plus, 0.0, counts), axis=2)]
    elapsed = ages - (peak[..., None] if settings.first_age is None else settings.first_age)
    return _Limb(np.where(elapsed >= 0, counts, 0.0), elapsed, is_plus)


@mse.estimator(needs=["ages"], uses=["natural_mortality"], estimates=QUANTITIES, chunked=True)
def chapman_robson(stocks: mse.Stocks, *, settings: Limb) -> mse.Fit:
    """Total mortality from the mean age of fully selected fish (Chapman and Robson 1960)."""
    limb = _limb(stocks, settings)
    n, t = limb.counts.sum(axis=2), (limb.counts * limb.elapsed).sum(axis=2)
    pooled = (limb.counts * limb.is_plus).sum(axis=2)
    # Fish in a plus group are censored: they have survived so far, and have not been seen to die.
    # With those, or with values that are not counts, only the plain likelihood estimate holds.
    assert stocks.ages
    counted = stocks.ages.are_counts
    plain = (pooled > 0) | ~counted
    survival = t / (n + t - np.where(plain, pooled, 1.0))
    correction = np.where(plain, 0.0, (n - 1) * (n - 2) / (n * (t + 1) * (n + t - 1)))
    z = -np.log(survival) - correction  # Hoenig et al. (1983), as Smith et al. (2012) advise
    se = (1.0 - survival) / np.sqrt((n - pooled) * survival)
    se *= np.where(counted, np.sqrt(_overdispersion(limb, n, survival)), np.nan)
    enough = ((limb.counts > 0).sum(axis=2) >= 2) & (survival < 1)
    curve = _Curve(mse.Estimate.normal(z, se), se, survival, enough, fewest_ages="two")
    note = "the values are not whole counts of fish, so Z has no interval"
    return _fit(stocks, limb, curve, np.where(counted.all(axis=1), "", note))


def _overdispersion(limb: _Limb, n: Array, survival: Array) -> Array:
    """Pearson's χ² over its degrees of freedom, from ages that expect a fish or more; at least 1."""
    s = survival[..., None]
    expected = n[..., None] * s**limb.elapsed * np.where(limb.is_plus, 1.0, 1.0 - s)
    seen_later = np.cumsum(limb.counts[..., ::-1], axis=2)[..., ::-1] > 0
    used = (limb.elapsed >= 0) & seen_later & (expected >= 1)
    chi_square = np.where(used, (limb.counts - expected) ** 2 / expected, 0.0).sum(axis=2)
    return np.maximum(chi_square / np.maximum(used.sum(axis=2) - 2, 1), 1.0)


@mse.estimator(needs=["ages"], uses=["natural_mortality"], estimates=QUANTITIES, chunked=True)
def catch_curve_regression(stocks: mse.Stocks, *, settings: Regression) -> mse.Fit:
    """Total mortality as the slope of log counts on age, plain or weighted."""
    from scipy.special import stdtrit

    limb = _limb(stocks, settings)
    used = (limb.counts > 0) & ~limb.is_plus
    log_counts, weights = np.log(np.where(used, limb.counts, 1.0)), used.astype(float)
    slope, se, fitted = least_squares(limb.elapsed, log_counts, weights)
    if settings.weighted:
        weights = used * np.maximum(fitted, 0.0)
        slope, se, _ = least_squares(limb.elapsed, log_counts, weights)
    points = (weights > 0).sum(axis=2)
    reach = stdtrit(points - 2, 0.975) * se
    z = mse.Estimate(-slope, -slope - reach, -slope + reach)
    assert stocks.ages
    note = "the values are not whole counts of fish, so the weights depend on their unit"
    unit_matters = settings.weighted & ~stocks.ages.are_counts.all(axis=1)
    curve = _Curve(z, se, np.exp(slope), points >= 3, fewest_ages="three")
    return _fit(stocks, limb, curve, np.where(unit_matters, note, ""))


def least_squares(x: Array, y: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The slope, its standard error and the fitted values."""

    def total(values: Array | float) -> Array:
        return (weights * values).sum(axis=2, keepdims=True)

    x, mean = x - total(x) / total(1.0), total(y) / total(1.0)
    slope = total(x * y) / total(x * x)
    fitted = mean + slope * x
    variance = total((y - fitted) ** 2) / ((weights > 0).sum(axis=2, keepdims=True) - 2)
    return slope[..., 0], np.sqrt(variance / total(x * x))[..., 0], fitted


def _fit(stocks: mse.Stocks, limb: _Limb, curve: _Curve, note: Array) -> mse.Fit:
    assert stocks.ages
    z, survival, enough = curve.z, curve.survival, curve.enough
    years, falling = stocks.ages.years, enough & (z.value > 0)

    def estimate(*values: Array) -> mse.Estimate:
        value, lower, upper = (np.where(falling, each, np.nan) for each in values)
        if years.size:
            return mse.Estimate(value, lower, upper, years=years)
        return mse.Estimate(value[:, 0], lower[:, 0], upper[:, 0])

    estimates = {
        "z": estimate(z.value, z.lower, z.upper),
        "survival": estimate(survival, np.exp(-z.upper), np.minimum(np.exp(-z.lower), 1.0)),
    }
    if stocks.has("natural_mortality"):
        m = stocks.life_history.natural_mortality[:, None]
        estimates["f"] = estimate(z.value - m, z.lower - m, z.upper - m)
    why = np.where(enough, "counts do not fall with age", f"needs fish of {curve.fewest_ages} ages")
    reasons = np.where(falling, "", np.char.add(why, " from the first age on"))
    usable = falling.any(axis=1)
    details = {
        "se": {"z": np.where(falling, curve.se, np.nan)},
        "status": np.where(falling, "ok", "skipped"),
        "reason": reasons,
    }

    def predicted() -> mse.Predicted:
        assert stocks.ages
        shape = np.where(limb.elapsed >= 0, survival[..., None] ** limb.elapsed, 0.0)[0]
        shape = (
            shape
            * (limb.counts.sum(axis=(0, 1))[::-1].cumsum()[::-1] > 0)
            / np.where(limb.is_plus[0], 1 - survival[0, :, None], 1)
        )
        expected = shape * (limb.counts[0].sum(axis=1) / shape.sum(axis=1))[:, None]
        return mse.Predicted(years, limb.counts[0], expected, stocks.ages.classes)

    return mse.Fit(
        estimates,
        status=np.where(usable, "ok", "skipped"),
        reason=np.where(usable, "", reasons[:, -1]),
        details=details,
        predicted={"ages": predicted},
        notes=[note],
    )
