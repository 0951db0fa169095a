"""A logistic stock in calendar years, fished by two gears."""

import numpy as np

import mse
from mse.biology import ogive

from . import FLEET_F, RETENTION

AGES = np.arange(1, 7)
GROWTH, EFFICIENCY, SHARES = 0.5, 0.02, {"line": 0.75, "net": 0.25}


class TwoGears(mse.Settings):
    first_year: int = 1995
    last_year: int = 2024


class Sea(mse.Fishery):
    fleets = tuple(SHARES)

    def __init__(self, streams, settings, years_to_come):
        self._first, self._history = (
            settings.first_year,
            settings.last_year - settings.first_year + 1,
        )
        horizon, count = self._history + years_to_come, len(streams)
        self._luck = streams.lognormal("growth", 0.1, horizon).T
        self.f, self.catch = np.zeros((2, horizon, count))
        self.spawners = np.ones((horizon + 1, count))
        self.sb0, self.sbmsy, self.fmsy = np.outer([1, 0.5, GROWTH / 2], np.ones(count))
        self.year = 0
        for f in np.linspace(0.05, 0.3, self._history):
            self.advance(np.full(count, f))

    def advance(self, f):
        year, biomass = self.year, self.spawners[self.year]
        self.f[year] = np.minimum(f, 0.9)
        self.catch[year] = self.f[year] * biomass
        surplus = GROWTH * biomass * (1 - biomass)
        self.spawners[year + 1] = (biomass + surplus - self.catch[year]) * self._luck[year]
        self.year += 1

    def f_for_catch(self, catch, highest):
        return np.minimum(catch / self.spawners[self.year], highest)

    def follow(self, advice, implementation):
        """Each gear's effort is its own, and a size limit spares a share of the fish."""
        efforts = {name: advice.by_fleet.get(name, mse.Advice()).effort for name in SHARES}
        effort = sum(
            share * np.nan_to_num(efforts[name], nan=1.0) for name, share in SHARES.items()
        )
        effort = effort * (1 - np.nan_to_num(advice.min_length) / 100)
        super().follow(mse.Advice(catch=advice.catch, effort=effort), implementation)

    def rewind(self):
        self.year = self._history

    def stocks(self, now):
        return mse.Stocks(
            years=self._first + np.arange(now),
            catch={name: share * self.catch[:now].T for name, share in SHARES.items()},
            series={"hooks": self.f[:now].T / EFFICIENCY},
            life_history={"hook_efficiency": np.full(self.f.shape[1], EFFICIENCY)},
        )


@mse.operating_model(
    truths=["f", RETENTION, FLEET_F], fishery=Sea, advice=["catch", "effort", "min_length"]
)
def two_gears(streams, *, settings: TwoGears):
    """A logistic stock in calendar years."""
    sea = Sea(streams, settings, 0)
    truth = {
        "f": sea.f.T,
        "retention": mse.Estimate(np.tile(ogive(AGES, 2.0, 4.0), (len(streams), 1)), ages=AGES),
        "fleet_f": np.outer(sea.f[-1], list(SHARES.values())),
    }
    return mse.Simulation(sea.stocks(sea.year), truth)
