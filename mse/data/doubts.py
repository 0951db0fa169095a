"""Values that are possible but unlikely. Each gets a note, and is used as it is."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .arrays import split_key
from .life_history import NUMBERS
from .stock import Stock

#: The range that nearly all fished stocks lie in.
USUAL = {
    "natural_mortality": (0.01, 4.0),
    "k": (0.01, 4.0),
    "m_over_k": (0.1, 10.0),
    "t0": (-10.0, 3.0),
    "weight_b": (2.0, 4.0),
    "sigma_r": (0.0, 2.0),
    "current_depletion": (0.01, 1.2),
    "depletion_over_duration": (0.01, 1.5),
    "fmsy_over_m": (0.1, 3.0),
    "bmsy_over_b0": (0.1, 0.8),
}
#: The same for one trait over another. Outside it, the two are often in different units.
USUAL_RATIOS = {
    ("natural_mortality", "k"): (0.08, 15.0),
    ("l50", "linf"): (0.15, 1.0),
    ("l95", "linf"): (0.15, 1.5),
    ("lmax", "linf"): (0.3, 3.0),
}
#: M times the oldest age is near 5 for most stocks.
USUAL_LIFETIME_MORTALITY = 15.0
USUAL_CV = 2.0
#: A catch this many times the next largest may be in another unit.
OUTLYING_CATCH = 50.0


def doubts(stock: Stock) -> list[str]:
    return [*_of_traits(stock.life_history), *_of_series(stock)]


def _of_traits(life_history: Mapping[str, Any]) -> Iterator[str]:
    traits = {
        key: float(value)
        for key, value in life_history.items()
        if key.removesuffix("_se") in NUMBERS and math.isfinite(value)
    }
    for key, (low, high) in USUAL.items():
        if not low <= traits.get(key, low) <= high:
            yield f"{key} is {traits[key]:g}, which is unlikely: it is usually {low:g} to {high:g}"
    for (top, bottom), (low, high) in USUAL_RATIOS.items():
        if top in traits and bottom in traits and not low <= traits[top] / traits[bottom] <= high:
            yield (
                f"{top} ({traits[top]:g}) is unlikely beside {bottom} ({traits[bottom]:g}). "
                "Check their units"
            )
    m = traits.get("natural_mortality", 0.0)
    for oldest in ("max_age", "tmax"):
        if m * traits.get(oldest, 0.0) > USUAL_LIFETIME_MORTALITY:
            yield (
                f"natural_mortality ({m:g}) is unlikely beside {oldest} ({traits[oldest]:g}): "
                "hardly a fish would live that long"
            )
    if m and "k" in traits and "m_over_k" in traits:
        stated, implied = traits["m_over_k"], m / traits["k"]
        if not 0.8 < stated / implied < 1.25:
            yield f"m_over_k is {stated:g}, but natural_mortality over k is {implied:.3g}"
    for key, (low, _) in NUMBERS.items():
        if low >= 0 and traits.get(f"{key}_se", 0.0) > USUAL_CV * traits.get(key, math.inf):
            yield f"{key}_se ({traits[f'{key}_se']:g}) is unlikely beside {key} ({traits[key]:g})"


def _of_series(stock: Stock) -> Iterator[str]:
    for key, values in stock.series.items():
        if split_key(key)[0] == "index_cv" and (values > USUAL_CV).any():
            at = np.nanargmax(values)
            yield f"{key} is {values[at]:g} in {stock.years[at]}, which is unlikely unless it is in percent"
    if stock.has("catch") and (stock.catch > 0).sum() > 4:
        second, first = np.sort(stock.catch[stock.catch > 0])[-2:]
        if first > OUTLYING_CATCH * second:
            year = stock.years[np.nanargmax(stock.catch)]
            yield f"the catch of {year} is {first / second:.0f} times the next largest. Check its unit"
