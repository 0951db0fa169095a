"""Calling an estimator, in any of its forms, so that every stock ends with a status."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.biology import Array
from mse.data.advice import Advice, flattened
from mse.data.arrays import split_key
from mse.data.stock import Stock, Stocks
from mse.errors import InputError, describe, stop_on_machine_fault, suggest

from .axes import labelled
from .definitions import Configured, Estimator, Procedure
from .outputs import STATUSES, Estimate, Fit, Forecast, Skip, axis_of, evaluated, labels_of
from .streams import Streams

_raising = ContextVar("raising", default=False)


@dataclass(frozen=True)
class Fitted:
    """The fits at positions ``rows`` of a chunk. Every estimate has a leading axis over them.

    The status, the reason and the notes are each one text for all the rows, or an array over them.
    """

    rows: slice
    status: str | Array
    reason: str | Array
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    predicted: Mapping[str, Any] = field(default_factory=dict)
    notes: str | Array = ""
    #: Whether the estimator found the data themselves to be wrong.
    bad_input: bool = False
    priors: Mapping[str, Estimate | Callable[[], Estimate]] = field(default_factory=dict)
    forecast: Forecast | None = None


@contextlib.contextmanager
def errors_raised() -> Iterator[None]:
    """Let plug-ins' exceptions through, even from an estimator that another plug-in calls."""
    token = _raising.set(True)
    try:
        yield
    finally:
        _raising.reset(token)


def reason_to_store(error: BaseException, plugin: str) -> str:
    """A plug-in's exception as the reason of a failure, unless it must stop the work instead."""
    if _raising.get():
        raise error
    stop_on_machine_fault(error, f"running {plugin}")
    return describe(error)


def fit_chunk(
    estimator: Configured[Estimator] | Configured[Procedure],
    stocks: Stocks | Sequence[Stocks],
    streams: Streams,
    wanted: Collection[str],
) -> Iterator[Fitted]:
    """Fit every replicate of a chunk, in one piece or in several."""
    plugin = estimator.plugin
    count = len(streams)
    streams = streams.within("estimator")
    if reason := _unsuited(plugin, stocks):
        yield Fitted(slice(0, count), "skipped", reason)
        return

    def attempt(rows: slice, data: Stock | Stocks, random: Streams | np.random.Generator) -> Fitted:
        try:
            with np.errstate(all="ignore"):
                output = estimator(data, random) if _is_random(plugin.function) else estimator(data)
                return _tidy(output, rows, data, plugin, wanted)
        except (Skip, InputError) as refusal:
            return Fitted(rows, "skipped", str(refusal), bad_input=isinstance(refusal, InputError))
        except (Exception, SystemExit) as error:
            return Fitted(rows, "error", reason_to_store(error, estimator.use))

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
    """Why the estimator cannot fit these data, or nothing."""
    are_pools = not isinstance(stocks, Stocks)
    if plugin.pooled and not are_pools:
        return "needs a pool of many stocks"
    if are_pools and not plugin.pooled:
        return "fits one stock, not a pool of many"
    first = stocks if isinstance(stocks, Stocks) else stocks[0]
    missing = [need for need in plugin.needs if not first.has(need)]
    return f"needs {', '.join(missing)}" if missing else ""


@functools.cache
def _is_random(function: Callable[..., Any]) -> bool:
    """Whether it has a second positional argument, for its random numbers."""
    parameters = inspect.signature(function).parameters.values()
    return sum(p.kind is not p.KEYWORD_ONLY and p.default is p.empty for p in parameters) > 1


def _tidy(
    output: object, rows: slice, data: Stock | Stocks, plugin: Estimator, wanted: Collection[str]
) -> Fitted:
    """Check what an estimator returned, and bring it to the one form that the engine reads."""
    count = rows.stop - rows.start
    fit = output if isinstance(output, Fit) else Fit(output)  # type: ignore[arg-type]
    given = advice_by_key(fit.estimates) if isinstance(plugin, Procedure) else fit.estimates
    if not isinstance(given, Mapping):
        raise TypeError(f"{plugin.name} returned {type(output).__name__}, not a dict of quantities")
    if unknown := set(np.atleast_1d(fit.status).tolist()) - set(STATUSES):
        raise ValueError(f"unknown status {unknown.pop()!r}. Choose from: {', '.join(STATUSES)}")
    estimates = {}
    for key, quantity in given.items():
        name = split_key(key)[0] if isinstance(plugin, Procedure) else key
        if name not in plugin.estimates:
            hint = suggest(str(name), plugin.estimates)
            raise ValueError(f"{plugin.name} returned {name!r}, which it does not declare. {hint}")
        if name in wanted:
            estimates[key] = _shaped(name, evaluated(quantity), count, data, plugin)
    return Fitted(
        rows,
        status=np.broadcast_to(fit.status, count),
        reason=np.broadcast_to(fit.reason, count),
        estimates=estimates,
        details=fit.details,
        predicted=fit.predicted,
        notes=joined_notes(
            fit.notes if isinstance(fit.notes, str) else [*map(evaluated, fit.notes)], count
        ),
        priors=fit.priors,
        forecast=fit.forecast,
    )


def advice_by_key(advice: object) -> Mapping[str, Any]:
    """What a procedure or a rule returned, as a dict. A bare number is a catch."""
    if isinstance(advice, Advice):
        return flattened(advice)
    return advice if isinstance(advice, Mapping) else {"catch": advice}


def joined_notes(notes: Sequence[Any], count: int) -> str | Array:
    """Each of ``count`` fits' notes as one text."""
    if isinstance(notes, str):
        return notes
    notes = [note for note in notes if np.any(np.not_equal(note, ""))]
    if all(isinstance(note, str) for note in notes):
        return "; ".join(filter(None, notes))
    by_fit = zip(*(np.broadcast_to(note, count).tolist() for note in notes), strict=True)
    return np.array(["; ".join(filter(None, texts)) for texts in by_fit], dtype=object)


def _shaped(
    name: str, quantity: object, count: int, data: Stock | Stocks, plugin: Estimator
) -> Estimate:
    """An estimate as (fit) or, with labels, as (fit, element)."""
    estimate = quantity if isinstance(quantity, Estimate) else Estimate(quantity)
    leading = (count,) if plugin.chunked else ()
    shape = np.shape(estimate.value)
    elements: tuple[int, ...] = ()
    if len(shape) > len(leading):
        estimate = labelled(estimate, plugin.quantities.get(name), data, pooled=plugin.pooled)
        elements = (len(labels_of(estimate)),)
    if shape != leading + elements:
        raise ValueError(f"{name} has shape {shape}, where {leading + elements} was expected")
    bounds = np.empty((3, count, *elements))
    bounds[0], bounds[1], bounds[2] = estimate.value, estimate.lower, estimate.upper
    if not elements and axis_of(estimate):
        if len(labels_of(estimate)) != 1:
            return Estimate(*bounds)
        bounds = bounds[..., np.newaxis]  # One value, for the one year that it names.
    return replace(estimate, value=bounds[0], lower=bounds[1], upper=bounds[2])


def latest(values: Array) -> Array:
    """A quantity's single value for each replicate: the last, if it runs over years."""
    return values if values.ndim == 1 else values[:, -1]
