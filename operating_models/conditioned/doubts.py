"""The first step of conditioning: draw what the data cannot settle."""

import math
from dataclasses import dataclass

import numpy as np

import mse
from mse.biology import Array, growth
from mse.toolkit import MAX_AGE, LifeHistory, age_at_maturity, maturity_at_age, weight_at_age

from .settings import Conditioned

#: The SD of each trait's log, where the stock gives no standard error. That of M is the scatter of
#: species around the best relationship for it (Hamel and Cope 2022).
LOG_SD = {"natural_mortality": 0.3, "sigma_r": 0.2, "linf": 0.03, "k": 0.1, "l50": 0.05, "a50": 0.1}
STEEPNESS_SD = 0.1
#: A stated steepness outside this range leaves no room for error, so its draws centre on the nearer end.
STEEPNESS_CENTRES = (0.25, 0.95)
#: A trait lies within this many SDs. The far tails of a rough guess describe no real fish.
MOST_SDS = 2.5
#: L50 stays below this share of L∞, so that fish do mature.
HIGHEST_L50 = 0.95
#: With a plus group, the model's ages run on until fish have this share of their final length.
GROWN = 0.99


@dataclass(frozen=True)
class Doubts:
    """One draw for each replicate."""

    traits: LifeHistory
    dome: Array
    s50: Array
    #: The power of abundance that the stock's indices follow.
    beta: Array
    #: The share of the true catch that is reported, as (replicate, year of the history).
    reported: Array


def ages_of(traits: LifeHistory) -> Array:
    """The model's ages, which are the same in every replicate."""
    for key in ("weight_at_age", "maturity_at_age"):
        if key in traits:
            return np.arange(float(len(traits[key])))
    oldest = max(traits["max_age"], 2.0)
    if traits.get("plus_group", True):
        grown = growth.age_at_length(GROWN, 1.0, traits["k"], traits.get("t0", 0.0))
        oldest = max(oldest, min(math.ceil(grown), MAX_AGE // 2))
    return np.arange(oldest + 1.0)


def draw_doubts(streams: mse.Streams, settings: Conditioned, years: int) -> Doubts:
    traits = _true_traits(streams, settings)
    now = settings.unreported(streams, "unreported")
    first = now
    if settings.unreported_at_first:
        first = settings.unreported_at_first(streams, "unreported at first")
    return Doubts(
        traits=traits,
        dome=settings.dome(streams, "dome"),
        s50=age_at_maturity(traits) * settings.s50_over_a50(streams, "s50"),
        beta=1.0 - settings.hyperstability(streams, "hyperstability"),
        reported=1.0 - first[:, None] - np.outer(now - first, np.linspace(0.0, 1.0, years)),
    )


def _true_traits(streams: mse.Streams, settings: Conditioned) -> LifeHistory:
    stated = settings.data.life_history
    true = {
        key: np.repeat([value], len(streams), axis=0)
        for key, value in stated.items()
        if not key.endswith("_se")
    }
    factors = {key: _error(streams, stated, key) for key in LOG_SD if key in stated}
    true |= {key: stated[key] * factor for key, factor in factors.items()}
    if "l50" in stated and "linf" in stated:  # Larger fish mature at a larger size.
        true["l50"] = np.minimum(
            true["l50"] * factors["linf"],
            true["linf"] * max(HIGHEST_L50, stated["l50"] / stated["linf"]),
        )
        if "l95" in stated:
            true["l95"] = true["l50"] * stated["l95"] / stated["l50"]
    true["steepness"] = _steepness(streams, stated)
    for key in ("natural_mortality", "steepness", "sigma_r"):
        if draw := getattr(settings, key):
            true[key] = draw(streams, key)
    ages, drawn = ages_of(stated), LifeHistory(true)
    schedules = {
        "weight_at_age": weight_at_age(drawn, ages),
        "maturity_at_age": maturity_at_age(drawn, ages),
    }
    return LifeHistory(true | schedules)


def _error(streams: mse.Streams, stated: LifeHistory, key: str) -> Array:
    """The true value over the stated one."""
    from scipy.special import ndtr, ndtri

    log_sd = LOG_SD[key]
    if f"{key}_se" in stated and stated[key]:
        log_sd = stated[f"{key}_se"] / stated[key]
    tail = ndtr(-MOST_SDS)
    return np.exp(log_sd * ndtri(tail + (1 - 2 * tail) * streams.uniform(key)))


def _steepness(streams: mse.Streams, stated: LifeHistory) -> Array:
    """A beta on (h − 0.2)/0.8."""
    from scipy.special import betaincinv

    sd = stated.get("steepness_se", STEEPNESS_SD) / 0.8
    if not sd:
        return np.full(len(streams), stated["steepness"])
    mean = (np.clip(stated["steepness"], *STEEPNESS_CENTRES) - 0.2) / 0.8
    size = max(mean * (1 - mean) / sd**2 - 1, 1 / min(mean, 1 - mean))  # never U-shaped
    share = betaincinv(mean * size, (1 - mean) * size, streams.uniform("steepness"))
    return 0.2 + 0.8 * np.clip(share, 0.01, 0.999)
