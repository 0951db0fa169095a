"""The performance table of a closed loop."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from mse.biology import Array
from mse.errors import InputError

from .metrics import Metric
from .reading import read_blocks
from .record import Record
from .statistics import Moments, share


class LoopScore:
    """One procedure's metrics in one cell, while they are being added up."""

    def __init__(self, metrics: Sequence[Metric], years: int) -> None:
        self._metrics, self._years = metrics, years
        self._moments, self._below = [Moments() for _ in metrics], np.zeros(years)
        self.n = self.failed = 0

    def add(self, status: Array, values: Array, below_blim: Array) -> None:
        """``values`` is (replicate, metric), and ``below_blim`` is (replicate, year of projection)."""
        scored = status == "ok"
        self.n, self.failed = (
            self.n + int(scored.sum()),
            self.failed + int((~scored & (status != "")).sum()),
        )
        self._below += below_blim[scored].sum(axis=0)
        for moments, column in zip(self._moments, values[scored].T, strict=True):
            moments.add(column[np.isfinite(column)])

    def rows(self) -> Iterator[dict]:
        for metric, moments in zip(self._metrics, self._moments, strict=True):
            worst_year = self._below[metric.span(self._years)].max()
            value, mcse = share(worst_year, self.n) if metric.name == "Prob3" else moments.mean()
            yield {
                "metric": metric.label,
                "value": value,
                "mcse": mcse,
                "n": self.n,
                "failed": self.failed,
            }


def loop_table(dataset: xr.Dataset, span: tuple[int, int] | None = None) -> pd.DataFrame:
    """A row for each cell, procedure and metric. ``span`` works them out again for other years."""
    record = Record.from_attributes(dataset.attrs)
    years, metrics = (
        record.scenario["management"]["years"],
        list(map(Metric.from_label, record.labels["metric"])),
    )
    if span:
        if not record.scenario["trajectories"]:
            raise InputError(
                "this store has no trajectories. List spans under management.metrics instead."
            )
        metrics = [Metric(name, span) for name in dict.fromkeys(metric.name for metric in metrics)]
    names, rows = ("status", "trajectory" if span else "value", "below_blim"), []
    for cell, factors in enumerate(record.cells):
        scores = [LoopScore(metrics, years) for _ in record.methods]
        for status, values, below in (
            read_blocks(dataset, cell, *names) if set(names) <= set(dataset) else ()
        ):
            if span:
                series = dict(
                    zip(
                        record.labels["series"],
                        np.moveaxis(projection(values, record, cell), 2, 0),
                        strict=True,
                    )
                )
                values = np.stack([metric.by_replicate(series) for metric in metrics], axis=-1)
            for p, score in enumerate(scores):
                score.add(status[:, p], values[:, p], projection(below, record, cell)[:, p])
        for label, score in zip(record.methods, scores, strict=True):
            rows += [factors | {"procedure": label} | row for row in score.rows()]
    return pd.DataFrame(rows)


def projection(values: Array, record: Record, cell: int) -> Array:
    """The years of the projection, from an array whose last axis starts with the history's."""
    start = record.scenario["cells"][cell]["operating_model"]["years"]
    wanted = record.scenario["management"]["years"]
    part = values[..., start : start + wanted]
    return np.pad(
        part, [(0, 0)] * (part.ndim - 1) + [(0, wanted - part.shape[-1])]
    )  # if it has not run yet
