"""A scenario of ``mse assess`` that has been run, read one method at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from mse.biology import Array
from mse.experiment.scenario import Scenario
from mse.results.comparison import Mean, excess
from mse.results.scores import Fits, errors, score
from mse.results.statistics import FEWEST_REPLICATES, Moments
from mse.results.summary import Results

#: A stock is depleted at this share of SBMSY or below. The risk of that is 1 less the metric P50.
DEPLETED = 0.5


@dataclass(frozen=True)
class Study:
    """A store may hold more than its scenario now asks for, and that is left out."""

    scenario: Scenario
    results: Results
    _read: dict[tuple[str, str, int], xr.DataArray] = field(default_factory=dict, init=False)

    @cached_property
    def dataset(self) -> xr.Dataset:
        return self.results.dataset.isel(replicate=slice(self.scenario.most_replicates))

    def values(self, variable: str, label: str = "", cell: int = 0, **labels: str) -> Array:
        """One variable by replicate, for the method with this label if it has that dimension."""
        if (key := (variable, label, cell)) not in self._read:
            array = self.dataset[variable].isel(cell=cell)
            if label:
                own = slice(self.scenario.file.fewer_replicates.get(label))
                array = array.sel({next(iter(self.scenario.labels)): label}).isel(replicate=own)
            self._read[key] = array.load()
        return self._read[key].sel(labels).values

    def projected(self, label: str, series: str) -> Array:
        """One series as (replicate, year of the projection), for the replicates that had a history."""
        ran = np.isfinite(self.values("trajectory", label, series="depletion")[:, 0])
        years = self.scenario.file.management.years
        return self.values("trajectory", label, series=series)[ran, -years:]

    def risk_and_yield(self, label: str) -> dict[str, Array]:
        """For each replicate: the share of years with a depleted stock, and the mean relative yield."""
        return {
            "risk": (self.projected(label, "sb_sbmsy") <= DEPLETED).mean(axis=1),
            "yield": self.projected(label, "yield").mean(axis=1),
        }

    def fits(self, label: str, quantity: str, cell: int = 0) -> Fits:
        """One estimator's log errors in a quantity, by replicate."""
        estimate, truth, lower, upper = (
            self.values(variable, label, cell, quantity=quantity)
            for variable in ("estimate", "matched_truth", "lower", "upper")
        )
        status = self.values("status", label, cell)
        error = errors(estimate, np.where(truth > 0, truth, np.nan), status, "log")
        return Fits(error, truth, lower, upper, status)

    def score(self, label: str, quantity: str, cell: int = 0) -> dict[str, Any]:
        return score(self.fits(label, quantity, cell), "log")


def means_of(by_replicate: Mapping[str, Array]) -> dict[str, float]:
    """Each figure's mean over the replicates, and under NAME_mcse its Monte Carlo error."""
    means = {}
    for name, values in by_replicate.items():
        moments = Moments()
        moments.add(values)
        means[name], means[f"{name}_mcse"] = moments.mean()
    return means


def rmse_gain(worse: Fits, better: Fits) -> Mean:
    """The fall in RMSE on the replicates that both have. With too few, it has no error."""
    count = min(worse.error.size, better.error.size)
    squares = np.square([worse.error[:count], better.error[:count]])[:, np.newaxis]
    gain = excess(*squares, root=True)
    return gain if gain.n >= FEWEST_REPLICATES else Mean(gain.value, n=gain.n)
