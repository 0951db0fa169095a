"""The paper's measures, for a store in which each replicate is one draw.

Estimators are the levels, the last is the reference, and the factor ``stock`` names the stocks.
Monte Carlo errors come from working each figure out again on separate batches of the draws.
"""

import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import has_failed

from . import findings
from .figures import by_level, by_subset, sensitivity
from .findings import BATCHES, BELOW

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: Draws with the point, those whose fit failed, and those with no point in range.
COUNTS = ("n", "failed", "no_value")
QUANTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975, "lower_75": 0.125, "upper_75": 0.875}
#: More stocks than this have too many subsets to list, so subsets are sampled.
MOST_SUBSETS = 2000
#: Cells are read together, up to this many draws.
MOST_DRAWS = 100_000
COLUMNS = (
    mse.Quantity("estimator", "level of data"),
    mse.Quantity("quantity", "reference point"),
    mse.Quantity("n", "draws with the point"),
    mse.Quantity("no_value", "draws without it"),
    mse.Quantity("bias", "shift", definition="The median, less that of the last level."),
    mse.Quantity(
        "rmse",
        "error (RMSE)",
        definition="How far a draw typically is from the last level's median, in F a year.",
    ),
    mse.Quantity("width", "width of the 95% interval"),
    mse.Quantity("lower", "95% from"),
    mse.Quantity("upper", "95% to"),
    mse.Quantity("lower_75", "75% from"),
    mse.Quantity("upper_75", "75% to"),
)
Figures = dict[str, Array]


def _figures(results: "xr.Dataset") -> Figures:
    """Each as (batch, cell, level, point), where batch 0 is all the draws."""
    count, together = results.sizes["cell"], max(MOST_DRAWS // results.sizes["replicate"], 1)
    groups = []
    for first in range(0, count, together):
        draws, status = (
            results[name][first : first + together].values.swapaxes(0, 1)
            for name in ("estimate", "status")
        )
        draws = np.where(has_failed(status)[..., None], np.nan, draws)
        parts = [draws, *(draws[start::BATCHES] for start in range(BATCHES))]
        groups.append([_describe(x if len(x) else draws[:1] * np.nan) for x in parts])
        groups[-1][0] |= _counts(draws, status)
    return {
        name: np.concatenate([[x[name] for x in group if name in x] for group in groups], axis=1)
        for name in groups[0][0]
    }


def _describe(draws: Array) -> Figures:
    """From (draw, cell, level, point)."""
    figures = dict(zip(QUANTILES, _quantiles(draws, list(QUANTILES.values())), strict=True))
    bias = figures["median"] - figures["median"][:, -1:]
    return figures | {"bias": bias, "rmse": np.sqrt(np.nanvar(draws, axis=0, ddof=1) + bias**2)}


def _counts(draws: Array, status: Array) -> Figures:
    n = np.isfinite(draws).sum(axis=0)
    failed = np.broadcast_to(has_failed(status).sum(axis=0)[..., None], n.shape)
    return {
        "n": n,
        "failed": failed,
        "no_value": (status != "").sum(axis=0)[..., None] - failed - n,
    }


def _quantiles(values: Array, shares: list[float]) -> Array:
    """As np.nanquantile along the first axis, which takes each column by itself and so is slow."""
    ordered, last = np.sort(values, axis=0), np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)
    place = np.multiply.outer(shares, last)
    low, high = (np.take_along_axis(ordered, x(place).astype(int), 0) for x in (np.floor, np.ceil))
    return low + (high - low) * (place % 1)


def _with_error(name: str, by_batch: Array) -> dict[str, float]:
    error = np.std(by_batch[1:], ddof=1) / np.sqrt(BATCHES)
    return {name: by_batch[0], "mcse" if name == "value" else f"{name}_mcse": error}


def _labels(results: "xr.Dataset") -> Iterator[tuple[int, int, dict[str, str]]]:
    """The positions of each estimator and quantity, with their names."""
    for (e, level), (q, point) in itertools.product(
        enumerate(results["estimator"].values), enumerate(results["quantity"].values)
    ):
        yield e, q, {"estimator": str(level), "quantity": str(point)}


def _across_stocks(results: "xr.Dataset") -> Iterator[tuple[dict[str, Any], list[int]]]:
    """The cells that differ only in their stock, with the levels that they share."""
    factors = [
        name for name, x in results.coords.items() if x.dims == ("cell",) and name != "stock"
    ]
    columns = [results[name].values.tolist() for name in factors]
    groups: dict[tuple, list[int]] = {}
    for cell in range(results.sizes["cell"]):
        groups.setdefault(tuple(column[cell] for column in columns), []).append(cell)
    for levels, cells in groups.items():
        yield dict(zip(map(str, factors), levels, strict=True)), cells


def _table(
    rows: Callable[["xr.Dataset", Figures], Iterator[dict]], results: "xr.Dataset"
) -> "pd.DataFrame":
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about points that no draw or no stock has
        return pd.DataFrame(rows(results, _figures(results)))


@mse.measure(heading="Each stock at each level of data", columns=COLUMNS)
def level_errors(results: "xr.Dataset") -> "pd.DataFrame":
    """Each level's median and intervals, and its shift and RMSE against the last level."""

    def rows(results: "xr.Dataset", figures: Figures) -> Iterator[dict]:
        for cell, (e, q, labels) in itertools.product(
            range(results.sizes["cell"]), _labels(results)
        ):
            row = {
                "cell": cell,
                **labels,
                **{k: figures[k][0, cell, e, q] for k in COUNTS},
            }
            for name in ("bias", "rmse", "median"):
                row |= _with_error(name, figures[name][:, cell, e, q])
            yield row | {name: figures[name][0, cell, e, q] for name in list(QUANTILES)[1:]}

    return _table(rows, results)


@mse.measure(
    figures=[by_level, by_subset, sensitivity],
    heading="Each level of data, over the stocks",
    columns=COLUMNS,
    findings=findings.value_of_data,
)
def level_means(results: "xr.Dataset") -> "pd.DataFrame":
    """Each level's RMSE and 95% width, averaged over the stocks that have the point."""

    def rows(results: "xr.Dataset", figures: Figures) -> Iterator[dict]:
        figures["width"] = figures["upper"] - figures["lower"]
        for (levels, cells), (e, q, labels) in itertools.product(
            _across_stocks(results), _labels(results)
        ):
            row = levels | labels | {k: figures[k][0, cells, e, q].sum() for k in COUNTS}
            for name in ("rmse", "width"):
                row |= _with_error(name, np.nanmean(figures[name][:, cells, e, q], axis=1))
            yield row

    return _table(rows, results)


@mse.measure(heading="Subsets of the stocks", columns=COLUMNS)
def level_subsets(results: "xr.Dataset") -> "pd.DataFrame":
    """How the mean RMSE varies over every subset of the stocks, by the subset's size."""

    def rows(results: "xr.Dataset", figures: Figures) -> Iterator[dict]:
        for levels, cells in _across_stocks(results):
            for size in range(1, len(cells) + 1):
                means = np.nanmean(figures["rmse"][0][_subsets(cells, size)], axis=1)
                spread = _quantiles(means, [0.0, 0.025, 0.5, 0.975, 1.0])
                for e, q, labels in _labels(results):
                    names = ("lowest", "lower", "median", "upper", "highest")
                    counts = {"stocks": size, "subsets": len(means)}
                    yield levels | labels | counts | dict(zip(names, spread[:, e, q], strict=True))

    return _table(rows, results)


def _subsets(cells: list[int], size: int) -> Array:
    every = list(itertools.islice(itertools.combinations(cells, size), MOST_SUBSETS + 1))
    if len(every) <= MOST_SUBSETS:
        return np.array(every)
    return np.random.default_rng(size).permuted(np.tile(cells, (MOST_SUBSETS, 1)), axis=1)[:, :size]


@mse.measure(heading="Whether poor data err on the safe side", findings=findings.safe_side)
def precaution(
    results: "xr.Dataset",
    *,
    data_poor: Annotated[
        int, Field(description="How many of the first levels count as data-poor.")
    ] = 3,
) -> "pd.DataFrame":
    """How often the data-poor levels fall below, outside or above the last, which is the reference."""

    def rows(results: "xr.Dataset", figures: Figures) -> Iterator[dict]:
        is_fmax = results["quantity"].values == "fmax"
        for levels, cells in _across_stocks(results):
            median, lower, upper = (
                figures[name][:, cells] for name in ("median", "lower", "upper")
            )
            poor, rich, span = median[:, :, :data_poor], median[:, :, -1:], (upper - lower) / median
            events = {
                BELOW: poor < rich,
                "median outside the reference 95% interval": (poor < lower[:, :, -1:])
                | (poor > upper[:, :, -1:]),
                "lower 95% limit above the reference median": lower[:, :, :data_poor] > rich,
                "half the median above the reference median": poor / 2 > rich,
            }
            for name, event in events.items():
                shares = np.nanmean(np.where(np.isnan(poor + rich), np.nan, event), axis=(1, 2, 3))
                yield levels | {"statistic": name} | _with_error("value", shares)
            for name, points in [("Fmax", is_fmax), ("the other points", ~is_fmax)]:
                typical = np.nanmedian(span[..., points], axis=(1, 2, 3))
                statistic = f"95% span over median, {name}"
                yield levels | {"statistic": statistic} | _with_error("value", typical)

    return _table(rows, results)
