"""Total mortality from each year's lengths, by their mean or by a catch curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory, Positive

from ..common import track_records
from ..common.catch_curves import NOT_COUNTS, least_squares, notes_on_negative_f
from ..common.intervals import Z_95
from ..common.traits import log_se
from ..lb_spr.bins import Binning
from . import formulas
from .figures import converted_curve, lengths_and_their_mean
from .sample import (
    FMSY_IS_M,
    Sample,
    fit_by_year,
    notes_on_plus_bin,
    notes_on_scale,
    sample_of,
)

NEEDS = ("lengths", "linf", "k")
USES = ("natural_mortality", "natural_mortality_se", "linf_se", "k_se")
QUANTITIES = ("z", "f", "f_fmsy")
#: Above this share of L∞, a length says next to nothing of age.
LONGEST = 0.95


class Limb(Binning):
    first_length: Positive | None = None
    """Classes that start at this length or more are fully selected. Unset, each year's peak sets it."""


@dataclass(frozen=True)
class _Found:
    """Arrays are (stock, year)."""

    z: Array
    #: Half the width of the 95% interval, from sampling alone.
    half_width: Array
    #: Why a sample gives no Z, or else empty.
    problems: Array
    details: dict[str, Array]


@mse.estimator(
    needs=NEEDS,
    uses=USES,
    estimates=QUANTITIES,
    chunked=True,
    figures=[lengths_and_their_mean],
    track_record=track_records.MEAN_LENGTH_Z,
)
def mean_length_z(stocks: mse.Stocks, *, settings: Limb) -> mse.Fit:
    """Total mortality from the mean length of fully selected fish (Beverton and Holt 1956)."""
    notes = [notes_on_scale(stocks)]
    sample = sample_of(stocks, settings.bins, settings.bin_width)
    if settings.first_length:
        used = sample.from_length(settings.first_length)
    else:
        mode = np.argmax(sample.counts * ~sample.is_plus, axis=2, keepdims=True)
        used = np.arange(sample.midpoints.size) >= mode
    first, mean = sample.edges[np.argmax(used, axis=2)], sample.mean_length(used)
    counts = sample.counts * used
    fish = np.where(sample.counted, counts.sum(axis=2), np.nan)
    squares = (counts * (sample.midpoints - mean[..., None]) ** 2).sum(axis=2)
    mean_se = np.sqrt(squares / (fish - 1) / fish)
    k = stocks.life_history.k[:, None]
    spread_out = (counts > 0).sum(axis=2) > 1

    def given(linf: Array) -> _Found:
        problems = np.select(
            [~spread_out, mean >= linf],
            ["needs fish of two fully selected classes", "the mean length is not below linf"],
            "",
        )
        return _Found(
            z=k * formulas.z_over_k(mean, first, linf),
            half_width=Z_95 * mean_se * k * (linf - first) / (mean - first) ** 2,
            problems=problems,
            details={"first_length": first, "mean_length": mean},
        )

    notes += [np.where(sample.counted.all(axis=1), "", NOT_COUNTS), notes_on_plus_bin(sample)]
    return _fit(stocks.life_history, sample, given, notes)


@mse.estimator(
    needs=NEEDS,
    uses=USES,
    estimates=QUANTITIES,
    chunked=True,
    figures=[converted_curve],
    track_record=track_records.LENGTH_CATCH_CURVE,
)
def length_catch_curve(stocks: mse.Stocks, *, settings: Limb) -> mse.Fit:
    """Total mortality from a length-converted catch curve (Pauly 1983)."""
    notes = [notes_on_scale(stocks)]
    sample = sample_of(stocks, settings.bins, settings.bin_width)
    known = stocks.life_history
    told_linf, k = known.linf[:, None, None], known.k[:, None, None]
    used = (sample.counts > 0) & ~sample.is_plus & (sample.edges[1:] <= LONGEST * told_linf)
    if settings.first_length:
        used &= sample.from_length(settings.first_length)
    else:
        heights = formulas.converted(sample.counts, sample.edges, told_linf, k)[1]
        peak = np.argmax(np.where(used, heights, -np.inf), axis=2, keepdims=True)
        used &= np.arange(sample.midpoints.size) > peak
    points = used.sum(axis=2)
    details = {
        "first_length": np.where(points, sample.edges[np.argmax(used, axis=2)], np.nan),
        "last_length": np.where(points, (used * sample.edges[1:]).max(axis=2), np.nan),
    }

    def given(linf: Array) -> _Found:
        ages, heights = formulas.converted(sample.counts, sample.edges, linf[..., None], k)
        x, y = np.where(used, ages, 0.0), np.where(used, heights, 0.0)
        line = least_squares(x, y, used.astype(float))
        too_few = f"needs fish of three fully selected classes below {LONGEST:g} linf"
        not_falling = "counts do not fall with age"
        problems = np.select([points < 3, line.slope >= 0], [too_few, not_falling], "")
        return _Found(-line.slope, line.half_width, problems, details)

    return _fit(known, sample, given, notes)


def _fit(
    known: LifeHistory, sample: Sample, given: Callable[[Array], _Found], notes: list[Array]
) -> mse.Fit:
    """``given`` finds Z for an L∞. The intervals take in any standard errors of the traits."""
    linf = known.linf[:, None]
    found = given(linf)
    # A small step gives the slope, and cannot bring L∞ down among the classes in use.
    step = 1e-4
    per_log_linf = (given(linf * np.exp(step)).z - found.z) / step if "linf_se" in known else 0.0
    se_from_k = found.z * log_se(known, "k")[:, None]
    se_from_linf = per_log_linf * log_se(known, "linf")[:, None]
    z_log_se = np.hypot(found.half_width / Z_95, np.hypot(se_from_k, se_from_linf)) / found.z
    estimates = {"z": mse.Estimate.lognormal(found.z, z_log_se)}
    said: list[Array | str] = [*notes]
    if "natural_mortality" in known:
        m, m_log_se = known.natural_mortality[:, None], log_se(known, "natural_mortality")[:, None]
        estimates["f"] = _minus(estimates["z"], m, Z_95 * m * m_log_se)
        z_over_m = mse.Estimate.lognormal(found.z / m, np.hypot(z_log_se, m_log_se))
        estimates["f_fmsy"] = _minus(z_over_m, 1.0, 0.0)
        said += [notes_on_negative_f(found.z - m, found.problems == ""), FMSY_IS_M]
    return fit_by_year(sample, estimates, found.problems, found.details, said)


def _minus(whole: mse.Estimate, part: Array | float, half_width: Array | float) -> mse.Estimate:
    """A difference. ``half_width`` is that of the part's own interval."""
    value = whole.value - part
    below = np.hypot(whole.value - whole.lower, half_width)
    above = np.hypot(whole.upper - whole.value, half_width)
    return mse.Estimate(value, value - below, value + above)
