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

from .common.catch_curves import NOT_COUNTS, least_squares, notes_on_negative_f
from .common.intervals import by_sample

QUANTITIES = ("z", mse.Quantity("survival", definition="The share that survive a year."), "f")
CUT_SHORT = (
    "fish above last_age are left out, and this method takes it that there are none, so Z is too "
    "high. Leave last_age unset, or use catch_curve_regression"
)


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
class _Descent:
    """The descending limb of each sample."""

    #: 0 outside the ages in use.
    counts: Array
    #: Each age's years past the first age in use.
    elapsed: Array
    is_plus: Array


@dataclass(frozen=True)
class _Curve:
    """What a method makes of each sample."""

    z: mse.Estimate
    se: Array
    survival: Array
    #: Whether the sample has as many ages as the method needs, and that number in words.
    enough: Array
    fewest_ages: str


def _limb(stocks: mse.Stocks, settings: Limb) -> _Descent:
    assert stocks.ages
    traits, ages = stocks.life_history, stocks.ages.classes
    # The last age is a plus group only if the table says so, or the stock's max_age does.
    oldest = np.where(traits.get("plus_group", True), traits.get("max_age", np.inf), np.inf)
    if stocks.ages.marks == "plus":
        oldest = ages[-1:]
    is_plus = (ages >= np.reshape(oldest, (-1, 1, 1))) & (ages == ages[-1])
    counts = np.where(ages <= (settings.last_age or np.inf), stocks.ages.counts, 0.0)
    peak = ages[np.argmax(np.where(is_plus, 0.0, counts), axis=2)]
    first_age = peak if settings.first_age is None else np.full(peak.shape, settings.first_age)
    elapsed = ages - first_age[..., None]
    return _Descent(np.where(elapsed >= 0, counts, 0.0), elapsed, is_plus)


@mse.estimator(needs=["ages"], uses=["natural_mortality"], estimates=QUANTITIES, chunked=True)
def chapman_robson(stocks: mse.Stocks, *, settings: Limb) -> mse.Fit:
    """Total mortality from the mean age of fully selected fish (Chapman and Robson 1960)."""
    assert stocks.ages
    ages, counted = stocks.ages.classes, stocks.ages.are_counts
    if settings.first_age is not None and settings.first_age < ages[0]:
        raise mse.Skip(f"first_age is {settings.first_age}, but the ages start at {ages[0]:g}")
    limb = _limb(stocks, settings)
    # The paper's n fish, and the T years that they have lived past the first age.
    n, t = limb.counts.sum(axis=2), (limb.counts * limb.elapsed).sum(axis=2)
    in_plus_group = (limb.counts * limb.is_plus).sum(axis=2)
    # Fish in a plus group are censored: they have survived so far, and have not been seen to die.
    # With those, or with values that are not counts, only the plain likelihood estimate holds.
    plain = (in_plus_group > 0) | ~counted
    survival = t / (n + t - np.where(plain, in_plus_group, 1.0))
    correction = np.where(plain, 0.0, (n - 1) * (n - 2) / (n * (t + 1) * (n + t - 1)))
    z = -np.log(survival) - correction  # Hoenig et al. (1983), as Smith et al. (2012) advise
    se = (1.0 - survival) / np.sqrt((n - in_plus_group) * survival)
    se *= np.where(counted, np.sqrt(_overdispersion(limb, n, survival)), np.nan)
    enough = ((limb.counts > 0).sum(axis=2) >= 2) & (survival < 1)
    curve = _Curve(mse.Estimate.normal(z, se), se, survival, enough, fewest_ages="two")
    too_old = stocks.ages.counts[..., ages > (settings.last_age or np.inf)]
    notes = [
        np.where(counted.all(axis=1), "", NOT_COUNTS),
        np.where(too_old.any(axis=(1, 2)), CUT_SHORT, ""),
    ]
    return _fit(stocks, limb, curve, notes)


def _overdispersion(limb: _Descent, n: Array, survival: Array) -> Array:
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
    assert stocks.ages
    limb = _limb(stocks, settings)
    used = (limb.counts > 0) & ~limb.is_plus
    log_counts = np.log(np.where(used, limb.counts, 1.0))
    line = least_squares(limb.elapsed, log_counts, used.astype(float))
    if settings.weighted:
        line = least_squares(limb.elapsed, log_counts, used * np.maximum(line.fitted, 0.0))
    z = -line.slope
    curve = _Curve(
        z=mse.Estimate(z, z - line.half_width, z + line.half_width),
        se=line.slope_se,
        survival=np.exp(-z),
        enough=line.points >= 3,
        fewest_ages="three",
    )
    note = "the values are not whole counts of fish, so the weights depend on their unit"
    unit_matters = settings.weighted & ~stocks.ages.are_counts.all(axis=1)
    return _fit(stocks, limb, curve, [np.where(unit_matters, note, "")])


def _fit(stocks: mse.Stocks, limb: _Descent, curve: _Curve, notes: list[Array]) -> mse.Fit:
    assert stocks.ages
    sample, z = stocks.ages, curve.z
    falling = curve.enough & (z.value > 0)
    estimates = {
        "z": z,
        "survival": mse.Estimate(
            curve.survival, np.exp(-z.upper), np.minimum(np.exp(-z.lower), 1.0)
        ),
    }
    if stocks.has("natural_mortality"):
        m = stocks.life_history.natural_mortality[:, None]
        estimates["f"] = mse.Estimate(z.value - m, z.lower - m, z.upper - m)
        notes = [*notes, notes_on_negative_f(z.value - m, falling)]
    too_few = f"needs fish of {curve.fewest_ages} ages"
    why = np.where(curve.enough, "counts do not fall with age", too_few)
    reasons = np.where(falling, "", np.char.add(why, " from the first age on"))
    usable = falling.any(axis=1)
    return mse.Fit(
        {name: by_sample(each, sample.years, falling) for name, each in estimates.items()},
        status=np.where(usable, "ok", "skipped"),
        reason=np.where(usable, "", reasons[:, -1]),
        details={
            "se": {"z": np.where(falling, curve.se, np.nan)},
            "status": np.where(falling, "ok", "skipped"),
            "reason": reasons,
        },
        predicted={"ages": lambda: _predicted(sample, limb, curve.survival)},
        notes=notes,
    )


def _predicted(sample: mse.Composition, limb: _Descent, survival: Array) -> mse.Predicted:
    """The first stock's counts, beside a geometric decline that ends at its oldest fish."""
    counts, elapsed, survival = limb.counts[0], limb.elapsed[0], survival[0, :, None]
    up_to_oldest = limb.counts.sum(axis=(0, 1))[::-1].cumsum()[::-1] > 0
    shape = np.where(elapsed >= 0, survival**elapsed, 0.0) * up_to_oldest
    shape /= np.where(limb.is_plus[0], 1 - survival, 1)
    expected = shape * (counts.sum(axis=1) / shape.sum(axis=1))[:, None]
    return mse.Predicted(sample.years, counts, expected, sample.classes)
