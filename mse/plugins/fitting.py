"""Calling an estimator, in any of its forms, so that every stock ends with a status."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.biology import Array
from mse.data.stock import Stocks
from mse.errors import InputError, describe, suggest

from .definitions import Configured, Estimator, Procedure
from .outputs import STATUSES, Estimate, Fit, Skip, evaluated
from .streams import Streams


@dataclass(frozen=True)
class Fitted:
    """The fits at positions ``rows`` of a chunk. Every estimate has a leading axis over them."""

    rows: slice
    status: Any
    reason: Any
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    predicted: Mapping[str, Any] = field(default_factory=dict)
    #: Whether the estimator found the data themselves to be wrong.
    bad_input: bool = False


def fit_chunk(
    estimator: Configured[Estimator] | Configured[Procedure],
    stocks: Stocks | Sequence[Stocks],
    streams: Streams,
    wanted: Collection[str],
    *,
    catch_errors: bool = True,
) -> Iterator[Fitted]:
    """Fit every replicate of a chunk, in one piece or in several."""
    plugin, count = estimator.plugin, len(streams)
    streams = streams.within("estimator")
    if reason := _unsuited(plugin, stocks):
        yield Fitted(slice(0, count), "skipped", reason)
        return

    def attempt(rows: slice, data: Any, random: Any) -> Fitted:
        try:
            with np.errstate(all="ignore"):
                output = estimator(data, random) if _is_random(plugin.function) else estimator(data)
                return _tidy(output, rows, data, plugin, wanted)
        except (Skip, InputError) as refusal:
            return Fitted(rows, "skipped", str(refusal), bad_input=isinstance(refusal, InputError))
        except (Exception, SystemExit) as error:
            if not catch_errors:
                raise
            return Fitted(rows, "error", describe(error))

    if not plugin.chunked:
        for row, generator in enumerate(streams.generators("draws")):
            yield attempt(slice(row, row + 1), stocks[row], generator)
        return
    assert isinstance(stocks, Stocks)
    whole = attempt(slice(0, count), stocks, streams)
    if whole.estimates or count == 1:
        yield whole
        return
    # One replicate may have spoiled the call for all, so each gets its own.
    for row in range(count):
        only = np.array([row])
        yield attempt(slice(row, row + 1), stocks.subset(only), streams.subset(only))


def _unsuited(plugin: Estimator, stocks: Stocks | Sequence[Stocks]) -> str:
    first = stocks if isinstance(stocks, Stocks) else stocks[0]
    if plugin.pooled and first is stocks:
        return "needs a pool of many stocks"
    if not plugin.pooled and first is not stocks:
        return "fits one stock, not a pool of many"
    missing = [need for need in plugin.needs if not first.has(need)]
    return f"needs {', '.join(missing)}" if missing else ""


@functools.cache
def _is_random(function: Callable[..., Any]) -> bool:
    parameters = inspect.signature(function).parameters.values()
    return sum(p.kind is not p.KEYWORD_ONLY and p.default is p.empty for p in parameters) > 1


def _tidy(
    output: Any, rows: slice, data: Any, plugin: Estimator, wanted: Collection[str]
) -> Fitted:
    """Check what an estimator returned, and bring it to the one form that the engine reads."""
    if isinstance(plugin, Procedure) and not isinstance(output, Fit | Mapping):
        output = {"catch": output}
    fit = output if isinstance(output, Fit) else Fit(output)
    if not isinstance(fit.estimates, Mapping):
        raise TypeError(f"{plugin.name} returned {type(output).__name__}, not a dict of quantities")
    if unknown := set(np.atleast_1d(fit.status).tolist()) - set(STATUSES):
        raise ValueError(f"unknown status {unknown.pop()!r}. Choose from: {', '.join(STATUSES)}")
    estimates = {}
    for name, quantity in fit.estimates.items():
        if name not in plugin.estimates:
            hint = suggest(str(name), plugin.estimates)
            raise ValueError(f"{plugin.name} returned {name!r}, which it does not declare. {hint}")
        if name in wanted:
            estimates[name] = _shaped(name, evaluated(quantity), rows, data, plugin)
    status, reason = (np.broadcast_to(x, rows.stop - rows.start) for x in (fit.status, fit.reason))
    return Fitted(rows, status, reason, estimates, fit.details, fit.predicted)


def _shaped(name: str, quantity: Any, rows: slice, data: Any, plugin: Estimator) -> Estimate:
    estimate = quantity if isinstance(quantity, Estimate) else Estimate(quantity)
    value = np.asarray(estimate.value, dtype=float)
    labels: dict[str, Any] = {}
    expected = (rows.stop - rows.start,) if plugin.chunked else ()
    if value.ndim > len(expected):
        if plugin.pooled:
            labels["stocks"] = estimate.stocks or data.names or range(1, len(data) + 1)
        else:
            labels["years"] = np.asarray(data.years if estimate.years is None else estimate.years)
        expected += tuple(len(axis) for axis in labels.values())  # type: ignore[assignment]
    if value.shape != expected:
        raise ValueError(f"{name} has shape {value.shape}, where {expected} was expected")
    bounds = np.empty((3, rows.stop - rows.start, *value.shape[plugin.chunked :]))
    bounds[0], bounds[1], bounds[2] = value, estimate.lower, estimate.upper
    return replace(estimate, value=bounds[0], lower=bounds[1], upper=bounds[2], **labels)


def latest(values: Array) -> Array:
    """A quantity's single value for each replicate: the last, if it runs over years."""
    return values if values.ndim == 1 else values[:, -1]
