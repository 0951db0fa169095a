"""A stock in equilibrium, by length, with fish that differ in L∞.

It is the world that LB-SPR assumes, worked out on far finer bins and groups than LB-SPR uses.
"""

import functools
import logging
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse.biology import Array, ogive
from mse.biology import length_structure as structure
from mse.toolkit import Drawn, NonNegativeDraw, PositiveDraw

from .beliefs import Told
from .life_histories import Traits, completed
from .observation import Sample

#: The groups of fish that differ in L∞, and the steps of length within one of the sample's bins.
GROUPS, STEPS_A_BIN = 51, 10
#: What the kernel is given of each stock.
COLUMNS = ("linf", "m_over_k", "l50", "l95", "weight_b", "f_over_m", "sl50", "sl95")


class Lengths(Sample):
    size: Annotated[int, Field(ge=1, le=10**9)] = 1000
    """Fish in the sample."""

    @model_validator(mode="after")
    def _has_one_year(self) -> Self:
        for key in ("years", "last", "every"):
            if getattr(self, key) is not None:
                _warn_once(f"lengths.{key} is not used, as length_structured has only one sample.")
        return self


@functools.cache
def _warn_once(text: str) -> None:
    """Every cell of a scenario is checked in turn."""
    logging.getLogger("mse").warning("%s", text)


class LengthStructured(mse.Settings):
    life_history: Traits = Field(default="invariants")  # type: ignore[assignment]
    """A preset's name, or a table of traits."""
    f_over_m: NonNegativeDraw = 1.0
    """F on fully selected fish, over M."""
    sl50: PositiveDraw = 0.9
    """Length at 50% selection, over L50."""
    sl95_over_sl50: Annotated[Any, Drawn(above=1.0)] = 1.2
    """Length at 95% selection, over that."""
    length_cv: Annotated[float, Field(gt=0, le=0.4)] = 0.1
    """CV of L∞ among fish."""
    length_span: Annotated[float, Field(ge=1, le=5)] = 2.0
    """The normal curve of L∞ is cut off this many SDs either side of its mean."""
    bin_width: Annotated[float, Field(ge=0.005, le=0.2)] = 0.05
    """The sample's bins, as a share of L∞."""
    lengths: Lengths = Lengths()
    """The one year's sample. So its keys `years`, `last` and `every` are not used."""
    told: Told = Told()
    """Bias and noise in the life history that estimators are given."""


@mse.operating_model(truths=["spr", "f_over_m", "sl50", "sl95", "z"])
def length_structured(streams: mse.Streams, *, settings: LengthStructured) -> mse.Simulation:
    """One length sample from a stock in equilibrium, with its true SPR."""
    drawn = settings.life_history.draw(streams) | {"sigma_r": np.zeros(len(streams))}
    ages = np.arange(2.0)  # Nothing here goes by age, and the schedules are dropped below.
    traits = completed(drawn, ages)
    truth = {
        "f_over_m": settings.f_over_m(streams, "f over m"),
        "sl50": settings.sl50(streams, "sl50") * traits.l50,
    }
    truth["sl95"] = truth["sl50"] * settings.sl95_over_sl50(streams, "sl95")
    width = settings.bin_width * settings.life_history.linf.largest
    bins = int(np.ceil((1 + settings.length_span * settings.length_cv) / settings.bin_width)) + 1
    edges = width * np.arange(bins * STEPS_A_BIN + 1) / STEPS_A_BIN
    known = {**traits, **truth}
    stocks = np.column_stack([known[key] for key in COLUMNS])
    caught, truth["spr"] = _equilibria(stocks, edges, settings.length_cv, settings.length_span)
    truth["z"] = traits.natural_mortality * (1 + truth["f_over_m"])
    in_bins = caught.reshape(-1, bins, STEPS_A_BIN).sum(axis=2)
    shares = settings.lengths.distorted(streams, "lengths", year=0, expected=in_bins)
    counts = settings.lengths.draw(streams, "lengths", shares)
    told = completed(settings.told.apply(streams, drawn), ages)
    return mse.Simulation(
        mse.Stocks(
            years=np.array([1]),
            lengths=mse.Composition(
                np.array([1]), width * (np.arange(bins) + 0.5), counts[:, np.newaxis]
            ),
            life_history={k: v for k, v in told.items() if not k.endswith("_at_age")},
        ),
        truth,
    )


@mse.kernel
def _equilibria(stocks: Array, edges: Array, cv: float, span: float) -> tuple[Array, Array]:
    """The catch at length, on an arbitrary scale, and SPR."""
    midpoints = 0.5 * (edges[1:] + edges[:-1])
    caught, spr = np.empty((len(stocks), midpoints.size)), np.empty(len(stocks))
    for row in range(len(stocks)):
        linf, m_over_k, l50, l95, power, f_over_m, sl50, sl95 = stocks[row]
        group_linf, recruits = structure.growth_groups(linf, cv, GROUPS, span)
        times, selected = structure.crossing_times(edges, group_linf), ogive(midpoints, sl50, sl95)
        eggs = structure.eggs_at_length(midpoints, group_linf / linf, l50, l95, power)
        standing, z_over_k = np.empty(times.shape), m_over_k * (1.0 + f_over_m * selected)
        structure.standing_numbers(times, recruits, z_over_k, np.empty(GROUPS), standing)
        unfished = structure.egg_production(
            times, recruits, np.full(midpoints.size, m_over_k), eggs
        )
        spr[row] = (standing * eggs).sum() / unfished
        for i in range(midpoints.size):
            caught[row, i] = selected[i] * standing[i].sum()
    return caught, spr
