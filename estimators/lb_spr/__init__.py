"""LB-SPR, the growth-type-group form (Hordyk, Ono, Prince and Walters 2016)."""

from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array

from ..common.intervals import by_sample
from ..life_history_type.figures import theory
from . import intervals, model
from .bins import Bins, binned, check_scale
from .intervals import QUANTITIES
from .model import F_OVER_M, LINF, SL50, WIDTH, Options, Solution
from .settings import LbSpr
from .smoothing import smoothed
from .traits import errors_of, notes_on_traits, traits_of

NOMINAL_SIZE = 1000.0
NOT_COUNTS = (
    "the values are not whole counts of fish, so there are no intervals. To have them, give the "
    "number of fish measured in a year as effective_size"
)


@mse.estimator(
    needs=["lengths", "l50", "l95"],
    uses=["linf", "m_over_k", "natural_mortality", "k"],
    estimates=QUANTITIES,
    chunked=True,
    rule="spr_target",
    seconds=0.02,
    figures=[theory],
)
def lb_spr(stocks: mse.Stocks, *, settings: LbSpr) -> mse.Fit:
    """Spawning potential ratio and F/M from each year's length composition."""
    assert stocks.lengths
    known, years = stocks.life_history, stocks.lengths.years
    traits = traits_of(known, settings)
    errors = errors_of(known, traits)
    warnings = check_scale(stocks.lengths, traits[:, LINF], settings.linf_cv, settings.linf_span)
    sample, size_known = _as_fish(stocks.lengths, settings.effective_size)
    # The bins must hold the largest fish of any refit, in which L∞ is a standard error higher.
    longest = traits[:, LINF] * (1 + settings.linf_span * settings.linf_cv)
    bins = binned(sample, settings.bins, settings.bin_width, longest * np.exp(errors.get(LINF, 0)))
    options = Options(
        linf_cv=settings.linf_cv,
        linf_span=settings.linf_span,
        fecundity_power=settings.fecundity_power,
        m_power=settings.m_power,
        penalty=settings.penalty,
        shifted=settings.half_bin_shift,
    )
    solution = model.solve(bins, traits, options)

    variance = np.where(size_known, intervals.sampling_variance(solution), np.nan)
    variance += intervals.variance_from_traits(
        traits, errors, refit=lambda moved: model.solve(bins, moved, options, solution.x)
    )
    found = intervals.estimates_of(
        solution, traits, variance, allow_for_shift=settings.shift_in_interval
    )
    estimates = {name: by_sample(each, years, solution.converged) for name, each in found.items()}
    status, reason = _status(solution, warnings)
    details: dict[str, object] = {"bins": bins.reading, "status": status, "reason": reason}
    if years.size > 1:
        details["smoothed"] = lambda: {name: smoothed(x.value[0]) for name, x in estimates.items()}
    return mse.Fit(
        estimates,
        status=status[:, -1],
        reason=reason[:, -1],
        details=details,
        predicted={"lengths": _predicted(solution, bins, years)},
        notes=[
            np.where(size_known.all(axis=1), "", NOT_COUNTS),
            np.where(size_known.any(axis=1), intervals.errors_left_out(errors), ""),
            *notes_on_traits(known, traits, settings),
        ],
    )


def _as_fish(sample: mse.Composition, size: float | None) -> tuple[mse.Composition, Array]:
    """The sample in numbers of fish, and whether each year's number is known.

    The estimates depend on the shares alone. Those of unknown size are scaled up, so that the
    search has a slope to follow.
    """
    known = sample.are_counts
    if size is None and known.all():
        return sample, known
    totals = np.maximum(sample.counts.sum(axis=2), 1e-300)
    scale = np.where(known, 1.0, NOMINAL_SIZE / totals) if size is None else size / totals
    counts = sample.counts * scale[..., np.newaxis]
    return replace(sample, counts=counts, by_fleet={}), known | (size is not None)


def _predicted(solution: Solution, bins: Bins, years: Array) -> mse.Predicted:
    """The first stock's counts, beside those that its fit expects."""
    expected = np.nan_to_num(solution.shares[0]) * bins.counts[0].sum(axis=1, keepdims=True)
    return mse.Predicted(years, bins.counts[0], expected, (bins.edges[1:] + bins.edges[:-1]) / 2)


def _status(solution: Solution, warnings: list[str]) -> tuple[Array, Array]:
    """The status and reason for each stock and year. A stock's warning is added to its reasons."""
    sl50, width, f_over_m = np.exp(np.moveaxis(solution.x, 2, 0))
    lowest, highest = np.exp(model.BOUNDS[0]) * 1.001, np.exp(model.BOUNDS[1]) / 1.001
    findings = [
        (np.isnan(solution.objective), "skipped", "no fish were measured"),
        (~solution.converged, "not_converged", "the search found no minimum"),
        (f_over_m > 5, "at_bound", "F/M is above 5, which is implausible"),
        (sl50 > 0.85, "at_bound", "SL50 is above 0.85 L∞, which is implausible"),
        (f_over_m < lowest[F_OVER_M], "at_bound", "the lengths show no fishing"),
        (width < lowest[WIDTH], "at_bound", "selectivity is knife-edged"),
        (width > highest[WIDTH], "at_bound", "SL95 is at the upper limit of the search"),
        (sl50 < lowest[SL50], "at_bound", "SL50 is at the lower limit of the search"),
    ]
    conditions, statuses, reasons = map(list, zip(*findings, strict=True))
    reason = np.select(conditions, reasons, "")
    warning = np.array(warnings)[:, None]
    separator = np.where((reason != "") & (warning != ""), "; ", "")
    joined = np.char.add(np.char.add(reason, separator), warning)
    return np.select(conditions, statuses, "ok"), joined
