"""LB-SPR, the growth-type-group form (Hordyk, Ono, Prince and Walters 2016)."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, logistic, ratios
from mse.toolkit import LifeHistory, NonNegative, Positive

from ..life_history_type.figures import theory
from . import model
from .bins import binned, check_scale
from .model import L50, L95, LINF, M_OVER_K, Options, Solution
from .smoothing import smoothed

QUANTITIES = ("spr", "f_over_m", "sl50", "sl95")
NOMINAL_SIZE = 1000.0
NOT_COUNTS = (
    "the values are not whole counts of fish, so there are no intervals. To have them, give the "
    "number of fish measured in a year as effective_size"
)
PILED_UP = (
    "the fish mature close to L∞, so SPR hangs on the spread of L∞ among fish, which the intervals "
    "take as known. Try other values of linf_cv, and linf_span = 4"
)


class LbSpr(mse.Settings):
    half_bin_shift: bool = True
    """Match the LBSPR package. `false` takes selectivity at bin midpoints, which removes its bias."""
    shift_in_interval: bool = True
    """With that shift, SPR's interval reaches down to the one without it. The package's does not."""
    ratios: Literal["own", "type", "type_i", "type_ii", "type_iii", "invariants"] = "own"
    """Borrow M/k and L50/L∞, and so L∞: from the stock's own Type, a named one, or the invariants."""
    m_over_k: Positive | None = None
    """In place of the stock's own or the borrowed one."""
    bins: Literal["auto", "midpoints", "lower_edges", "upper_edges"] = "auto"
    """What the table's lengths mark. `auto` takes multiples of the bin width as lower edges."""
    bin_width: Positive | None = None
    """For raw measurements. Unset, it is a round number near a fifteenth of the median length."""
    linf_cv: Annotated[float, Field(gt=0, le=0.4)] = 0.1
    """CV of L∞ among fish."""
    linf_span: Annotated[float, Field(ge=1, le=5)] = 2.0
    """The normal curve of L∞ is cut off this many SDs either side of its mean. The package's is 2."""
    fecundity_power: NonNegative = 3.0
    """Eggs rise with length to this power."""
    m_power: NonNegative = 0.0
    """M/k is multiplied by (L∞/length) to this power."""
    penalty: bool = True
    """Penalise an SL50 close to L∞."""
    effective_size: Positive | None = None
    """For intervals, take each year's sample as this many fish. Values that are not counts need it."""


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
    traits, errors = _traits(stocks.life_history, settings)
    largest = 1 + settings.linf_span * settings.linf_cv
    warnings = check_scale(stocks.lengths, traits[:, LINF], settings.linf_cv, settings.linf_span)
    sample, size_known = _as_fish(stocks.lengths, settings.effective_size)
    bins = binned(
        sample,
        settings.bins,
        settings.bin_width,
        traits[:, LINF] * largest * np.exp(errors.get(LINF, 0.0)),
    )
    options = Options(
        **{k: getattr(settings, k) for k in Options._fields[:-1]}, shifted=settings.half_bin_shift
    )
    solution = model.solve(bins, traits, options)
    centre = _transformed(solution, traits)
    variance = np.where(size_known, _sampling_variance(solution), np.nan)
    for column, log_se in errors.items():
        # Refit a standard error either side: half the gap is that trait's share of the error.
        ends = [
            traits * np.where(np.arange(4) == column, np.exp(sign * log_se[:, None]), 1)
            for sign in (1, -1)
        ]
        up, down = (_transformed(model.solve(bins, x, options, solution.x), x) for x in ends)
        variance += np.square((up - down) / 2)

    years, estimates = stocks.lengths.years, {}
    centre = np.where(solution.converged, centre, np.nan)
    for name, middle, se in zip(QUANTITIES, centre, np.sqrt(variance), strict=True):
        interval, back = mse.Estimate.normal(middle, se), logistic if name == "spr" else np.exp
        if name == "spr" and settings.shift_in_interval:
            shift = _logit(solution.spr) - _logit(solution.unshifted_spr)
            interval = replace(interval, lower=interval.lower - shift)
        values = [
            back(each if years.size else each[:, 0])
            for each in (interval.value, interval.lower, interval.upper)
        ]
        estimates[name] = mse.Estimate(
            values[0], values[1], values[2], years=years if years.size else None
        )
    status, reason = _status(solution, warnings)
    details = {"bins": bins.reading, "status": status, "reason": reason}
    if years.size > 1:
        details["smoothed"] = lambda: {
            name: smoothed(each.value[0]) for name, each in estimates.items()
        }  # type: ignore[assignment]
    expected = np.nan_to_num(solution.shares[0]) * bins.counts[0].sum(axis=1, keepdims=True)
    predicted = mse.Predicted(
        years, bins.counts[0], expected, (bins.edges[1:] + bins.edges[:-1]) / 2
    )
    notes = [
        np.where(size_known.all(axis=1), "", NOT_COUNTS),
        np.where(size_known.any(axis=1), _errors_left_out(errors), ""),
        np.where(traits[:, L50] > ratios.DETERMINATE * traits[:, LINF], PILED_UP, ""),
        _unused(stocks.life_history, settings),
    ]
    return mse.Fit(estimates, status[:, -1], reason[:, -1], details, {"lengths": predicted}, notes)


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


def _errors_left_out(errors: dict[int, Array]) -> str:
    if not errors:
        return (
            "the intervals hold sampling error alone. Errors in L∞ and M/k are usually larger: "
            "give linf_se and m_over_k_se"
        )
    if LINF not in errors:
        return "the intervals take L∞ as exact: give linf_se"
    return "" if M_OVER_K in errors else "the intervals take M/k as exact: give m_over_k_se"


def _unused(known: LifeHistory, settings: LbSpr) -> Array | str:
    """A note where M/k is given twice, and the two disagree."""
    twice = all(key in known for key in ("m_over_k", "natural_mortality", "k"))
    if not twice or settings.m_over_k or settings.ratios != "own":
        return ""
    agree = np.isclose(known.m_over_k, known.natural_mortality / known.k, rtol=0.02)
    return np.where(
        agree, "", "m_over_k is used, and natural_mortality and k, which differ, are not"
    )


def _traits(known: LifeHistory, settings: LbSpr) -> tuple[Array, dict[int, Array]]:
    """The traits that the model takes, as (stock, 4), and the log SE of those that have one."""
    traits, errors = np.full((len(known.l50), 4), np.nan), {}
    traits[:, L50], traits[:, L95], traits[:, LINF] = (
        known.l50,
        known.l95,
        known.get("linf", np.nan),
    )
    traits[:, M_OVER_K] = known.get(
        "m_over_k", known.get("natural_mortality", np.nan) / known.get("k", np.nan)
    )
    traits[:, M_OVER_K] = settings.m_over_k or traits[:, M_OVER_K]
    if settings.ratios in ratios.RATIOS:
        borrowed = np.array([ratios.RATIOS[settings.ratios]])
    elif np.isnan(traits).any():
        raise mse.Skip(
            "needs linf, and m_over_k or natural_mortality with k; or borrow them with ratios"
        )
    else:
        kinds = ratios.life_history_type(traits[:, M_OVER_K], known.l50 / known.linf)
        borrowed = np.array(list(ratios.RATIOS.values()))[kinds.astype(int) - 1]
    if settings.ratios != "own":
        traits[:, M_OVER_K], traits[:, LINF] = (
            settings.m_over_k or borrowed[:, 0],
            known.l50 / borrowed[:, 1],
        )

    def log_se(key: str) -> Array:
        return (
            known[f"{key}_se"] / known[key]
            if f"{key}_se" in known and key in known
            else np.zeros(1)
        )

    errors[M_OVER_K] = np.hypot(log_se("natural_mortality"), log_se("k"))
    for column, key in [(M_OVER_K, "m_over_k"), (LINF, "linf")]:
        if f"{key}_se" in known:
            errors[column] = known[f"{key}_se"] / traits[:, column]
    return traits, {column: se for column, se in errors.items() if se.any()}


def _logit(spr: Array) -> Array:
    spr = np.clip(spr, 1e-12, 1 - 1e-12)
    return np.log(spr / (1 - spr))


def _transformed(solution: Solution, traits: Array) -> Array:
    """The quantities on the scales of their intervals: the logit of SPR, and logs of the rest."""
    x, log_linf = np.moveaxis(solution.x, 2, 0), np.log(traits[:, [LINF]])
    return np.array(
        [_logit(solution.spr), x[2], x[0] + log_linf, np.logaddexp(x[0], x[1]) + log_linf]
    )


def _sampling_variance(solution: Solution) -> Array:
    slopes = np.zeros((4, *solution.x.shape))
    slopes[0] = solution.spr_slopes / (solution.spr * (1 - solution.spr))[..., None]
    slopes[1, ..., 2] = slopes[2, ..., 0] = 1.0
    slopes[3, ..., 0] = logistic(solution.x[..., 0] - solution.x[..., 1])
    slopes[3, ..., 1] = 1.0 - slopes[3, ..., 0]
    variance = ((solution.covariance * slopes[..., None, :]).sum(axis=-1) * slopes).sum(axis=-1)
    # F/M at a limit was taken as known, which would make the intervals of it and SPR falsely tight.
    variance[:2, solution.covariance[..., 2, 2] == 0] = np.nan
    return variance


def _status(solution: Solution, notes: list[str]) -> tuple[Array, Array]:
    """For each stock and year."""
    sl50, width, f_over_m = np.exp(np.moveaxis(solution.x, 2, 0))
    lowest = np.exp(model.BOUNDS[0]) * 1.001
    findings = [
        (np.isnan(solution.objective), "skipped", "no fish were measured"),
        (~solution.converged, "not_converged", "the search found no minimum"),
        (f_over_m > 5, "at_bound", "F/M is above 5, which is implausible"),
        (sl50 > 0.85, "at_bound", "SL50 is above 0.85 L∞, which is implausible"),
        (f_over_m < lowest[2], "at_bound", "the lengths show no fishing"),
        (width < lowest[1], "at_bound", "selectivity is knife-edged"),
    ]
    conditions, statuses, reasons = map(list, zip(*findings, strict=True))
    reason, note = np.select(conditions, reasons, ""), np.array(notes)[:, None]
    joined = np.char.add(
        np.char.add(reason, np.where((reason != "") & (note != ""), "; ", "")), note
    )
    return np.select(conditions, statuses, "ok"), joined
