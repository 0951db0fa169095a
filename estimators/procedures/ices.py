"""The ICES rules for category 3 stocks.

What ICES sets once and keeps (the trigger, Lc and the harvest rate) comes from the history's years.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, ratios
from mse.toolkit import Positive, history_length, window

from ..length_methods import formulas
from .empirical import INDEX, LENGTH_DATA, index_ratio, mean_length
from .records import Records
from .rules import limited

#: The M/k that ICES assumes for its reference length.
M_OVER_K = ratios.RATIOS["invariants"].m_over_k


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
    """Catch over index. Unset, its mean in the history's years whose mean length shows F ≤ M."""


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


def _usual_trigger(records: Records) -> Array:
    """1.4 times the lowest index of the history."""
    index, history = records.stocks.index, history_length(records.stocks)
    records.mean(index, INDEX, 0, history)  # This names the years, if they have no index.
    lowest = np.fmin.reduce(index[:, :history], axis=1, initial=np.nan)
    records.lacks(lowest == 0, "needs index_trigger: the lowest index is 0, which sets none")
    return np.where(lowest == 0, np.nan, 1.4 * lowest)


def _safeguarded(
    records: Records, advice: Array, usual_multiplier: Array | float, settings: Safeguarded
) -> Array:
    """Apply the biomass safeguard b and the multiplier, then the limits, which hold only if b = 1."""
    trigger = settings.index_trigger or _usual_trigger(records)
    b = np.minimum(_index(records.stocks)[:, -1] / trigger, 1.0)
    advice = advice * b * (settings.multiplier or usual_multiplier)
    return np.where(b < 1, advice, limited(advice, _last_advice(records), up=0.2, down=0.3))


def _first_capture(stocks: mse.Stocks) -> Array:
    """Lc, from the last five samples of the history, or else from the first sample."""
    sample = stocks.lengths
    if not sample or not sample.years.size:
        raise mse.Skip("needs lengths by year, or lc and mean_length")
    historical = np.sum(sample.years <= stocks.years[history_length(stocks) - 1]) or 1
    pooled = sample.counts[:, max(historical - 5, 0) : historical].sum(axis=1)
    return formulas.first_capture(pooled, sample.midpoints, modal_count=pooled.max(axis=1))


def _fishing_proxy(records: Records, settings: Lengths) -> Array:
    """ICES's f by year: the mean length above Lc, over the one expected when F = M."""
    stocks = records.stocks
    lc, linf = settings.lc or _first_capture(stocks), stocks.life_history.linf
    records.lacks(lc >= linf, "needs Lc to be below linf. Check that they are in the same unit")
    expected = np.where(lc < linf, formulas.mean_length_at_f_equal_m(M_OVER_K, lc, linf), np.nan)
    return (settings.mean_length or mean_length(stocks, lc)) / expected[:, None]


def _usual_harvest_rate(records: Records, settings: Lengths) -> Array:
    """The mean of catch over index, in the history's years with f ≥ 1."""
    if settings.mean_length:
        raise mse.Skip(
            "needs harvest_rate: one mean_length cannot tell which years to take it from"
        )
    stocks = records.stocks
    is_lightly_fished = _fishing_proxy(records, settings)[:, : stocks.years.size] >= 1
    rates = np.where(is_lightly_fished, stocks.catch / stocks.index, np.nan)
    rate = window(rates, 0, records.history)
    records.lacks(
        np.isnan(rate), "needs harvest_rate: no year has a mean length above its reference"
    )
    records.lacks(np.isinf(rate), "needs harvest_rate: the index is 0 in a year that would set it")
    return np.where(np.isinf(rate), np.nan, rate)


@mse.procedure(needs=["catch", "index"], chunked=True)
def ices_2over3(
    stocks: mse.Stocks,
    *,
    buffer: Annotated[bool, Field(description="Cut the advice by 20%, as a precaution.")] = False,
) -> mse.Fit:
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
    """As `ices_rb`, and also times mean length over its reference. Meant for k below 0.32."""
    records = Records(stocks)
    proxy = _fishing_proxy(records, settings)
    k = stocks.life_history.k
    newest = proxy[np.arange(len(proxy)), -1 - np.argmax(np.isfinite(proxy[:, ::-1]), axis=1)]
    records.lacks(np.isnan(newest), "needs a sample with fish above lc")
    multiplier = np.where(k < 0.2, 0.95, 0.9)
    advice = _safeguarded(records, _by_trend(records) * newest, multiplier, settings)
    return records.advice(advice, np.where(k < 0.32, "", "the rule is meant for k below 0.32"))


@mse.procedure(needs=["catch", "index", "linf"], uses=LENGTH_DATA, chunked=True)
def ices_chr(stocks: mse.Stocks, *, settings: HarvestRate) -> mse.Fit:
    """A constant harvest rate times the latest index. Meant for k from 0.32 to 0.45."""
    records = Records(stocks)
    rate = settings.harvest_rate or _usual_harvest_rate(records, settings)
    return records.advice(_safeguarded(records, _index(stocks)[:, -1] * rate, 0.5, settings))
