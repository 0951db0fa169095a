"""The paper's measures, for a store in which each replicate is one draw.

Estimators are the levels, the last is the reference, and the factor ``stock`` names the stocks.
Monte Carlo errors come from working each figure out again on separate batches of the draws.
"""

import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import has_failed

from .figures import by_level, sensitivity

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

BATCHES = 10
#: Draws with the point, those whose fit failed, and those with no point in range.
COUNTS = ("n", "failed", "no_value")
QUANTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975, "lower_75": 0.125, "upper_75": 0.875}
#: More stocks than this have too many subsets to list, so subsets are sampled.
MOST_SUBSETS = 2000
Figures = dict[str, Array]


def _figures(results: "xr.Dataset") -> Figures:
    """Each as (batch, cell, level, point), where batch 0 is all the draws."""
    cells = []
    for cell in range(results.sizes["cell"]):
        draws, status = results["estimate"][cell].values, results["status"][cell].values
        draws = np.where(has_failed(status)[..., None], np.nan, draws)
        parts = [draws, *(draws[start::BATCHES] for start in range(BATCHES))]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about points that no draw has
            cells.append(
                [_describe(part if len(part) else draws[:1] * np.nan, status) for part in parts]
            )
    figures = {name: np.array([[x[name] for x in cell] for cell in cells]) for name in cells[0][0]}
    return {name: values.swapaxes(0, 1) for name, values in figures.items()}


def _describe(draws: Array, status: Array) -> Figures:
    figures = dict(
        zip(QUANTILES, np.nanquantile(draws, list(QUANTILES.values()), axis=0), strict=True)
    )
    bias, n = figures["median"] - figures["median"][-1], np.isfinite(draws).sum(axis=0)
    rmse = np.sqrt(np.nanvar(draws, axis=0, ddof=1) + bias**2)
    failed = np.broadcast_to(has_failed(status).sum(axis=0)[:, None], n.shape)
    no_value = (status != "").sum(axis=0)[:, None] - failed - n
    return figures | {"n": n, "failed": failed, "no_value": no_value, "bias": bias, "rmse": rmse}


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
        warnings.simplefilter("ignore")  # about means over stocks of which none has the point
        return pd.DataFrame(rows(results, _figures(results)))


@mse.measure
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


@mse.measure(figures=[by_level, sensitivity])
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


@mse.measure
def level_subsets(results: "xr.Dataset") -> "pd.DataFrame":
    """How the mean RMSE varies over every subset of the stocks, by the subset's size."""

    def rows(results: "xr.Dataset", figures: Figures) -> Iterator[dict]:
        for levels, cells in _across_stocks(results):
            for size in range(1, len(cells) + 1):
                means = np.nanmean(figures["rmse"][0][_subsets(cells, size)], axis=1)
                spread = np.nanquantile(means, [0.0, 0.025, 0.5, 0.975, 1.0], axis=0)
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


@mse.measure
def precaution(results: "xr.Dataset", *, data_poor: int = 3) -> "pd.DataFrame":
    """How often the first `data_poor` levels fall below, outside or above the last."""

    def rows(results: "xr.Dataset", figures: Figures) -> Iterator[dict]:
        is_fmax = results["quantity"].values == "fmax"
        for levels, cells in _across_stocks(results):
            median, lower, upper = (
                figures[name][:, cells] for name in ("median", "lower", "upper")
            )
            poor, rich, span = median[:, :, :data_poor], median[:, :, -1:], (upper - lower) / median
            events = {
                "median below the reference median": poor < rich,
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
