"""How data fall short of the truth: settings and sampling that the operating models share."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, NonNegativeDraw, NotPercent, PositiveDraw

from .parts import autoregressive

#: The correlation between one year's slow error and the next's.
PERSISTENCE = 0.9


def slow_noise(streams: mse.Streams, process: str, years: int) -> Array:
    """Autocorrelated errors with SD 1, as (replicate, year)."""
    return autoregressive(streams.normal(process, years), np.full(len(streams), PERSISTENCE))


class Catch(mse.Settings):
    cv: Annotated[NonNegativeDraw, NotPercent()] = 0.0
    """CV of the yearly lognormal error."""
    reported: Annotated[PositiveDraw, NotPercent()] = 1.0
    """The share of the catch that is reported."""

    def errors(self, streams: mse.Streams, years: int) -> Array:
        """What each year's true catch is multiplied by."""
        noise = streams.lognormal("catch", self.cv(streams, "catch cv"), years)
        return self.reported(streams, "reported")[:, None] * noise


class Switchable(mse.Settings):
    """A table that `true` turns on with its defaults."""

    @model_validator(mode="before")
    @classmethod
    def _true_means_defaults(cls, given: Any) -> Any:
        return {} if given is True else given


class Biomass(Switchable):
    log_sd: Annotated[NonNegativeDraw, NotPercent()] = 0.0
    """SD of the yearly lognormal error, whose median is 1."""

    def observe(self, streams: mse.Streams, biomass: Array, horizon: int) -> Array:
        if not self.log_sd.largest:
            return biomass
        noise = streams.normal("biomass", horizon)[:, : biomass.shape[1]]
        return biomass * np.exp(self.log_sd(streams, "biomass sd")[:, None] * noise)


class Survey(Switchable):
    """Data that are collected in some years."""

    years: list[int] | Literal["all"] | None = None
    """The years sampled, counted from 1, or "all"."""
    last: Annotated[int, Field(ge=0)] | None = None
    """In place of `years`: the last this many years are sampled."""
    every: Annotated[int, Field(ge=1)] | None = None
    """Years between samples in a projection. Unset, it is the median gap in `years`, or else 1."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.years is not None and self.last is not None:
            raise ValueError("years and last both say when to sample. Keep one.")
        return self

    def sampled(self, history: int, now: int, *, default: int) -> Array:
        """The sampled years before year ``now``, counted from 0.

        With neither ``years`` nor ``last`` set, the last ``default`` years of the history are.
        """
        if isinstance(self.years, list):
            past = np.unique(np.array(self.years, dtype=int)) - 1
        else:
            count = default if self.last is None else self.last
            if self.years == "all":
                count = history
            past = np.arange(max(history - count, 0), history)
        step = self.every or (round(float(np.median(np.diff(past)))) if past.size > 1 else 1)
        to_come = np.arange(past[-1] + step if past.size else history, now, step)
        years = np.concatenate([past, to_come[to_come >= history]])
        return years[years < now]

    def check_years(self, name: str, history: int) -> None:
        if isinstance(self.years, list) and not all(1 <= year <= history for year in self.years):
            raise ValueError(
                f"{name}.years is {self.years}, but the years run from 1 to {history}."
            )


class Index(Survey):
    cv: Annotated[NonNegativeDraw, NotPercent()] = 0.2
    """CV of the yearly lognormal error."""
    beta: PositiveDraw = 1.0
    """The index follows biomass to this power. Below 1 it is hyperstable."""
    drift_log_sd: NonNegative = 0.0
    """SD of a slow change in ln catchability, which the stated CV leaves out."""
    timing: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The share of the year that has gone at the survey."""
    follows: Literal["total", "exploitable", "spawning"] = "total"
    """The part of the biomass that it follows, in a model with ages."""

    def observe(
        self, streams: mse.Streams, relative_biomass: Array, history: int, horizon: int
    ) -> mse.Index:
        """``relative_biomass`` is of the part that it follows, at its time of year."""
        now, cv = relative_biomass.shape[1], self.cv(streams, "index cv")
        seen = np.full(now, np.nan)
        seen[self.sampled(history, now, default=history)] = 1.0
        signal, beta = relative_biomass, self.beta(streams, "beta")[:, None]
        if (beta != 1).any():  # Taking the power is slow, so it is skipped where it is 1.
            signal = np.where(beta == 1, signal, np.exp(beta * np.log(signal)))
        if self.drift_log_sd:
            signal = signal * np.exp(
                self.drift_log_sd * slow_noise(streams, "index drift", horizon)[:, :now]
            )
        values = seen * signal * streams.lognormal("index", cv, horizon)[:, :now]
        return mse.Index(values, seen * cv[:, None], timing=self.timing, follows=self.follows)


def check_indices(first: Index | Literal[False], others: Mapping[str, Index], years: int) -> None:
    for name, index in others.items():
        if name == "index" or not name.isidentifier():
            raise ValueError(f"indices: '{name}' cannot name one. Use a word other than index.")
        index.check_years(f"indices.{name}", years)
    if first:
        first.check_years("index", years)


class Indices:
    """A model's indices, each with random numbers of its own."""

    def __init__(
        self, streams: mse.Streams, first: Index | Literal[False], others: Mapping[str, Index]
    ) -> None:
        self._each = {"index": (first, streams)} if first else {}
        # A store's record of the settings need not keep their order.
        for name in sorted(others):
            self._each[name] = others[name], streams.within(f"index {name}")

    def observe(
        self, relative_biomass: Callable[[Index, str], Array], history: int, horizon: int
    ) -> dict[str, mse.Index] | None:
        """``relative_biomass`` is given each index and its name."""
        return {
            name: index.observe(streams, relative_biomass(index, name), history, horizon)
            for name, (index, streams) in self._each.items()
        } or None


class Sample(Survey):
    size: Annotated[int, Field(ge=1, le=10**9)] = 100
    """Fish in each year's sample."""
    effective_size: Annotated[float, Field(gt=1)] | None = None
    """Below `size`, the sample is Dirichlet-multinomial and worth only this many fish."""
    drift_log_sd: NonNegative = 0.0
    """SD of an error in the log shares that is alike in neighbouring classes and years."""

    def distorted(self, streams: mse.Streams, kind: str, year: int, expected: Array) -> Array:
        if not self.drift_log_sd:
            return expected
        return drifted(expected, sample_drift(streams, kind, year + 1)[..., -1], self.drift_log_sd)

    def draw(self, streams: mse.Streams, process: str, expected: Array) -> Array:
        return counted(streams, process, expected, self.size, self.effective_size or self.size)


def sample_drift(streams: mse.Streams, kind: str, years: int) -> Array:
    """The sizes of a tilt and of a bulge in the samples, both slow, as (2, replicate, year)."""
    return np.array([slow_noise(streams, f"{kind} drift {wave}", years) for wave in (1, 2)])


def waves(expected: Array) -> Array:
    """The shapes of a tilt and of a bulge across the classes on the last axis, on a new first one."""
    total = np.maximum(expected.sum(axis=-1, keepdims=True), 1e-300)
    rank = (expected.cumsum(axis=-1) - expected / 2) / total
    return np.array([np.cos(np.pi * rank), np.cos(2 * np.pi * rank)])


def drifted(expected: Array, drift: Array, log_sd: float) -> Array:
    """What is sampled when the boats or the samplers move, given one year's ``sample_drift``."""
    return expected * np.exp(log_sd * (drift[..., np.newaxis] * waves(expected)).sum(axis=0))


def counted(
    streams: mse.Streams, process: str, expected: Array, size: int, effective_size: float
) -> Array:
    """Counts as (replicate, class), in proportion to ``expected``: none where that is 0.

    If ``effective_size`` is below ``size``, they are Dirichlet-multinomial, and as variable as a simple
    random sample of that many fish.
    """
    counts, totals = np.zeros(expected.shape), expected.sum(axis=1)
    for row, generator in enumerate(streams.generators(process)):
        if totals[row] > 0:
            shares = expected[row] / totals[row]
            if effective_size < size:
                concentration = size * (effective_size - 1) / (size - effective_size)
                shares = generator.dirichlet(np.maximum(concentration * shares, 1e-300))
            counts[row] = generator.multinomial(size, shares)
    return counts
