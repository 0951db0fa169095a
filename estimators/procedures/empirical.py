"""Advice from trends in an index or in mean length (Geromont and Butterworth 2015, and others).

In the comments n is the number of years with data, and h those of the history.
"""

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import NonNegative, Positive, historical_catch, history_length, window


def last_advice_or(start: Array, stocks: mse.Stocks) -> Array:
    """The last catch advised, or ``start`` where none has been."""
    advised = stocks.state.previous.catch
    return np.where(np.isnan(advised), start, advised)


@mse.procedure(needs=["catch"], chunked=True)
def avc(stocks: mse.Stocks, *, fraction: NonNegative = 1.0) -> Array:
    """The average catch of the history."""
    return fraction * historical_catch(stocks)


@mse.procedure(needs=["catch", "index"], chunked=True)
def islope1(stocks: mse.Stocks, *, gain: NonNegative = 0.4, fraction: NonNegative = 1.0) -> Array:
    """Move the advice with the slope of the log index over five years."""
    n, log_index = stocks.years.size, np.log(stocks.index[:, -5:])
    time = np.where(np.isnan(log_index), np.nan, np.arange(log_index.shape[1]))
    time = time - window(time, 0)[:, None]
    slope = window(time * log_index, 0) / window(time * time, 0)
    base = 0.8 * window(stocks.catch, n - 5)
    if n != history_length(stocks) + 1:
        base = last_advice_or(base, stocks)
    return fraction * base * (1 + gain * slope)


def _toward_target(stocks: mse.Stocks, signal: Array, threshold: float, target: float) -> Array:
    """Half the recent historical catch at the threshold and all of it at the target."""
    n, h = stocks.years.size, history_length(stocks)
    level = window(signal, n - 5) / window(signal, h - 10, h)
    share = np.where(
        level >= threshold, 1 + (level - threshold) / (target - threshold), (level / threshold) ** 2
    )
    return 0.5 * window(stocks.catch, h - 5, h) * share


@mse.procedure(needs=["catch", "index"], chunked=True)
def itarget1(stocks: mse.Stocks, *, fraction: NonNegative = 1.0) -> Array:
    """Steer the index toward 1.5 times its level at the end of the history."""
    return fraction * _toward_target(stocks, stocks.index, 0.8, 1.5)


@mse.procedure(needs=["catch", "index"], chunked=True)
def iratio(stocks: mse.Stocks, *, fraction: NonNegative = 1.0) -> Array:
    """The last catch, times the index of the last two years over that of the three before."""
    return fraction * stocks.catch[:, -1] * index_ratio(stocks.index)


def index_ratio(index: Array) -> Array:
    n = index.shape[1]
    return window(index, n - 2) / window(index, n - 5, n - 2)


def mean_length(stocks: mse.Stocks, smallest: Array | float = 0.0) -> Array:
    """By year: the stock's own series, or else the mean of its samples from a length on."""
    if stocks.has("mean_length") and not np.any(smallest):
        return stocks.series["mean_length"]
    if not stocks.lengths or not stocks.lengths.years.size:
        raise mse.Skip("needs lengths by year, or a mean length")
    sample, means = stocks.lengths, np.full((len(stocks), stocks.years.size), np.nan)
    counts = sample.counts * (sample.midpoints >= np.reshape(smallest, (-1, 1, 1)))
    shared = np.isin(sample.years, stocks.years)
    means[:, sample.years[shared] - stocks.years[0]] = (
        (counts * sample.midpoints).sum(axis=2) / counts.sum(axis=2)
    )[:, shared]
    return means


@mse.procedure(needs=["catch"], chunked=True)
def ltarget1(stocks: mse.Stocks, *, fraction: NonNegative = 1.0) -> Array:
    """Steer mean length toward 1.05 times its level at the end of the history."""
    return fraction * _toward_target(stocks, mean_length(stocks), 0.9, 1.05)


@mse.procedure(needs=["catch"], chunked=True)
def lstepcc1(stocks: mse.Stocks, *, step: Positive = 0.05, fraction: NonNegative = 1.0) -> Array:
    """Step the advice up or down as mean length leaves its level at the end of the history."""
    n, h, lengths = stocks.years.size, history_length(stocks), mean_length(stocks)
    level = window(lengths, n - 5) / window(lengths, h - 10, h)
    steps = np.select(
        [level < 0.96, level < 0.98, level <= 1.05, level > 1.05], [-2, -1, 0, 1], np.nan
    )
    base = stocks.catch[:, max(h - 5, 0) : h].mean(axis=1)
    if n != h:
        base = last_advice_or(base, stocks)
    return fraction * base * (1 + step * steps)
