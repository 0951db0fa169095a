"""What the kernel gives back: each stock's estimates, with their covariances by the delta method."""

import math
from typing import NamedTuple

import numpy as np

from mse.biology import Array
from mse.toolkit import by_reference, multiply

from .chunk import Chunk
from .layout import FIRST_SURVEY, RECRUITS, leading
from .model import Point
from .vectors import copy, copy_each, dot
from .work import Work


@by_reference
class Solution(NamedTuple):
    """Arrays over stocks. The *state* is the leading parameters, then next year's numbers."""

    converged: Array
    theta: Array
    series: Array  # (stock, series, year)
    series_variance: Array  # (stock, series, year), without the surveys
    series_covariance: Array  # (stock, series, year, leading parameter)
    state: Array
    state_covariance: Array
    selectivity: Array  # (stock, age)
    d_selectivity: Array  # (stock, gear parameter, age)
    age_shares: Array  # (stock, sample, class)
    length_shares: Array


def new_solution(chunk: Chunk) -> Solution:
    (stocks, years), ages = chunk.catch.shape, chunk.weight.shape[1]
    parameters = leading(chunk.gear.parameters)
    return Solution(
        converged=np.zeros(stocks, dtype=bool),
        theta=np.zeros(chunk.start.shape),
        series=np.zeros((stocks, FIRST_SURVEY + chunk.surveys.timing.size, years)),
        series_variance=np.full((stocks, FIRST_SURVEY, years), np.nan),
        series_covariance=np.zeros((stocks, FIRST_SURVEY, years, parameters)),
        state=np.zeros((stocks, parameters + ages)),
        state_covariance=np.full((stocks, parameters + ages, parameters + ages), np.nan),
        selectivity=np.zeros((stocks, ages)),
        d_selectivity=np.zeros((stocks, chunk.gear.parameters, ages)),
        age_shares=np.zeros(chunk.ages.counts.shape),
        length_shares=np.zeros(chunk.lengths.counts.shape),
    )


def record(point: Point, work: Work, covariance: Array, solution: Solution, stock: int) -> None:
    """Copy one stock's fit into the solution."""
    size, years, ages = point.theta.size, point.f.size, point.m.size
    parameters = solution.series_covariance.shape[-1]
    d_series = work.d_values[size : size + FIRST_SURVEY * years]
    spread = np.zeros((len(d_series), size))
    multiply(d_series, covariance, spread)
    for row in range(len(d_series)):
        series, year = row // years, row % years
        solution.series_variance[stock, series, year] = dot(spread[row], d_series[row])
        copy(solution.series_covariance[stock, series, year], spread[row])
    d_state, spread = np.zeros((parameters + ages, size)), np.zeros((parameters + ages, size))
    for p in range(parameters):
        solution.state[stock, p] = point.theta[p]
        d_state[p, p] = 1.0
    for age in range(ages):
        solution.state[stock, parameters + age] = point.numbers[years, age]
        copy(d_state[parameters + age], work.d_numbers[age])
    multiply(d_state, covariance, spread)
    for i in range(len(d_state)):
        for j in range(i + 1):
            shared = dot(spread[i], d_state[j])
            solution.state_covariance[stock, i, j] = solution.state_covariance[stock, j, i] = shared
    copy(solution.theta[stock], point.theta)
    copy(solution.selectivity[stock], point.selection.at_age)
    copy_each(solution.d_selectivity[stock], point.selection.d_at_age)
    copy_each(solution.series[stock], point.series)
    for year in range(years):  # Nothing in the search needs this log.
        solution.series[stock, RECRUITS, year] = math.log(point.numbers[year, 0])
    copy_each(solution.age_shares[stock], point.ages.shares)
    copy_each(solution.length_shares[stock], point.lengths.shares)
