"""Putting a chunk's truths and fits into a block, each estimate beside the truth of its own year."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mse.biology import Array
from mse.data.stock import Stocks
from mse.plugins.axes import labelled
from mse.plugins.definitions import Estimator, OperatingModel
from mse.plugins.fitting import Fitted, joined_notes
from mse.plugins.outputs import SCORED, Estimate, Simulation, axis_of, evaluated, labels_of
from mse.results.variables import Block, Label


class Recorder:
    """It stores the truth when it is made, and then takes each estimator's fits."""

    def __init__(
        self, block: Block, model: OperatingModel, simulation: Simulation, *, trajectories: bool
    ) -> None:
        if not isinstance(simulation, Simulation):
            raise TypeError(f"it returned {type(simulation).__name__}, not an mse.Simulation")
        if len(simulation.stocks) != block.count:
            raise ValueError(
                f"it made {len(simulation.stocks)} replicates for {block.count} streams"
            )
        self._block, self._trajectories = block, trajectories
        self._notes = np.broadcast_to(joined_notes(simulation.notes, block.count), block.count)
        self._quantities = block.labels["quantity"]
        #: The truths that run along years, with the position of each year.
        self._yearly: dict[str, tuple[Array, dict[Label, int]]] = {}
        stocks = simulation.stocks
        self._has_years = isinstance(stocks, Stocks) and stocks.years.size > 0
        for name in self._quantities:
            if name in simulation.truth:
                self._add_truth(name, _as_labelled(name, model, simulation))

    def _add_truth(self, name: str, truth: Estimate) -> None:
        block = self._block
        q = self._quantities.index(name)
        axis = axis_of(truth)
        if axis is None:
            block["truth"][:, q] = truth.value
            return
        if axis == "year":
            block["truth"][:, q] = truth.value[:, -1]
            self._yearly[name] = truth.value, {x: at for at, x in enumerate(labels_of(truth))}
        if axis != "year" or self._trajectories:
            where = block.place(axis, _stored_labels(truth))
            block[f"truth_by_{axis}"][:, q, where] = truth.value

    def add_fits(self, column: int, estimator: Estimator, fits: Iterable[Fitted]) -> None:
        """One estimator's fits, at its position among the block's."""
        own = np.isin(self._quantities, estimator.estimates)
        self._block["matched_truth"][:, column, own] = self._block["truth"][:, own]
        for fitted in fits:
            self._add_fitted(column, fitted)

    def _add_fitted(self, column: int, fitted: Fitted) -> None:
        block, rows = self._block, fitted.rows
        block["status"][rows, column] = fitted.status
        block["reason"][rows, column] = fitted.reason
        notes = joined_notes([fitted.notes, self._notes[rows]], rows.stop - rows.start)
        if np.any(notes != ""):
            block["notes"][rows, column] = notes
        has_value = np.zeros(rows.stop - rows.start, dtype=bool)
        for name, estimate in fitted.estimates.items():
            has_value |= np.isfinite(estimate.value).reshape(has_value.size, -1).any(axis=1)
            self._add_estimate(name, estimate, rows, column)
        if not has_value.all():
            empty = rows.start + np.flatnonzero(~has_value & np.isin(fitted.status, SCORED))
            block["status"][empty, column] = "error"
            block["reason"][empty, column] = "the estimator returned no finite value"

    def _add_estimate(self, name: str, estimate: Estimate, rows: slice, column: int) -> None:
        block = self._block
        axis = axis_of(estimate)
        at = (rows, column, self._quantities.index(name))
        arrays = {"estimate": estimate.value, "lower": estimate.lower, "upper": estimate.upper}
        if axis is not None and (axis != "year" or self._trajectories):
            where = block.place(axis, _stored_labels(estimate))
            for variable, values in arrays.items():
                block[f"{variable}_by_{axis}"][at][:, where] = values
        if axis == "year":
            position = self._match(name, labels_of(estimate), at)
            arrays = {variable: values[:, position] for variable, values in arrays.items()}
        elif axis is not None:
            return
        elif name in self._yearly:  # With no year of its own, it stands for the last.
            block["estimate_year"][at] = next(reversed(self._yearly[name][1]))
        for variable, values in arrays.items():
            block[variable][at] = values

    def _match(self, name: str, years: list[int], at: tuple[slice, int, int]) -> int:
        """Record the estimate's latest year that has a truth, and that truth. Return its position."""
        block = self._block
        position = int(np.argmax(years))
        if name in self._yearly and self._has_years:
            truth, columns = self._yearly[name]
            if known := [year for year in years if year in columns]:
                position = years.index(max(known))
                block["matched_truth"][at] = truth[at[0], columns[max(known)]]
            else:
                block["matched_truth"][at] = np.nan
        block["estimate_year"][at] = years[position]
        return position


def _as_labelled(name: str, model: OperatingModel, simulation: Simulation) -> Estimate:
    """A truth as an array of floats, with labels if it has a second axis."""
    given = evaluated(simulation.truth[name])
    stocks = simulation.stocks
    truth = given if isinstance(given, Estimate) else Estimate(given)
    truth = replace(truth, value=np.asarray(truth.value, dtype=float))
    if truth.value.ndim < 2:
        return Estimate(truth.value)
    size = truth.value.shape[1]
    unlabelled = axis_of(truth) is None
    data = stocks if isinstance(stocks, Stocks) else stocks[0]
    truth = labelled(truth, model.quantities.get(name), data, pooled=data is not stocks)
    if len(labels_of(truth)) == size or axis_of(truth) == "stock":
        return truth
    if unlabelled and axis_of(truth) == "year":  # It starts with the data, and ends elsewhere.
        return replace(truth, years=(data.years[0] if data.years.size else 1) + np.arange(size))
    raise ValueError(
        f"the true {name} has {size} values for {len(labels_of(truth))} {axis_of(truth)}s"
    )


def _stored_labels(estimate: Estimate) -> Sequence[Label]:
    """A pool's stocks are stored by position, because each replicate has its own."""
    return range(estimate.value.shape[1]) if axis_of(estimate) == "stock" else labels_of(estimate)
