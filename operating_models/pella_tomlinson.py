"""A stock with no ages: biomass, surplus production and catch."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse.biology import Array, production
from mse.toolkit import (
    MAX_YEARS,
    Drawn,
    LifeHistory,
    NonNegativeDraw,
    NotPercent,
    PositiveDraw,
    Slot,
)

from .observation import Biomass, Catch, Index, Indices, check_indices
from .parts import Setup
from .parts.effort import as_rule

SB0 = 1000.0
#: No year's catch takes more than this share of the biomass and its production.
MOST_TAKEN = 0.9


class PellaTomlinson(mse.Settings):
    years: Annotated[int, Field(ge=2, le=MAX_YEARS)] = 40
    """Years of history."""
    phi: Annotated[Any, Drawn(at_least=0.05, at_most=50.0)] = {"median": 1.28, "log_sd": 0.53}
    """The curve's shape. The default is the pooled prior of Thorson et al. (2012)."""
    fmsy: Annotated[Any, Drawn(above=0.0, at_most=0.8)] = [0.1, 0.3]
    """MSY over SBMSY. Here F is the share of the year's starting biomass that is caught."""
    initial_depletion: Annotated[PositiveDraw, NotPercent()] = 1.0
    """Biomass in the first year, over SB0."""
    process_sd: Annotated[NonNegativeDraw, NotPercent()] = 0.1
    """SD of the yearly lognormal error in biomass, whose median is 1."""
    effort: Annotated[Any, Slot("effort")] = {
        "use": "managed",
        "units": "fmsy",
        "first": 0.2,
        "peak": [1.5, 2.5],
        "last": [0.4, 1.2],
        "log_sd": 0.2,
    }
    """The history of F. There is no M here, so units of "m" mean FMSY too."""
    catch: Catch = Catch()
    """Errors in the catch."""
    biomass: Biomass | Literal[False] = Biomass()
    """Estimates of absolute biomass. `false` for none."""
    index: Index | Literal[False] = False
    """A relative index of biomass. `true` or a table turns it on."""
    indices: dict[str, Index] = {}
    """Further indices by name, each a table like `index`."""
    resilience: bool = False
    """Tell the analyst the class of resilience whose range of r has its middle nearest 2 FMSY."""
    order: str = ""
    """The taxonomic order that the analyst is told."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_indices(self.index, self.indices, self.years)
        if hasattr(self.effort.settings, "check_against"):
            self.effort.settings.check_against(self)
        return self


class Dynamics(mse.Fishery):
    """A chunk of replicates through time. Arrays are (year, replicate)."""

    def __init__(self, streams: mse.Streams, settings: PellaTomlinson, future: int) -> None:
        horizon = self.horizon = settings.years + future
        self.sb0 = np.full(len(streams), SB0)
        self.streams, self.settings = streams, settings
        self.year = 0
        self._indices = Indices(streams, settings.index, settings.indices)
        self.phi, self.fmsy = settings.phi(streams, "phi"), settings.fmsy(streams, "fmsy")
        self.sbmsy = SB0 * production.sbmsy_over_sb0(np.log(self.phi))
        self._scale = self.fmsy * self.sbmsy / SB0 * production.shape_scale(np.log(self.phi))
        process_sd = settings.process_sd(streams, "process sd")[:, None]
        self._process_error = np.exp(process_sd * streams.normal("process", horizon)).T
        self.spawners = np.empty((horizon + 1, len(streams)))
        self.f, self.catch = np.empty((2, horizon, len(streams)))
        self.spawners[0] = SB0 * settings.initial_depletion(streams, "initial depletion")
        traits = LifeHistory({"natural_mortality": self.fmsy})
        rule = as_rule(
            settings.effort(Setup(streams, settings.years, horizon, traits, fmsy=lambda: self.fmsy))
        )
        f = np.zeros(len(streams))
        for year in range(settings.years):
            f = rule(year, f, self.spawners[max(year - 1, 0)] / SB0)
            self.advance(f)

    def advance(self, f: Array) -> None:
        biomass = self.spawners[self.year]
        growth = np.maximum(
            1.0 + production.production_rate(np.log(biomass / SB0), self.phi, self._scale), 0.01
        )
        self.f[self.year] = np.minimum(f, MOST_TAKEN * growth)
        self.catch[self.year] = self.f[self.year] * biomass
        self.spawners[self.year + 1] = (
            biomass * (growth - self.f[self.year]) * self._process_error[self.year]
        )
        self.year += 1

    def f_for_catch(self, catch: Array, highest: float) -> Array:
        return np.minimum(catch / self.spawners[self.year], highest)

    def rewind(self) -> None:
        self.year = self.settings.years

    def stocks(self, now: int) -> mse.Stocks:
        """All that is known of the years before year ``now``, counted from 0."""
        streams, settings, biomass = self.streams, self.settings, self.spawners[:now].T
        series = {
            "catch": self.catch[:now].T * settings.catch.errors(streams, self.horizon)[:, :now]
        }
        if settings.biomass:
            series["spawning_biomass"] = settings.biomass.observe(streams, biomass, self.horizon)

        def at_survey(index: Index, name: str) -> Array:
            """Biomass changes at a steady rate through the year."""
            if not index.timing:
                return biomass / SB0
            return biomass / SB0 * (self.spawners[1 : now + 1].T / biomass) ** index.timing

        told = {"order": np.full(len(streams), settings.order)}
        if settings.resilience:
            middles = np.log(list(production.RESILIENCE.values())).mean(axis=1)
            nearest = np.argmin(np.abs(np.log(2 * self.fmsy)[:, None] - middles), axis=1)
            told["resilience"] = np.array(list(production.RESILIENCE))[nearest]
        return mse.Stocks(
            years=np.arange(1, now + 1),
            series=series,
            indices=self._indices.observe(at_survey, settings.years, self.horizon),
            life_history=LifeHistory(told),
        )

    def truth(self) -> dict[str, Array]:
        biomass, f = self.spawners[: self.year].T, self.f[: self.year].T
        return {
            "depletion": biomass / SB0,
            "sb_sbmsy": biomass / self.sbmsy[:, None],
            "f": f,
            "f_fmsy": f / self.fmsy[:, None],
            "msy": self.fmsy * self.sbmsy,
            "fmsy": self.fmsy,
            "sbmsy_k": self.sbmsy / SB0,
            "phi": self.phi,
            "catch_at_fmsy": self.fmsy * self.spawners[self.year],
        }


TRUTHS = ("depletion", "sb_sbmsy", "f", "f_fmsy", "msy", "fmsy", "sbmsy_k", "phi", "catch_at_fmsy")


@mse.operating_model(truths=TRUTHS, fishery=Dynamics)
def pella_tomlinson(streams: mse.Streams, *, settings: PellaTomlinson) -> mse.Simulation:
    """One stock's biomass under a Pella-Tomlinson curve, with process and observation error."""
    dynamics = Dynamics(streams, settings, 0)
    return mse.Simulation(dynamics.stocks(settings.years), dynamics.truth())
