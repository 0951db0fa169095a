"""The ICES rules for category 3 stocks. What is "set once" comes from the years of the history."""

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import Positive, history_length, window

from .empirical import LENGTH_DATA, index_ratio, mean_length
from .records import Records
from .rules import limited


class Safeguarded(mse.Settings):
    multiplier: Positive | None = None
    """The precautionary multiplier m. Unset, it is the one that ICES gives for the rule."""
    index_trigger: Positive | None = None
    """Unset, it is 1.4 times the lowest index of the history."""


class Lengths(Safeguarded):
    lc: Positive | None = None
    """Length at first capture. Unset, it is the first class with half the modal count."""
    mean_length: Positive | None = None
    """The latest mean length above Lc. Unset, it is from the stock's lengths."""


class HarvestRate(Lengths):
    harvest_rate: Positive | None = None
    """Catch over index. Unset, it is the mean over the history's years with f ≥ 1."""


def _index(stocks: mse.Stocks) -> Array:
    """The index up to its latest value, which may be older than the last catch."""
    seen = np.isfinite(stocks.index)
    last = seen.shape[1] - np.argmax(seen[:, ::-1], axis=1)
    if np.ptp(last):
        raise mse.Skip("stocks whose indices end in different years must be advised one at a time")
    return stocks.index[:, : last[0]]


def _last_advice(records: Records) -> Array:
    """For a first use, ICES starts from the mean of the last three catches."""
    return records.last_advice_or(records.recent_catch(3))


def _by_trend(records: Records) -> Array:
    """The last advice times r, the index of its last two years over that of the three before."""
    return _last_advice(records) * index_ratio(records, _index(records.stocks))


def _safeguarded(
    records: Records, advice: Array, usual: Array | float, settings: Safeguarded
) -> Array:
    """Apply the biomass safeguard b and the multiplier, then the limits, which hold only if b = 1."""
    stocks = records.stocks
    trigger: Array | float | None = settings.index_trigger
    if trigger is None:
        history = history_length(stocks)
        records.mean(stocks.index, "an index", 0, history)
        trigger = 1.4 * np.fmin.reduce(stocks.index[:, :history], axis=1, initial=np.nan)
    b = np.minimum(_index(stocks)[:, -1] / trigger, 1.0)
    advice = advice * b * (settings.multiplier or usual)
    return np.where(b < 1, advice, limited(advice, _last_advice(records), up=0.2, down=0.3))


def _fishing_proxy(stocks: mse.Stocks, settings: Lengths) -> Array:
    """f by year: mean length above Lc, over the one expected when F = M and M/k = 1.5."""
    lc: Array | float | None = settings.lc
    if lc is None:
        if not stocks.lengths or not stocks.lengths.years.size:
            raise mse.Skip("needs lengths by year, or lc and mean_length")
        historical = np.sum(stocks.lengths.years <= stocks.years[history_length(stocks) - 1]) or 1
        pooled = stocks.lengths.counts[:, max(historical - 5, 0) : historical].sum(axis=1)
        lc = stocks.lengths.midpoints[
            np.argmax(pooled >= pooled.max(axis=1, keepdims=True) / 2, axis=1)
        ]
    expected = np.reshape(0.75 * lc + 0.25 * stocks.life_history.linf, (-1, 1))
    return (settings.mean_length or mean_length(stocks, lc)) / expected


@mse.procedure(needs=["catch", "index"], chunked=True)
def ices_2over3(stocks: mse.Stocks, *, buffer: bool = False) -> mse.Fit:
    """The last advice times the index's trend, within ±20%, and less 20% with the `buffer`."""
    records = Records(stocks)
    advice = limited(_by_trend(records), _last_advice(records), up=0.2, down=0.2)
    return records.advice(0.8 * advice if buffer else advice)


@mse.procedure(needs=["catch", "index"], chunked=True)
def ices_rb(stocks: mse.Stocks, *, settings: Safeguarded) -> mse.Fit:
    """The last advice times the index's trend and a safeguard, for stocks without lengths."""
    records = Records(stocks)
    return records.advice(_safeguarded(records, _by_trend(records), 0.5, settings))


@mse.procedure(needs=["catch", "index", "linf", "k"], uses=LENGTH_DATA, chunked=True)
def ices_rfb(stocks: mse.Stocks, *, settings: Lengths) -> mse.Fit:
    """As rb, and also times mean length over its reference. Meant for k below 0.32."""
    records, proxy, k = Records(stocks), _fishing_proxy(stocks, settings), stocks.life_history.k
    newest = proxy[np.arange(len(proxy)), -1 - np.argmax(np.isfinite(proxy[:, ::-1]), axis=1)]
    records.lacks(np.isnan(newest), "needs a sample with fish above lc")
    multiplier = np.where(k < 0.2, 0.95, 0.9)
    advice = _safeguarded(records, _by_trend(records) * newest, multiplier, settings)
    return records.advice(advice, np.where(k < 0.32, "", "the rule is meant for k below 0.32"))


@mse.procedure(needs=["catch", "index", "linf"], uses=LENGTH_DATA, chunked=True)
def ices_chr(stocks: mse.Stocks, *, settings: HarvestRate) -> mse.Fit:
    """A constant harvest rate times the latest index. Meant for k from 0.32 to 0.45."""
    records = Records(stocks)
    rate: Array | float | None = settings.harvest_rate
    if rate is None:
        light = _fishing_proxy(stocks, settings)[:, : stocks.years.size] >= 1
        rate = window(np.where(light, stocks.catch / stocks.index, np.nan), 0, records.history)
        reason = "needs harvest_rate: no year has a mean length above its reference"
        records.lacks(np.isnan(rate), reason)
    return records.advice(_safeguarded(records, _index(stocks)[:, -1] * rate, 0.5, settings))
