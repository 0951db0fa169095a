"""The arrays that the derivatives are worked out in, and the small steps that every part takes."""

from typing import NamedTuple

import numpy as np

from mse.biology import Array
from mse.toolkit import by_reference, vectorised

from .layout import LOG_M, S50, F
from .model import Point, Problem, element, new_point
from .rows import VECTOR, aligned_zeros, assign, combine

# The weighted sums over ages that a year needs of the numbers' derivatives. Those of the surveys
# follow, and then the change in the year's Lagrangian with ln F, ln M and each gear parameter.
SPAWNERS, CATCH, SURVEYS = range(3)


class Multipliers(NamedTuple):
    """How much the objective gains from each output of the dynamics, found by the backward sweep."""

    seeds: Array  # the objective's own slope in each element of Point.values
    on_numbers: Array  # (age + 1): at the end of the sweep, on the first year's numbers
    on_recruits: Array  # (year): on log recruitment
    on_depletion: Array  # (year): on log depletion
    on_lengths: Array  # (sample, class): on the catch at length per unit of F
    on_key: Array  # (class, age)
    on_selectivity: Array  # (3, age): the first derivative, the second, and that with ln M
    #: One fish's worth in the year at hand, as (part, derivative by Z, age). The gear's selectivity
    #: multiplies the second part.
    worth: Array
    by_z: Array  # (year, age): the slope of that worth in Z
    by_s: Array  # (year, age): and in selectivity
    f_with_s: Array  # (year, age): the second derivative of all the fish's by ln F and selectivity
    f_with_f: Array  # (year)
    f_with_m: Array  # (year)
    m_with_m: Array  # (year)
    on_first_z: Array  # (age): on the Z that the first year's fish have lived under


class Work(NamedTuple):
    """What the derivatives leave behind, and their scratch space. A last axis is parameters."""

    #: Point.values where the derivatives were last taken.
    anchor: Array
    step: Array  # from there to a trial
    predicted: Array  # (2, year): ln F and ln depletion at a trial, by those derivatives
    gradient: Array
    d_values: Array  # of each element of Point.values
    #: (age + 1): after a sweep, those of the year after the last. The oldest fish move to the spare row.
    d_numbers: Array
    d_m: Array  # by the leading parameters alone
    d_selectivity: Array  # (age): likewise
    weights: Array  # (sum, age)
    sums: Array  # (sum)
    by_age: Array  # (2, age): scratch
    d_exposed: Array  # (age): of the mean numbers over a year
    d_shares: Array  # (class + 2)
    # The Hessian is K + Kᵀ, where K is `half` plus leftᵀ right over the rows in use.
    half: Array
    left: Array
    right: Array
    rows: Array  # (1): how many are in use
    #: (1): set if the fish are the same as when the exact derivatives were last taken, which then hold.
    same_fish: Array


@by_reference
class State(NamedTuple):
    """All that the optimiser hands to the objective and its derivatives."""

    problem: Problem
    point: Point
    work: Work
    multipliers: Multipliers


def new_state(problem: Problem) -> State:
    point = new_point(problem)
    return State(problem, point, _new_work(problem, point), _new_multipliers(problem, point))


def _new_work(problem: Problem, point: Point) -> Work:
    years, ages, size = problem.catch.size, problem.weight.size, problem.prior_mean.size
    surveys = problem.surveys.timing.size
    aged, measured = problem.ages.counts, problem.lengths.counts
    samples = aged.size + len(aged) + measured.size + len(measured)
    rows = 1 + (2 + surveys) * years + samples + problem.term_targets.size
    sums = SURVEYS + surveys + 2 + problem.gear.parameters
    d_values = aligned_zeros(point.values.size, size)
    np.fill_diagonal(d_values, 1.0)
    return Work(
        anchor=np.zeros(point.values.size),
        step=aligned_zeros(size),
        predicted=np.zeros((2, years)),
        gradient=aligned_zeros(size),
        d_values=d_values,
        d_numbers=aligned_zeros(ages + 1, size),
        d_m=aligned_zeros(VECTOR),
        d_selectivity=aligned_zeros(ages, VECTOR),
        weights=np.zeros((sums, ages)),
        sums=aligned_zeros(sums, size),
        by_age=np.zeros((2, ages)),
        d_exposed=aligned_zeros(ages, size),
        d_shares=aligned_zeros(max(aged.shape[1], measured.shape[1]) + 2, size),
        half=aligned_zeros(size, size),
        left=aligned_zeros(rows, size),
        right=aligned_zeros(rows, size),
        rows=np.zeros(1, dtype=np.int64),
        same_fish=np.zeros(1, dtype=bool),
    )


def _new_multipliers(problem: Problem, point: Point) -> Multipliers:
    years, ages = problem.catch.size, problem.weight.size
    return Multipliers(
        seeds=np.zeros(point.values.size),
        on_numbers=np.zeros(ages + 1),
        on_recruits=np.zeros(years),
        on_depletion=np.zeros(years),
        on_lengths=np.zeros(problem.lengths.counts.shape),
        on_key=np.zeros(point.selection.key.shape),
        on_selectivity=np.zeros((3, ages)),
        worth=np.zeros((2, 3, ages)),
        by_z=np.zeros((years, ages)),
        by_s=np.zeros((years, ages)),
        f_with_s=np.zeros((years, ages)),
        f_with_f=np.zeros(years),
        f_with_m=np.zeros(years),
        m_with_m=np.zeros(years),
        on_first_z=np.zeros(ages),
    )


def add_outer(work: Work, u: Array, v: Array, weight: float) -> None:
    """Add weight × (u vᵀ + v uᵀ)/2 to the Hessian."""
    row = work.rows[0]
    assign(work.left[row], u, 1.0)
    assign(work.right[row], v, 0.5 * weight)
    work.rows[0] = row + 1


@vectorised
def add_direct(target: Array, point: Point, year: int, by_z: Array, by_s: Array) -> float:
    """Add the derivatives, by ln M and the gear, of a sum over ages. Return its slope in ln F.

    ``by_z`` and ``by_s`` are each age's slope in Z = M + F s, and in selectivity s with Z held.
    """
    f, selection = point.f[year], point.selection
    by_m = by_f = 0.0
    for age in range(by_z.size):
        by_m += by_z[age] * point.m[age]
        by_f += by_z[age] * f * selection.at_age[age]
    target[LOG_M] += by_m
    for g in range(len(selection.d_at_age)):
        by_gear = 0.0
        for age in range(by_z.size):
            by_gear += (by_s[age] + f * by_z[age]) * selection.d_at_age[g, age]
        target[S50 + g] += by_gear
    return by_f


def differentiate_share(
    target: Array, point: Point, work: Work, year: int, share: Array, by_z: Array
) -> None:
    """Set ``target`` to the derivatives of numbers × ``share`` at age, whose slope in Z is ``by_z``.

    The oldest go first, so ``target`` may be the numbers' own derivatives, one age on.
    """
    f, d_log_f = point.f[year], work.d_values[element(point, F, year)]
    age = share.size
    while age > 0:
        age -= 1
        by_f = by_z[age] * f * point.selection.at_age[age]
        combine(target[age], work.d_numbers[age], share[age], d_log_f, by_f)
        _add_leading(target[age], work.d_m, by_z[age], work.d_selectivity[age], by_z[age] * f)


@vectorised
def _add_leading(target: Array, u: Array, u_weight: float, v: Array, v_weight: float) -> None:
    """M and the gear's parameters are among the leading ones, which all lie in the first vector."""
    for p in range(VECTOR):
        target[p] += u_weight * u[p] + v_weight * v[p]


def tabulate_gear(point: Point, work: Work) -> None:
    """Lay out the derivatives of M and of selectivity as rows."""
    work.d_m[LOG_M] = point.m[0]
    for g in range(len(point.selection.d_at_age)):
        for age in range(point.m.size):
            work.d_selectivity[age, S50 + g] = point.selection.d_at_age[g, age]


def total_mortality(point: Point, year: int, age: int) -> float:
    return point.m[age] + point.f[year] * point.selection.at_age[age]


def alive_slope(point: Point, year: int, age: int) -> float:
    """The derivative of ``point.alive`` by Z."""
    return (point.survival[year, age] - point.alive[year, age]) / total_mortality(point, year, age)
