"""A stock's catches and biology, as the model takes them."""

import numpy as np

import mse
from mse.biology import Array, growth
from mse.toolkit import MAX_AGE, LifeHistory, maturity_at_age, weight_at_age


def has_plus_group(traits: LifeHistory) -> bool:
    return bool(np.all(traits.get("plus_group", True)))


def oldest_age(traits: LifeHistory, sample: mse.Composition | None, *, grow: bool) -> int:
    """The model's last age, which with a plus group is one at which fish have stopped growing."""
    for key in ("weight_at_age", "maturity_at_age"):
        if key in traits:
            return traits[key].shape[1] - 1
    oldest = traits.get("max_age", np.full(1, sample.classes[-1] if sample else np.nan))
    if has_plus_group(traits) and grow and "k" in traits:
        grown = growth.age_at_length(0.999, 1.0, traits["k"], traits.get("t0", 0.0))
        oldest = np.fmax(oldest, np.minimum(np.ceil(grown), MAX_AGE / 2))
    if np.isnan(oldest).any():
        raise mse.Skip("needs max_age")
    if np.ptp(oldest):
        raise mse.Skip("stocks with different oldest ages must be fitted one at a time")
    return max(int(oldest[0]), 2)


def catches(stocks: mse.Stocks) -> tuple[Array, Array]:
    """The years with a known catch, and those catches."""
    known = np.flatnonzero(np.isfinite(stocks.catch).all(axis=0))
    catch, years = stocks.catch[:, known], stocks.years[known]
    if not known.size or (catch < 0).any():
        raise mse.Skip("needs a catch of 0 or more for every year")
    if gaps := np.setdiff1d(np.arange(years[0], years[-1]), years).tolist():
        raise mse.Skip(f"needs a catch for every year, and {gaps[0]} has none")
    if not catch.any(axis=1).all():
        raise mse.Skip("every catch is 0, which says nothing about the size of the stock")
    return years, catch


def weights(traits: LifeHistory, ages: Array, count: int) -> tuple[Array, Array]:
    """Weight and spawning weight at age, as shares of the heaviest age's weight."""
    weight, maturity = weight_at_age(traits, ages), maturity_at_age(traits, ages)
    if weight is None:
        raise mse.Skip("needs weight_at_age, or linf and k")
    if maturity is None:
        raise mse.Skip("needs maturity_at_age, a50, or l50 with linf and k")
    weight = np.broadcast_to(weight / weight.max(axis=1, keepdims=True), (count, ages.size))
    return weight, weight * maturity * (ages > 0)
