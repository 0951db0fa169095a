"""ICES's length indicators, on bin midpoints."""

from typing import Literal

import numpy as np

import mse
from mse.biology import Array, ratios
from mse.toolkit import LifeHistory, Positive

from .. import track_records
from . import formulas
from .figures import traffic_lights
from .lights import INDICATORS
from .sample import (
    FMSY_IS_M,
    Binning,
    Sample,
    fit_by_year,
    notes_on_plus_bin,
    notes_on_scale,
    sample_of,
)

USUAL_M_OVER_K = ratios.RATIOS["invariants"].m_over_k
LARGEST_SHARE = 0.05


class LengthIndicators(Binning):
    mode: Literal["highest", "first"] = "highest"
    """The mode that sets Lc. ICES takes the first from the left, which noise can fool."""
    lc: Positive | None = None
    """The length at first capture. Unset, it is each year's first class with half the mode's count."""


@mse.estimator(
    needs=["lengths", "linf"],
    uses=["l50", "m_over_k", "natural_mortality", "k"],
    estimates=[*(each.quantity for each in INDICATORS.values()), "f_fmsy"],
    chunked=True,
    figures=[traffic_lights],
    track_record=track_records.LENGTH_INDICATORS,
)
def length_indicators(stocks: mse.Stocks, *, settings: LengthIndicators) -> mse.Fit:
    """ICES's traffic lights from each year's lengths: for young fish, large fish and yield."""
    notes: list[Array | str] = [notes_on_scale(stocks)]
    sample, known = sample_of(stocks, settings.bins, settings.bin_width), stocks.life_history
    linf, m_over_k = known.linf[:, None], _m_over_k(known, notes)[:, None]
    lc = _first_capture(sample, settings)
    caught = sample.midpoints >= lc[..., None] * (1 - 1e-9)
    lmean, lopt = sample.mean_length(caught), 3 * linf / (3 + m_over_k)
    shares = sample.counts / sample.counts.sum(axis=2, keepdims=True)
    below = np.cumsum(shares, axis=2)
    values = {}
    if "l50" in known:
        l25 = sample.midpoints[np.argmax(below >= 0.25 - 1e-12, axis=2)]
        values = {"lc_lmat": lc / known.l50[:, None], "l25_lmat": l25 / known.l50[:, None]}
    else:
        notes.append("without l50 there are no indicators of immature fish")
    largest = np.clip(below - (1 - LARGEST_SHARE), 0.0, shares)
    values |= {
        "lmax5_linf": (largest * sample.midpoints).sum(axis=2) / LARGEST_SHARE / linf,
        "p_mega": (shares * (sample.midpoints >= 1.1 * lopt[..., None])).sum(axis=2),
        "lmean_lopt": lmean / lopt,
        "lmean_lfem": lmean / formulas.mean_length_under(2 * m_over_k, lc, linf),
    }
    problems = np.select(
        [np.isnan(lmean), lc >= linf], ["no fish is as long as Lc", "Lc is not below linf"], ""
    )
    lights = {
        name: np.where(problems == "", INDICATORS[name].light(each), "")
        for name, each in values.items()
    }
    # The F/M under which Lmean is expected. It is 1 where lmean_lfem is.
    f_over_m = formulas.z_over_k(lmean, lc, linf) / m_over_k - 1
    values["f_fmsy"] = np.where(lmean > lc * (1 + 1e-9), f_over_m, np.nan)
    return fit_by_year(
        sample,
        {name: mse.Estimate(each) for name, each in values.items()},
        problems,
        details={"light": lights, "lc": lc, "mean_length": lmean},
        notes=[*notes, notes_on_plus_bin(sample), FMSY_IS_M],
    )


def _m_over_k(known: LifeHistory, notes: list[Array | str]) -> Array:
    has_rates = "natural_mortality" in known and "k" in known
    if "m_over_k" in known:
        if has_rates:
            agree = np.isclose(known.m_over_k, known.natural_mortality / known.k, rtol=0.02)
            notes.append(np.where(agree, "", "m_over_k is used, and not M over k, which differs"))
        return known.m_over_k
    if has_rates:
        return known.natural_mortality / known.k
    notes.append(f"there is no m_over_k, or M with k, so M/k is taken as {USUAL_M_OVER_K:g}")
    return np.full(known.linf.shape, USUAL_M_OVER_K)


def _first_capture(sample: Sample, settings: LengthIndicators) -> Array:
    counts = sample.counts
    if settings.lc:
        return np.full(counts.shape[:2], settings.lc)
    if settings.mode == "first":
        falls_next = np.diff(counts, axis=2, append=0.0) < 0
        mode = np.take_along_axis(counts, np.argmax(falls_next, axis=2, keepdims=True), axis=2)
    else:
        mode = counts.max(axis=2, keepdims=True)
    return sample.midpoints[np.argmax(counts >= mode / 2, axis=2)]
