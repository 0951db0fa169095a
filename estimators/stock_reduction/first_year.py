"""The derivatives of the first year's numbers, and of the unfished spawning biomass.

The numbers are in equilibrium but for each cohort's deviation, so with Z = M + F s,

    ln N(a) = ln R0 + deviation − (the sum of Z over the ages below a).

A plus group also has −ln(1 − exp(−Z)), whose slope in its own Z is minus the *tail*, 1/(exp(Z) − 1).
F is 0 for a stock that starts unfished.
"""

import math

from mse.biology import Array

from .layout import LOG_M, LOG_R0, RECRUITS, S50, leading
from .model import Point, Problem, element, first_f
from .rows import add, assign, clear
from .vectors import accumulate, dot
from .work import Multipliers, Work, add_outer


def _tail(problem: Problem, point: Point, f: float) -> float:
    if not problem.plus_group:
        return 0.0
    return 1.0 / math.expm1(point.m[-1] + f * point.selection.at_age[-1])


def _add_d_z(target: Array, point: Point, f: float, age: int, weight: float) -> None:
    """Add the derivatives of one age's Z."""
    d_selectivity = point.selection.d_at_age
    target[LOG_M] += weight * point.m[age]
    if f > 0.0:
        target[leading(len(d_selectivity))] += weight * f * point.selection.at_age[age]
        for g in range(len(d_selectivity)):
            target[S50 + g] += weight * f * d_selectivity[g, age]


def differentiate_numbers(
    problem: Problem, point: Point, work: Work, on: Multipliers, exact: bool
) -> None:
    """Start the forward sweep. N = exp(ln N), so the Hessian gets N (d ln N)(d ln N)ᵀ."""
    ages, f, d_log = problem.weight.size, first_f(problem, point), work.d_shares[0]  # a spare row
    clear(d_log)
    d_log[LOG_R0] = 1.0
    for age in range(ages):
        if age == ages - 1:
            _add_d_z(d_log, point, f, age, -_tail(problem, point, f))
        d, slot = work.d_numbers[age], problem.slots[ages - 1 - age]
        assign(d, d_log, point.numbers[0, age])
        if slot >= 0:
            d[slot] = point.numbers[0, age]
        if exact:
            for p in range(leading(problem.gear.parameters) + 1):
                if d_log[p] != 0.0:
                    add(work.half[p], d, 0.5 * on.on_numbers[age] * d_log[p])
            if slot >= 0:
                add(work.half[slot], d, 0.5 * on.on_numbers[age])
        _add_d_z(d_log, point, f, age, -1.0)
    assign(work.d_values[element(point, RECRUITS, 0)], work.d_numbers[0], 1.0 / point.numbers[0, 0])


def credit_first_z(problem: Problem, point: Point, on: Multipliers) -> None:
    """End the backward sweep: an age's Z thins out all the older ages."""
    oldest, f = problem.weight.size - 1, first_f(problem, point)
    on_older = on.on_numbers[oldest] * point.numbers[0, oldest]
    on.on_first_z[oldest] = -on_older * _tail(problem, point, f)
    for age in range(oldest - 1, -1, -1):
        on.on_first_z[age] = -on_older
        on_older += on.on_numbers[age] * point.numbers[0, age]
    accumulate(on.on_selectivity[0], on.on_first_z, f)


def add_first_curvature(problem: Problem, point: Point, work: Work, on: Multipliers) -> None:
    """Add the rest of the numbers' Hessian, N d²(ln N), but for selectivity's own curvature."""
    oldest, f = problem.weight.size - 1, first_f(problem, point)
    at_f, selection = leading(problem.gear.parameters), point.selection
    work.half[LOG_M, LOG_M] += 0.5 * dot(on.on_first_z, point.m)
    work.half[at_f, at_f] += 0.5 * f * dot(on.on_first_z, selection.at_age)
    for g in range(problem.gear.parameters):
        work.half[at_f, S50 + g] += f * dot(on.on_first_z, selection.d_at_age[g])
    d_z = work.d_shares[0]  # a spare row
    clear(d_z)
    _add_d_z(d_z, point, f, oldest, 1.0)
    add_outer(work, d_z, d_z, -on.on_first_z[oldest] * (1.0 + _tail(problem, point, f)))


def differentiate_sb0(problem: Problem, point: Point) -> tuple[float, float]:
    """The first and second derivatives of ln SB0 by ln M."""
    m, ages = point.m[0], problem.weight.size
    sb0 = first = second = 0.0
    for age in range(ages):
        by_m = by_mm = -m * age
        if age == ages - 1:
            tail = m * _tail(problem, point, 0.0)
            by_m -= tail
            by_mm -= tail * (1.0 - m - tail)
        spawning = point.unfished[age] * problem.spawning_weight[age]
        sb0 += spawning
        first += spawning * by_m
        second += spawning * (by_mm + by_m * by_m)
    return first / sb0, second / sb0 - (first / sb0) ** 2
