"""Filling in the traits that a simulation needs and a stock lacks, each with its uncertainty."""

import math
from dataclasses import replace
from typing import Any

from mse.biology import growth, mortality
from mse.biology.ratios import RATIOS
from mse.errors import InputError

from .life_history import MAX_AGE, SCHEDULES, checked_traits
from .stock import Stock

#: The k in the middle of each class of ``production.resilience_class``, on the log scale.
K_OF_RESILIENCE = {"very low": 0.04, "low": 0.09, "medium": 0.22, "high": 0.5}
#: With no length among the data or the traits, L∞ only sets a unit.
NOMINAL_LINF = 100.0
MATURITY = ("a50", "l50", "maturity_at_age", "maturity_intercept")


class _Traits(dict[str, Any]):
    """Traits, with a sentence on each that has been filled in."""

    def __init__(self, stock: Stock) -> None:
        super().__init__(stock.life_history)
        self.sentences: list[str] = []

    def log_sd(self, key: str) -> float:
        return self.get(f"{key}_se", 0.0) / self[key]

    def fill(self, key: str, value: float, source: str, *log_sds: float) -> None:
        """``log_sds`` are the independent errors of the relationship and of what went into it."""
        self[key] = value
        sentence = f"{key} is not given, so it is taken as {value:.3g}: {source}"
        if log_sd := math.hypot(*log_sds):
            self.setdefault(f"{key}_se", log_sd * value)
            sentence += f". Its standard error is {self[f'{key}_se']:.2g}"
        self.sentences.append(sentence)


def with_traits_filled(stock: Stock, place: str) -> tuple[Stock, list[str]]:
    """The stock with M, growth, maturity and recruitment, and a sentence on each that it lacked."""
    traits = _Traits(stock)
    needs_growth = not all(key in traits for key in SCHEDULES)
    if needs_growth:
        _fill_linf(traits, stock, place)
    _fill_rates(traits, place, needs_growth)
    if not any(key in traits for key in MATURITY):
        share = RATIOS["invariants"].l50_over_linf
        traits.fill("l50", share * traits["linf"], f"{share} of linf (Jensen 1996)", 0.2)
    if "l95" not in traits and [key for key in MATURITY if key in traits] == ["l50"]:
        traits.fill("l95", 1.15 * traits["l50"], "1.15 times l50, a usual spread")
    if "steepness" not in traits:
        traits.fill("steepness", 0.7, "a usual value in assessments", 0.16 / 0.7)
    if "sigma_r" not in traits:
        traits.fill("sigma_r", 0.6, "a usual value in assessments", 0.3)
    if "max_age" not in traits:
        _fill_max_age(traits, stock)
    if not traits.sentences:
        return stock, []
    filled = checked_traits(traits, f"{place}, with its missing traits filled in", own=list(traits))
    return replace(stock, life_history=filled), traits.sentences


def _fill_linf(traits: _Traits, stock: Stock, place: str) -> None:
    if "linf" in traits:
        return
    if "lmax" in traits:
        traits.fill("linf", traits["lmax"] / 0.95, "lmax/0.95, a common rule", 0.17)
    elif stock.has("lengths"):
        raise InputError(
            f"{place}: the lengths cannot be read without linf. Add linf, or lmax (the length of the "
            "largest fish known), to the life history, or give --set linf=VALUE."
        )
    elif "l50" in traits:
        share = RATIOS["invariants"].l50_over_linf
        traits.fill("linf", traits["l50"] / share, f"l50/{share} (Jensen 1996)")
        traits.setdefault("l50_se", 0.2 * traits["l50"])  # Only their ratio counts.
    else:
        traits.fill("linf", NOMINAL_LINF, "with no lengths, it only sets their unit")


def _fill_rates(traits: _Traits, place: str, needs_growth: bool) -> None:
    """M and k, each from the best guide that there is."""
    m = "natural_mortality"
    if "k" not in traits and all(key in traits for key in ("a50", "l50", "linf")):
        age_at_unit_k = growth.age_at_length(traits["l50"], traits["linf"], 1.0, 0.0)
        k = float(age_at_unit_k / (traits["a50"] - traits.get("t0", 0.0)))
        traits.fill("k", k, "the growth that reaches l50 at a50", 0.3)
    if m not in traits and "m_over_k" in traits and "k" in traits:
        traits.fill(m, traits["m_over_k"] * traits["k"], "m_over_k times k")
    if m not in traits and "tmax" in traits:
        source = "5.40/tmax (Hamel and Cope 2022)"
        value = mortality.m_from_longevity(traits["tmax"])
        traits.fill(m, value, source, mortality.LONGEVITY_LOG_SD, traits.log_sd("tmax"))
    resilience = traits.get("resilience", "").strip().lower()
    if m not in traits and "k" not in traits and resilience in K_OF_RESILIENCE:
        source = "the middle of its class of resilience"
        traits.fill("k", K_OF_RESILIENCE[resilience], source, 0.35)
    if m not in traits and "k" in traits:
        value, source = mortality.m_from_growth(traits["k"]), "1.55 k (Hamel and Cope 2022)"
        traits.fill(m, value, source, mortality.GROWTH_LOG_SD)
    if m not in traits:
        raise InputError(
            f"{place}: nothing says how fast the fish live and die. Add natural_mortality, tmax (the "
            "age of the oldest fish), k or resilience to the life history, or give one with --set."
        )
    if "k" not in traits and needs_growth:
        if "m_over_k" in traits:
            traits.fill("k", traits[m] / traits["m_over_k"], f"{m} over m_over_k")
        else:
            value = traits[m] / mortality.m_from_growth(1.0)
            traits.fill("k", value, "M/1.55 (Hamel and Cope 2022)", mortality.GROWTH_LOG_SD)


def _fill_max_age(traits: _Traits, stock: Stock) -> None:
    if lengths := [len(traits[key]) for key in SCHEDULES if key in traits]:
        traits["max_age"] = lengths[0] - 1.0
        return
    longevity = traits.get("tmax") or mortality.m_from_longevity(traits["natural_mortality"])
    oldest_aged = stock.ages.classes[-1] if stock.ages else 0.0
    oldest = min(math.ceil(max(longevity, oldest_aged, traits.get("a50", 0.0) + 2, 3.0)), MAX_AGE)
    traits.fill("max_age", float(oldest), "the model's last age, which few fish reach")
