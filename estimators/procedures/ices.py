"""The ICES rules for category 3 stocks. What is "set once" comes from the years of the history."""

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import Positive, history_length, window

from .empirical import index_ratio, last_advice_or, mean_length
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


def _last_advice(stocks: mse.Stocks) -> Array:
    """For a first use, ICES starts from the mean of the last three catches."""
    return last_advice_or(window(stocks.catch, stocks.years.size - 3), stocks)


def _safeguarded(
    stocks: mse.Stocks, advice: Array, usual: Array | float, settings: Safeguarded
) -> Array:
    """Apply the biomass safeguard b and the multiplier, then the limits, which hold only if b = 1."""
    trigger = settings.index_trigger or 1.4 * np.fmin.reduce(
        stocks.index[:, : history_length(stocks)], axis=1
    )
    b = np.minimum(_index(stocks)[:, -1] / trigger, 1.0)
    advice = advice * b * (settings.multiplier or usual)
    return np.where(b < 1, advice, limited(advice, _last_advice(stocks), up=0.2, down=0.3))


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
def ices_2over3(stocks: mse.Stocks, *, buffer: bool = False) -> Array:
    """The last advice times the index's trend, within ±20%, and less 20% with the `buffer`."""
    last = _last_advice(stocks)
    return limited(last * index_ratio(_index(stocks)), last, up=0.2, down=0.2) * (
        0.8 if buffer else 1.0
    )


@mse.procedure(needs=["catch", "index"], chunked=True)
def ices_rb(stocks: mse.Stocks, *, settings: Safeguarded) -> Array:
    """The last advice times the index's trend and a safeguard, for stocks without lengths."""
    return _safeguarded(stocks, _last_advice(stocks) * index_ratio(_index(stocks)), 0.5, settings)


@mse.procedure(needs=["catch", "index", "linf", "k"], chunked=True)
def ices_rfb(stocks: mse.Stocks, *, settings: Lengths) -> mse.Fit:
    """As rb, and also times mean length over its reference. Meant for k below 0.32."""
    proxy, k = _fishing_proxy(stocks, settings), stocks.life_history.k
    newest = proxy[np.arange(len(proxy)), -1 - np.argmax(np.isfinite(proxy[:, ::-1]), axis=1)]
    advice = _last_advice(stocks) * index_ratio(_index(stocks)) * newest
    advice = _safeguarded(stocks, advice, np.where(k < 0.2, 0.95, 0.9), settings)
    return mse.Fit(
        {"catch": advice}, reason=np.where(k < 0.32, "", "the rule is meant for k below 0.32")
    )


@mse.procedure(needs=["catch", "index", "linf"], chunked=True)
def ices_chr(stocks: mse.Stocks, *, settings: HarvestRate) -> mse.Fit:
    """A constant harvest rate times the latest index. Meant for k from 0.32 to 0.45."""
    rate: Array | float | None = settings.harvest_rate
    if rate is None:
        rates = np.where(_fishing_proxy(stocks, settings) >= 1, stocks.catch / stocks.index, np.nan)
        rate = window(rates, 0, history_length(stocks))
    advice = _safeguarded(stocks, _index(stocks)[:, -1] * rate, 0.5, settings)
    lacking = np.isnan(rate * np.ones(len(stocks)))
    reason = np.where(
        lacking, "needs harvest_rate: no year has a mean length above its reference", ""
    )
    return mse.Fit({"catch": advice}, np.where(lacking, "skipped", "ok"), reason)
