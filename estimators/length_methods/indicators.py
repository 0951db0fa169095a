"""ICES's length indicators, on bin midpoints."""

from typing import Literal

import numpy as np

import mse
from mse.biology import Array, ratios
from mse.toolkit import LifeHistory, Positive

from ..common import track_records, traits
from ..common.catch_curves import notes_on_negative_f
from ..lb_spr.bins import Binning
from . import formulas
from .figures import traffic_lights
from .lights import INDICATORS
from .sample import (
    FMSY_IS_M,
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
    lmean = sample.mean_length(caught)
    lopt = linf * ratios.beverton_maturity(m_over_k)  # where a cohort's biomass peaks
    shares = sample.counts / sample.counts.sum(axis=2, keepdims=True)
    below = np.cumsum(shares, axis=2)
    values = {}
    if "l50" in known:
        l25 = sample.midpoints[np.argmax(below >= 0.25 - 1e-12, axis=2)]
        values = {"lc_lmat": lc / known.l50[:, None], "l25_lmat": l25 / known.l50[:, None]}
    else:
        notes.append("without l50 there are no indicators of immature fish")
    # The part of each class that is among the largest 5% of the fish.
    largest = np.clip(below - (1 - LARGEST_SHARE), 0.0, shares)
    values |= {
        "lmax5_linf": (largest * sample.midpoints).sum(axis=2) / LARGEST_SHARE / linf,
        "p_mega": (shares * (sample.midpoints >= 1.1 * lopt[..., None])).sum(axis=2),
        "lmean_lopt": lmean / lopt,
        "lmean_lfem": lmean / formulas.mean_length_at_f_equal_m(m_over_k, lc, linf),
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
        notes=[
            *notes,
            notes_on_plus_bin(sample),
            notes_on_negative_f(values["f_fmsy"], problems == ""),
            FMSY_IS_M,
        ],
    )


def _m_over_k(known: LifeHistory, notes: list[Array | str]) -> Array:
    m_over_k = traits.m_over_k(known)
    if not np.isnan(m_over_k).all():
        notes.append(traits.notes_on_m_over_k(known))
        return m_over_k
    notes.append(f"there is no m_over_k, or M with k, so M/k is taken as {USUAL_M_OVER_K:g}")
    return np.full(known.linf.shape, USUAL_M_OVER_K)


def _first_capture(sample: Sample, settings: LengthIndicators) -> Array:
    counts = sample.counts
    if settings.lc:
        return np.full(counts.shape[:2], settings.lc)
    if settings.mode == "first":
        falls_next = np.diff(counts, axis=2, append=0.0) < 0
        first_mode = np.argmax(falls_next, axis=2, keepdims=True)
        modal_count = np.take_along_axis(counts, first_mode, axis=2)[..., 0]
    else:
        modal_count = counts.max(axis=2)
    return formulas.first_capture(counts, sample.midpoints, modal_count)
