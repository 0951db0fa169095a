"""What is fixed about each replicate before any fishing: its biology, its gear and its luck."""

import functools
from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array, growth
from mse.toolkit import LifeHistory, length_at_age, weight_at_age

from ..life_histories import completed
from ..parts import Setup
from .biology import Biology
from .settings import AgeStructured


class World(Biology):
    """A chunk of replicates, as the scenario's parts make them. Arrays start at the replicate."""

    def __init__(self, streams: mse.Streams, settings: AgeStructured, horizon: int) -> None:
        self.streams, self.settings, self.horizon = streams, settings, horizon
        self.years, self.plus_group = settings.years, settings.plus_group
        self.ages = np.arange(settings.max_age + 1.0)
        self.drawn = settings.life_history.draw(streams)
        self.drawn["sigma_r"] = settings.sigma_r(streams, "sigma_r")
        self.traits = completed(self.drawn, self.ages)
        setup = Setup(streams, settings.years, horizon, self.traits, self.ages)
        shape = (len(streams), self.ages.size)

        self.weight = _dense(self.traits.weight_at_age, shape, "weight")
        self.catch_weight = self.weight
        if settings.catch_weight == "mid_year":
            self.catch_weight = _dense(
                weight_at_age(LifeHistory(self.drawn), self.ages + 0.5), shape, "weight"
            )
        # Recruits appear after the year's spawning, so they take no part in it.
        spawning = self.weight * self.traits.maturity_at_age * (self.ages > 0)
        self.spawning_weight = _dense(spawning, shape, "maturity")
        self.m = _dense(settings.mortality(setup), shape, "mortality")
        self.recruits, self.equilibrium_recruits = settings.recruitment(setup)
        cohorts = (len(streams), self.ages.size - 1 + horizon)
        self.strengths = _dense(settings.deviations(setup), cohorts, "deviations")

        gear = settings.selectivity(setup)
        #: Selectivity in each length bin, where the gear picks by length and not by age.
        self.at_length: Array | None = None
        if callable(gear):
            self.at_length = gear(self.midpoints)
            gear = (self.lengths_at_age * self.at_length[:, None, :]).sum(axis=2)
        by_year = np.moveaxis(gear, 1, 0) if np.ndim(gear) == 3 else [gear]
        self.selectivity_by_year = [_dense(year, shape, "selectivity") for year in by_year]

        if not (self.sb0 > 0).all() or (self.traits.a50 > settings.max_age).any():
            raise ValueError("fish do not mature by max_age")
        self.effort = settings.effort(replace(setup, fmsy=lambda: self.msy.f))

    @functools.cached_property
    def midpoints(self) -> Array:
        return self.settings.bin_width * (np.arange(self.settings.bins) + 0.5)

    @functools.cached_property
    def lengths_at_age(self) -> Array:
        """The share of each age in each length bin at mid-year, when the average fish is caught."""
        return self._spread_over_bins(1.0)

    @functools.cached_property
    def sampled_lengths_at_age(self) -> Array:
        """The same in the length samples, where the sexes may differ."""
        assert self.settings.lengths
        ratio = self.settings.lengths.other_sex_linf(self.streams, "other sex linf")[:, None]
        if (ratio == 1).all():
            return self.lengths_at_age
        return (self.lengths_at_age + self._spread_over_bins(ratio)) / 2

    def _spread_over_bins(self, stretch: Array | float) -> Array:
        edges = self.settings.bin_width * np.arange(self.settings.bins + 1)
        mean = stretch * length_at_age(self.traits, self.ages + 0.5)
        return growth.normal_shares(mean, self.settings.length_cv, edges)


def _dense(values: Array | None, shape: tuple[int, ...], name: str) -> Array:
    """What a part returned, in the form that kernels take: they do not check bounds themselves."""
    try:
        array = np.array(np.broadcast_to(np.asarray(values), shape), dtype=float, order="C")
    except ValueError:
        raise ValueError(f"{name} has shape {np.asarray(values).shape}, not {shape}") from None
    if not (np.isfinite(array) & (array >= 0)).all():
        raise ValueError(f"{name} is negative or not a number")
    return array
