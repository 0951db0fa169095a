"""Which series to fit, and the paper's filter on stocks."""

import re
from typing import Literal

import numpy as np

import mse
from mse.biology import Array

FEWEST_YEARS = 20
Biomass = Literal["spawning", "total"]
_PRODUCTION_MODEL = re.compile(
    r"aspic|bsp|schaefer|pella|\bfox\b|biomass.?dynamic|^(?!age).*production", re.I
)


def absolute_biomass(stock: mse.Stock, kind: Biomass | None) -> Array | None:
    """The series of that kind, or else a plain ``biomass``, with NaN for anything not above 0."""
    kinds = [kind] if kind else ["spawning", "total"]
    for name in [*(f"{each}_biomass" for each in kinds), "biomass"]:
        if stock.has(name) and (stock.series[name] > 0).any():
            return np.where(stock.series[name] > 0, stock.series[name], np.nan)
    return None


def why_dropped(stock: mse.Stock, biomass: Array | None) -> str:
    """The rule of the paper's filter that a stock breaks, if any."""
    method, category = (
        str(stock.life_history.get(key, "")) for key in ("method", "method_category")
    )
    if _PRODUCTION_MODEL.search(method):
        return f"its biomass is from a production model ({method})"
    if category.lower() == "other":
        return "its assessment is not known to be age-structured"
    if biomass is None or (count := np.isfinite(biomass + stock.catch).sum()) < FEWEST_YEARS:
        return f"it has fewer than {FEWEST_YEARS} years of catch and biomass"
    surplus = np.diff(biomass) + stock.catch[:-1]
    if np.isfinite(surplus).sum() < count / 2:
        return "too few of its years are consecutive"
    if np.nanmax(surplus) > 2 * np.nanmax(biomass):
        year = stock.years[np.nanargmax(surplus)]
        return f"its surplus production in {year} is over twice its largest biomass"
    return ""


def overfished_years(years: Array, catch: Array, biomass: Array) -> str:
    """A note on catches that exceed the biomass, which is possible where fish are caught young."""
    over = years[catch > biomass]
    more = f" and {over.size - 1} more years" if over.size > 1 else ""
    return f"the catch exceeds the biomass in {over[0]}{more}" if over.size else ""
