"""Advice from trends in an index or in mean length (Geromont and Butterworth 2015, and others)."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, Positive, history_length, window

from .records import Multiplier, Records

INDEX, LENGTH = "an index", "a mean length"
LENGTH_DATA = ["lengths", "mean_length"]


@mse.procedure(needs=["catch"], chunked=True)
def avc(stocks: mse.Stocks, *, fraction: Multiplier = 1.0) -> mse.Fit:
    """The average catch of the history."""
    records = Records(stocks)
    return records.advice(fraction * records.mean(stocks.catch, "a catch", 0, records.history))


@mse.procedure(needs=["catch", "index"], chunked=True)
def islope1(
    stocks: mse.Stocks,
    *,
    gain: Annotated[
        NonNegative, Field(description="The advice is multiplied by 1 + gain × slope.")
    ] = 0.4,
    fraction: Multiplier = 1.0,
) -> mse.Fit:
    """Move the advice with the slope of the log index over five years."""
    records, end = Records(stocks), stocks.years.size
    has_zero = (stocks.index[:, -5:] == 0).any(axis=1)
    records.lacks(has_zero, "needs an index above 0 in the last five years: 0 has no logarithm")
    log_index = np.log(np.where(has_zero[:, None], np.nan, stocks.index[:, -5:]))
    time = np.where(np.isnan(log_index), np.nan, np.arange(log_index.shape[1]))
    time = time - window(time, 0)[:, None]
    slope = window(time * log_index, 0) / window(time * time, 0)
    if np.isnan(slope).any():  # This names the years that are lacking.
        records.mean(stocks.index, INDEX, end - 5, end, fewest=2)
    base = 0.8 * records.recent_catch(5)
    if records.now != records.history + 1:  # As in DLMtool, that one year starts afresh.
        base = records.last_advice_or(base)
    return records.advice(fraction * base * (1 + gain * slope))


def _level(records: Records, signal: Array, name: str) -> Array:
    """A signal's last five years, over the last ten of the history."""
    end, history = signal.shape[1], history_length(records.stocks)
    recent = records.mean(signal, name, end - 5, end)
    return recent / records.divisor(signal, name, history - 10, history)


def _toward_target(records: Records, level: Array, *, threshold: float, target: float) -> Array:
    """Half the recent historical catch at the threshold and all of it at the target."""
    share = np.where(
        level >= threshold, 1 + (level - threshold) / (target - threshold), (level / threshold) ** 2
    )
    return 0.5 * _historical_catch(records) * share


def _historical_catch(records: Records) -> Array:
    return records.mean(records.stocks.catch, "a catch", records.history - 5, records.history)


@mse.procedure(needs=["catch", "index"], chunked=True)
def itarget1(stocks: mse.Stocks, *, fraction: Multiplier = 1.0) -> mse.Fit:
    """Steer the index toward 1.5 times its level at the end of the history."""
    records = Records(stocks)
    level = _level(records, stocks.index, INDEX)
    return records.advice(fraction * _toward_target(records, level, threshold=0.8, target=1.5))


@mse.procedure(needs=["catch", "index"], chunked=True)
def iratio(stocks: mse.Stocks, *, fraction: Multiplier = 1.0) -> mse.Fit:
    """The last catch, times the index of the last two years over that of the three before."""
    records = Records(stocks)
    return records.advice(fraction * records.recent_catch(1) * index_ratio(records, stocks.index))


def index_ratio(records: Records, index: Array) -> Array:
    """The index of the last two years, over that of the three before."""
    end = index.shape[1]
    recent = records.mean(index, INDEX, end - 2, end)
    return recent / records.divisor(index, INDEX, end - 5, end - 2)


def mean_length(stocks: mse.Stocks, smallest: Array | float = 0.0) -> Array:
    """By year: the stock's own series, or else the mean of its samples from a length on.

    It starts with the stock's years, and runs past them if the samples do.
    """
    if stocks.has("mean_length") and not np.any(smallest):
        return stocks.series["mean_length"]
    if not stocks.lengths or not stocks.lengths.years.size:
        raise mse.Skip("needs lengths by year, or a mean length")
    sample = stocks.lengths
    counts = sample.counts * (sample.midpoints >= np.reshape(smallest, (-1, 1, 1)))
    by_sample = (counts * sample.midpoints).sum(axis=2) / counts.sum(axis=2)
    positions = sample.years - stocks.years[0]
    means = np.full((len(stocks), max(stocks.years.size, positions[-1] + 1)), np.nan)
    means[:, positions[positions >= 0]] = by_sample[:, positions >= 0]
    return means


@mse.procedure(needs=["catch"], uses=LENGTH_DATA, chunked=True)
def ltarget1(stocks: mse.Stocks, *, fraction: Multiplier = 1.0) -> mse.Fit:
    """Steer mean length toward 1.05 times its level at the end of the history."""
    records = Records(stocks)
    level = _level(records, mean_length(stocks), LENGTH)
    return records.advice(fraction * _toward_target(records, level, threshold=0.9, target=1.05))


@mse.procedure(needs=["catch"], uses=LENGTH_DATA, chunked=True)
def lstepcc1(
    stocks: mse.Stocks,
    *,
    step: Annotated[Positive, Field(description="One step, as a share of the advice.")] = 0.05,
    fraction: Multiplier = 1.0,
) -> mse.Fit:
    """Step the advice up or down as mean length leaves its level at the end of the history."""
    records = Records(stocks)
    level = _level(records, mean_length(stocks), LENGTH)
    steps = np.select(
        [level < 0.96, level < 0.98, level <= 1.05, level > 1.05], [-2, -1, 0, 1], np.nan
    )
    base = _historical_catch(records)
    if records.now != records.history:
        base = records.last_advice_or(base)
    return records.advice(fraction * base * (1 + step * steps))
