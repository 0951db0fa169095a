"""The derivatives of a year's depletion x and of its recruits R.

ln x = ln SB − ln R0 − ln(unfished spawners per recruit)
ln R = ln R0 + ln x + ln(1 + κ) − ln(1 + κx) + deviation,   with κ = 5 exp(logit steepness)
"""

from .layout import DEPLETION, LOG_M, LOG_R0, LOGIT_STEEPNESS, RECRUITS
from .model import Point, Problem, element
from .rows import assign
from .work import SPAWNERS, Multipliers, Work, add_outer


def differentiate_spawning(
    problem: Problem, point: Point, work: Work, year: int, sb0_slope: float
) -> None:
    """The first derivatives, from those of the spawners. ``sb0_slope`` is d ln SB0/d ln M."""
    d_log_x = work.d_values[element(point, DEPLETION, year)]
    assign(d_log_x, work.sums[SPAWNERS], 1.0 / point.spawners[year])
    if year > 0:
        now, slot = point.saturation[year], problem.slots[problem.weight.size - 1 + year]
        d_log_recruits, recruits = (
            work.d_values[element(point, RECRUITS, year)],
            point.numbers[year, 0],
        )
        assign(d_log_recruits, work.sums[SPAWNERS], (1.0 - now) / point.spawners[year])
        d_log_recruits[LOG_R0] += now
        d_log_recruits[LOG_M] -= (1.0 - now) * sb0_slope
        d_log_recruits[LOGIT_STEEPNESS] += point.saturation[-1] - now
        if slot >= 0:
            d_log_recruits[slot] += 1.0
        assign(work.d_numbers[0], d_log_recruits, recruits)
    d_log_x[LOG_R0] -= 1.0
    d_log_x[LOG_M] -= sb0_slope


def add_spawning_curvature(
    problem: Problem, point: Point, work: Work, on: Multipliers, year: int, sb0_slope: float
) -> None:
    """Add three squares to the Hessian: of d ln SB, of d ln R, and of d ln(κx).

    Each is a multiple of d ln x but for a few parameters, so they share one outer product.
    """
    unfished, now = point.saturation[-1], point.saturation[year]
    on_spawners, on_recruits = -on.on_depletion[year], on.on_recruits[year]
    on_kappa_x = -on_recruits * now * (1.0 - now)
    d_log_x = work.d_values[element(point, DEPLETION, year)]
    add_outer(work, d_log_x, d_log_x, on_spawners + on_recruits * (1.0 - now) ** 2 + on_kappa_x)
    slot = problem.slots[problem.weight.size - 1 + year]
    deviation = (slot, 1.0) if slot >= 0 else (LOG_R0, 0.0)
    _complete_square(work, on_spawners, 1.0, ((LOG_R0, 1.0), (LOG_M, sb0_slope)))
    _complete_square(
        work, on_recruits, 1.0 - now, ((LOG_R0, 1.0), (LOGIT_STEEPNESS, unfished - now), deviation)
    )
    _complete_square(work, on_kappa_x, 1.0, ((LOGIT_STEEPNESS, 1.0),))
    work.half[LOGIT_STEEPNESS, LOGIT_STEEPNESS] += 0.5 * on_recruits * unfished * (1.0 - unfished)


def _complete_square(
    work: Work, weight: float, multiple: float, others: tuple[tuple[int, float], ...]
) -> None:
    """Add the terms of weight × (multiple × u + others)² that hold the others.

    u is the vector of the last outer product, and ``others`` are (parameter, slope).
    """
    for p, slope in others:
        work.right[work.rows[0] - 1, p] += weight * multiple * slope
        for q, other_slope in others:
            work.half[p, q] += 0.5 * weight * slope * other_slope
