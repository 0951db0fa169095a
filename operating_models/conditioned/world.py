"""The biology of a chunk of replicates, each from its own fitted history."""

import functools
from collections.abc import Iterator

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory, age_at_maturity, length_at_age

from ..age_dynamics.biology import R0, Biology
from ..age_dynamics.drift import Drift
from ..age_dynamics.fleets import Selectivity
from ..age_dynamics.sizes import Sizes
from ..parts import Setup, autoregressive, log_errors
from ..parts.recruitment import beverton_holt
from .doubts import ages_of
from .histories import fished_years, histories_of
from .resizing import RESIZED
from .settings import Conditioned

#: The CV of length at age, where no lengths have been fitted.
LENGTH_CV = 0.1


class World(Biology):
    settings: Conditioned

    def __init__(self, streams: mse.Streams, settings: Conditioned, future: int) -> None:
        self.streams, self.settings = streams, settings
        stock = settings.data
        self.histories = histories_of(streams, settings)
        self.years = int(fished_years(stock).sum())
        self.horizon = self.years + future
        self.calendar = stock.years[fished_years(stock)][0] + np.arange(self.horizon)
        self.ages = ages_of(stock.life_history)
        self.plus_group = bool(stock.life_history.get("plus_group", True))

        doubts = [history.doubts for history in self.histories]
        self.traits = LifeHistory(
            {key: np.concatenate([each.traits[key] for each in doubts]) for key in doubts[0].traits}
        )
        #: The power of abundance that the stock's indices follow.
        self.beta = np.concatenate([each.beta for each in doubts])
        reported = np.concatenate([each.reported for each in doubts])
        #: The share of the true catch that is reported, as (replicate, year).
        self.reported = np.pad(reported, [(0, 0), (0, future)], mode="edge")

        # Each replicate has R0 recruits, and weights that put its catches in the user's unit.
        unit = self.fitted("r0")[:, None] / R0
        self.weight = unit * self.traits.weight_at_age
        self.catch_weight = unit * self.fitted("catch_weight")
        self.spawning_weight = self.weight * self.spawning_share
        self.m = np.repeat(self.traits.natural_mortality[:, None], self.ages.size, axis=1)
        self._fits_lengths = "lengths" in self.histories[0].fitted
        by_length = self._fitted_gear if self._fits_lengths else None
        self.usual_selectivity = Selectivity([self.fitted("selectivity")], by_length)
        setup = self.setup = Setup(streams, self.years, self.horizon, self._for_parts(), self.ages)
        self.drift = Drift(settings.varying, setup, since=self.years)
        #: Which replicates' stocks are not of the size that was fitted.
        self.resized = np.zeros(len(streams), dtype=bool)
        self.recruits, self.equilibrium_recruits = beverton_holt(setup)
        past = self.fitted("deviations")
        self.strengths = np.hstack([np.exp(past), self._future_strengths(past[:, -1], future)])

    def fitted(self, name: str) -> Array:
        """One of the things that the history part returned, for each replicate."""
        return np.array([history.fitted[name] for history in self.histories], dtype=float)

    def _for_parts(self) -> LifeHistory:
        """The traits, with maturity by age and, if fish have a length, by that too."""
        if (a50 := age_at_maturity(self.traits)) is None:
            return self.traits
        derived = {"a50": a50}
        if self.settings.has_lengths:
            derived["l50"] = length_at_age(self.traits, a50[:, None])[:, 0]
        return LifeHistory(derived | dict(self.traits))

    def _fitted_gear(self, lengths: Array) -> Array:
        fits = (history.fitted for history in self.histories)
        return np.array(
            [np.interp(lengths, x["lengths"], x["selectivity_at_length"]) for x in fits]
        )

    @functools.cached_property
    def length_cv(self) -> Array:
        return self.fitted("length_cv") if self._fits_lengths else np.full(len(self.m), LENGTH_CV)

    @functools.cached_property
    def sizes(self) -> Sizes:
        if not self.settings.has_lengths:
            raise ValueError("selectivity by length needs the stock's linf and k")
        return Sizes(self.settings.data.life_history["linf"], self.length_cv)

    def mean_length(self, year: int | None) -> Array:
        stated = super().mean_length(year)
        return stated * self.fitted("linf_ratio")[:, None] if self._fits_lengths else stated

    @property
    def rejected(self) -> Array:
        """How many draws each replicate needed before its history."""
        return np.array([len(history.rejected) for history in self.histories], dtype=float)

    @property
    def notes(self) -> list[Array | str]:
        """What a reader of any result must know of how it was made."""
        reasons = [dict.fromkeys(history.rejected) for history in self.histories]
        replaced = [
            "; ".join(f"an earlier draw of the stock was replaced, as {why}" for why in own)
            for own in reasons
        ]
        resized = np.where(self.resized, RESIZED, "")
        return [*_left_out(self.settings), np.array(replaced, dtype=object), resized]

    def _future_strengths(self, last_deviation: Array, future: int) -> Array:
        """Cohort strengths for the projection, which carry on from the history's last cohort."""
        streams, sigma_r = self.streams, self.traits.sigma_r[:, None]
        noise = streams.normal("recruitment", future + 1)
        noise[:, :1] = (last_deviation[:, None] + sigma_r**2 / 2) / np.maximum(sigma_r, 1e-9)
        correlation = self.settings.autocorrelation(streams, "autocorrelation")
        deviations = log_errors(sigma_r, autoregressive(noise, correlation)[:, 1:])
        level = self.settings.future_recruitment(streams, "future recruitment")
        return level[:, None] * np.exp(deviations)


def _left_out(settings: Conditioned) -> Iterator[str]:
    """A note on each part of the stock's data that the simulated stocks do not have."""
    stock = settings.data
    first, last = stock.years[fished_years(stock)][[0, -1]]
    for name in ("ages", "lengths", *stock.indices):
        if (span := stock.span(name)) and (span[0] < first or span[1] > last):
            yield f"the simulation has no {name} outside the years of the catches, {first} to {last}"
    for kind, sample in [("ages", stock.ages), ("lengths", stock.lengths)]:
        if sample and len(sample.by_fleet) > 1:
            yield f"the fleets' {kind} are simulated as one sample"
    if stock.has("lengths") and not settings.has_lengths:
        yield "the simulation has no lengths, because they need linf and k"
    for name in stock.series:
        if name.partition(":")[0] not in ("catch", "index", "index_cv"):
            yield f"the series {name} cannot be simulated, so no method is given it"
