"""What samples of ages and lengths add to the gradient and the Hessian."""

from mse.biology import Array
from mse.toolkit import multiply

from .layout import S50
from .model import SHARE_FLOOR, Point, Problem, Samples, Shares, floored
from .rows import add, clear, clear_rows, combine
from .vectors import accumulate, dot, multiply_elements, total, zero
from .work import Multipliers, Work, add_outer, alive_slope, differentiate_share


def _share_slope(counts: Array, shares: Array, group: int) -> float:
    """The objective's slope in one predicted share."""
    return -counts[group] * (1.0 - SHARE_FLOOR) / floored(shares[group], counts.size)


def slopes_in_catch(samples: Samples, expected: Shares, year: int, slopes: Array) -> None:
    """Fill in the objective's slope in each class of a year's catch per unit of F."""
    sample = samples.of_year[year]
    counts, shares = samples.counts[sample], expected.shares[sample]
    for group in range(counts.size):
        slopes[group] = _share_slope(counts, shares, group)
    mean = dot(shares, slopes)
    for group in range(counts.size):
        slopes[group] = (slopes[group] - mean) / expected.total[sample]


def add_samples(
    problem: Problem, point: Point, work: Work, on: Multipliers, year: int, exact: bool
) -> None:
    """Add a year's ages and lengths, once the derivatives of its numbers and its F are known."""
    aged, measured = problem.ages.of_year[year], problem.lengths.of_year[year]
    if aged < 0 and measured < 0:
        return
    exposed = work.by_age[0]
    _expose(point, work, year, exposed)
    if aged >= 0:
        _differentiate_catch_at_age(problem, point, work, exposed)
        _add_multinomial(problem.ages, point.ages, work, aged, exact)
    if measured >= 0:
        _differentiate_catch_at_length(point, work, exposed)
        _add_multinomial(problem.lengths, point.lengths, work, measured, exact)
        if exact:
            _add_key_with_exposure(point, work, on.on_lengths[measured])


def _expose(point: Point, work: Work, year: int, exposed: Array) -> None:
    """Fill in the mean numbers over the year, and their derivatives."""
    numbers, by_z = point.numbers[year], work.by_age[1]
    multiply_elements(exposed, numbers, point.alive[year], 1.0)
    for age in range(by_z.size):
        by_z[age] = numbers[age] * alive_slope(point, year, age)
    differentiate_share(work.d_exposed, point, work, year, point.alive[year], by_z)


def _differentiate_catch_at_age(problem: Problem, point: Point, work: Work, exposed: Array) -> None:
    clear_rows(work.d_shares)
    for age in range(exposed.size):
        d = work.d_shares[problem.class_of_age[age]]
        add(d, work.d_exposed[age], point.selection.at_age[age])
        for g in range(problem.gear.parameters):
            d[S50 + g] += exposed[age] * point.selection.d_at_age[g, age]


def _differentiate_catch_at_length(point: Point, work: Work, exposed: Array) -> None:
    key, d_key = point.selection.key, point.selection.d_key
    multiply(key, work.d_exposed, work.d_shares[: len(key)])
    for g in range(len(d_key)):
        for group in range(len(key)):
            work.d_shares[group, S50 + g] += dot(exposed, d_key[g, group])


def _add_multinomial(
    samples: Samples, expected: Shares, work: Work, sample: int, exact: bool
) -> None:
    """Add one sample. ``work.d_shares`` comes in with the derivatives of the catch by class."""
    counts, shares = samples.counts[sample], expected.shares[sample]
    d_shares, scale = work.d_shares, 1.0 / expected.total[sample]
    d_log_total, gradient = d_shares[counts.size], d_shares[counts.size + 1]  # two spare rows
    clear(d_log_total)
    clear(gradient)
    for group in range(counts.size):
        add(d_log_total, d_shares[group], scale)
    fish = total(counts)
    for group in range(counts.size):
        d = d_shares[group]
        combine(d, d, scale, d_log_total, -shares[group])
        add(gradient, d, _share_slope(counts, shares, group))
        share = floored(shares[group], counts.size)
        count = counts[group] if exact else fish * share
        if count > 0.0:
            add_outer(work, d, d, count * ((1.0 - SHARE_FLOOR) / share) ** 2)
    add(work.gradient, gradient, 1.0)
    if exact:
        add_outer(work, gradient, d_log_total, -2.0)


def _add_key_with_exposure(point: Point, work: Work, on_class: Array) -> None:
    """The catch at length is key × exposed, so its Hessian has the product of their derivatives."""
    d_key, on_exposed = point.selection.d_key, work.by_age[1]
    for g in range(len(d_key)):
        zero(on_exposed)
        for group in range(on_class.size):
            accumulate(on_exposed, d_key[g, group], on_class[group])
        for age in range(on_exposed.size):
            add(work.half[S50 + g], work.d_exposed[age], on_exposed[age])
