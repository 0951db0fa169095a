"""LB-SPR's quantities, with intervals that hold sampling error and the errors of the traits.

The intervals are normal in the logit of SPR, and in the logs of the other quantities.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array, logistic

from ..common.intervals import logit
from .model import F_OVER_M, LINF, M_OVER_K, SL50, WIDTH, Solution
from .traits import Errors

QUANTITIES = ("spr", "f_over_m", "sl50", "sl95")


def transformed(solution: Solution, traits: Array) -> Array:
    """The quantities on the scales of their intervals, as (quantity, stock, year)."""
    x = np.moveaxis(solution.x, 2, 0)
    log_linf = np.log(traits[:, [LINF]])
    log_sl50 = x[SL50] + log_linf
    log_sl95 = np.logaddexp(x[SL50], x[WIDTH]) + log_linf
    return np.array([_logit_of(solution.spr), x[F_OVER_M], log_sl50, log_sl95])


def sampling_variance(solution: Solution) -> Array:
    """Of the transformed quantities, by the delta method."""
    slopes = np.zeros((len(QUANTITIES), *solution.x.shape))
    of_spr, of_f_over_m, of_sl50, of_sl95 = slopes
    of_spr[:] = solution.spr_slopes / (solution.spr * (1 - solution.spr))[..., None]
    of_f_over_m[..., F_OVER_M] = 1.0
    of_sl50[..., SL50] = 1.0
    of_sl95[..., SL50] = logistic(solution.x[..., SL50] - solution.x[..., WIDTH])
    of_sl95[..., WIDTH] = 1.0 - of_sl95[..., SL50]
    variance = ((solution.covariance * slopes[..., None, :]).sum(axis=-1) * slopes).sum(axis=-1)
    # F/M at a limit was taken as known, which would make the intervals of it and SPR falsely tight.
    variance[:2, solution.covariance[..., F_OVER_M, F_OVER_M] == 0] = np.nan
    return variance


def variance_from_traits(
    traits: Array, errors: Errors, refit: Callable[[Array], Solution]
) -> Array | float:
    """Each trait is moved a standard error either way. Half the gap is the SE that it adds."""

    def with_moved(column: int, log_change: Array) -> Array:
        moved = traits.copy()
        moved[:, column] *= np.exp(log_change)
        return transformed(refit(moved), moved)

    return sum(
        np.square((with_moved(column, log_se) - with_moved(column, -log_se)) / 2)
        for column, log_se in errors.items()
    )


def estimates_of(
    solution: Solution, traits: Array, variance: Array, *, allow_for_shift: bool
) -> dict[str, mse.Estimate]:
    """Each as (stock, year)."""
    estimates = {}
    centres = transformed(solution, traits)
    for name, centre, se in zip(QUANTITIES, centres, np.sqrt(variance), strict=True):
        normal = mse.Estimate.normal(centre, se)
        if name == "spr" and allow_for_shift:
            shift = _logit_of(solution.spr) - _logit_of(solution.unshifted_spr)
            normal = replace(normal, lower=normal.lower - shift)
        back = logistic if name == "spr" else np.exp
        estimates[name] = mse.Estimate(back(normal.value), back(normal.lower), back(normal.upper))
    return estimates


def errors_left_out(errors: Errors) -> str:
    if not errors:
        return (
            "the intervals hold sampling error alone. Errors in L∞ and M/k are usually larger: "
            "give linf_se and m_over_k_se"
        )
    if LINF not in errors:
        return "the intervals take L∞ as exact: give linf_se"
    return "" if M_OVER_K in errors else "the intervals take M/k as exact: give m_over_k_se"


def _logit_of(spr: Array) -> Array:
    return logit(np.clip(spr, 1e-12, 1 - 1e-12))
