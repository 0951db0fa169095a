"""M, growth and catchability in each year, where they vary."""

import functools
from dataclasses import replace

import numpy as np

from mse.biology import Array
from mse.biology.growth import von_bertalanffy
from mse.toolkit import length_at_age, trait_column

from ..parts import Setup, dense
from .controls import Varying


class Drift:
    """Multiples of the stated values, as (year, replicate), to a year beyond the horizon.

    Biology varies from the year ``since``, counted from 0, and catchability after the history.
    """

    def __init__(self, settings: Varying, setup: Setup, since: int) -> None:
        self._settings, self._setup, self._since = settings, setup, since
        self.changes_growth = bool(settings.linf or settings.k)
        self._lengths: dict[float, Array] = {}

    @functools.cached_property
    def m(self) -> Array:
        return self._factors("natural_mortality", self._since)

    @functools.cached_property
    def catchability(self) -> Array:
        return self._factors("catchability", self._setup.years)

    def length(self, timing: float) -> Array:
        """Mean lengths at this time of year, as (year, replicate, age). Each year has its own curve."""
        if timing not in self._lengths:
            traits, ages = self._setup.life_history, self._setup.ages + timing
            linf = traits.linf * self._factors("linf", self._since)
            k = traits.k * self._factors("k", self._since)
            t0 = trait_column(traits, "t0", 0.0)
            self._lengths[timing] = von_bertalanffy(ages, linf[..., None], k[..., None], t0)
        return self._lengths[timing]

    @functools.cached_property
    def weight(self) -> Array:
        """As (year, replicate, age)."""
        traits, ages = self._setup.life_history, self._setup.ages
        stated = length_at_age(traits, ages)
        ratio = np.where(stated > 0, self.length(0.0) / np.maximum(stated, 1e-300), 1.0)
        return np.exp(trait_column(traits, "weight_b", 3.0) * np.log(ratio))

    def _factors(self, name: str, since: int) -> Array:
        setup = self._setup
        factors = np.ones((setup.horizon + 1, len(setup.streams)))
        if (part := getattr(self._settings, name)) and since < setup.horizon:
            own = replace(
                setup,
                streams=setup.streams.within(f"varying {name}"),
                years=setup.years - since,
                horizon=setup.horizon - since,
            )
            shape = len(setup.streams), own.horizon
            factors[since:-1] = dense(part(own), shape, f"varying.{name}").T
            factors[-1] = factors[-2]
            if not factors.all():
                raise ValueError(f"varying.{name} is 0")
        return factors
