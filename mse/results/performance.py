"""A closed loop's metrics against its limits: in each cell, and over them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from mse.biology import Array

from .comparison import Mean, mean_of, read_compared
from .limits import Limit, Verdict
from .metric_words import Words, words_of
from .record import Record

#: A cell's position, a procedure and a metric.
Key = tuple[int, str, str]


@dataclass(frozen=True)
class Performance:
    """Over several cells, a metric with a limit is its worst cell's, and any other is the mean."""

    record: Record
    limits: list[Limit]
    cells: list[int]
    _figures: dict[Key, Mean]
    #: Each replicate's metrics as (cell, replicate, procedure, metric), and NaN where it failed.
    _values: Array
    #: The replicates that were scored and that failed, as (cell, procedure, 2).
    _counts: Array

    @classmethod
    def read(
        cls, dataset: xr.Dataset, table: pd.DataFrame, limits: list[Limit], cells: Sequence[int]
    ) -> Self:
        """``table`` is the loop_table of these cells. One in which nothing has run is left out."""
        record = Record.from_attributes(dataset.attrs)
        shape = (len(cells), len(record.methods), len(record.labels["metric"]))
        value, error, n, failed = (
            table[name].to_numpy().reshape(shape) for name in ("value", "mcse", "n", "failed")
        )
        is_ok = read_compared(dataset, "status", cells) == "ok"
        values = np.where(is_ok[..., np.newaxis], read_compared(dataset, "value", cells), np.nan)
        # A metric such as Rebuilt has a value in only some of the replicates that were scored.
        valued = np.isfinite(values).sum(axis=1)
        behind = np.where((valued > 0) & (valued < is_ok.sum(axis=1)[..., np.newaxis]), valued, n)
        figures = {
            (cells[c], record.methods[p], record.labels["metric"][m]): Mean(
                float(value[c, p, m]), float(error[c, p, m]), int(behind[c, p, m])
            )
            for c, p, m in np.ndindex(shape)
        }
        counts = np.stack([n[..., 0], failed[..., 0]], axis=-1)
        begun = counts.any(axis=(1, 2))
        kept = np.array(cells)[begun].tolist()
        return cls(record, limits, kept, figures, values[begun], counts[begun])

    @cached_property
    def by_cell(self) -> list[Self]:
        return [
            replace(self, cells=[cell], _values=self._values[[row]], _counts=self._counts[[row]])
            for row, cell in enumerate(self.cells)
        ]

    @property
    def metrics(self) -> list[str]:
        return self.record.labels["metric"]

    @cached_property
    def procedures(self) -> list[str]:
        """Those that have any results."""
        return [name for name in self.record.methods if self.counts(name)[0]]

    @cached_property
    def gain(self) -> str | None:
        """The metric that says how much is caught."""
        kinds = ("Yield", "LTY", "STY")
        found = [x for kind in kinds for x in self.metrics if x.startswith(kind)]
        return "Yield" if "Yield" in found else next(iter(found), None)

    def words(self, metric: str) -> Words:
        return words_of(metric, self.record.scenario["management"]["blim"])

    def limit(self, metric: str) -> Limit | None:
        return next((limit for limit in self.limits if limit.metric == metric), None)

    def counts(self, procedure: str) -> tuple[int, int]:
        """The replicates that were scored, and those that failed."""
        scored, failed = self._counts[:, self.record.methods.index(procedure)].sum(axis=0)
        return int(scored), int(failed)

    def values(self, metric: str) -> Array:
        """As (cell, replicate, procedure), over all of the store's procedures."""
        return self._values[..., self.metrics.index(metric)]

    def is_of_worst_cell(self, metric: str) -> bool:
        """Prob3 is the worst year's risk, and has no value in each replicate to average."""
        return self.limit(metric) is not None or metric.startswith("Prob3")

    def worst_cell(self, procedure: str, metric: str) -> Self:
        """That with the worst verdict and, among those, the worst figure."""
        sign = 1 if self.words(metric).more_is_better else -1

        def merit(one: Performance) -> tuple[Verdict, float]:
            value = sign * one.figure(procedure, metric).value
            return one.verdict(procedure, metric), np.inf if np.isnan(value) else value

        return min(self.by_cell, key=merit)

    def figure(self, procedure: str, metric: str) -> Mean:
        if len(self.cells) == 1:
            return self._figures[self.cells[0], procedure, metric]
        if self.is_of_worst_cell(metric):
            return self.worst_cell(procedure, metric).figure(procedure, metric)
        return mean_of(self.values(metric)[..., self.record.methods.index(procedure)])

    def verdict(self, procedure: str, metric: str | None = None) -> Verdict:
        """On one metric or on them all, in the worst cell."""
        limits = [limit for limit in self.limits if metric in (None, limit.metric)]
        verdicts = [Verdict.MEETS]
        for one in self.by_cell if limits else ():
            verdicts += [limit.verdict(one.figure(procedure, limit.metric)) for limit in limits]
            scored, failed = one.counts(procedure)
            if failed > scored:  # The few replicates that it managed may be the easy ones.
                verdicts.append(Verdict.UNTESTED)
        return min(verdicts)
