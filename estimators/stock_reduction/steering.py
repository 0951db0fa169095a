"""Moving the population to the optimiser's next trial, guided by the last derivatives.

A stock that is held below SBMSY by given catches is unstable: a few more fish grow into many more,
and a few fewer into a collapse. After decades of that, the good fits lie on a thin, curved ridge,
which a straight step leaves at once. A tiny change in R0 puts the trial back on it.
"""

import numpy as np

from mse.biology import Array
from mse.toolkit import in_place

from .layout import DEPLETION, LOG_R0, F
from .model import Point, element, objective, project
from .rows import combine
from .vectors import copy, dot
from .work import State, Work

#: A year is on the ridge if its depletion changes by more than this power of R0.
UNSTABLE = 20.0
#: Within this distance of its prediction, ln depletion still answers linearly to ln R0.
LINEAR = 0.1
MOST_CORRECTIONS = 8


@in_place
def objective_at(theta: Array, state: State) -> float:
    """Move the point to ``theta``, whose R0 may be changed to keep to the ridge."""
    problem, point, work = state.problem, state.point, state.work
    if work.same_fish[0]:
        return objective(problem, point)
    _predict(theta, point, work, F)
    corrections = 0
    if is_unstable(point, work):
        _predict(theta, point, work, DEPLETION)
        corrections = MOST_CORRECTIONS
    while True:
        copy(point.theta, theta)
        copy(point.series[F], work.predicted[F])  # where each search for F starts
        project(problem, point)
        step = _step_to_ridge(point, work) if corrections else 0.0
        if step == 0.0:
            return objective(problem, point)
        theta[LOG_R0] += step
        corrections -= 1


def is_unstable(point: Point, work: Work) -> bool:
    return work.d_values[element(point, DEPLETION, point.f.size - 1), LOG_R0] > UNSTABLE


def anchor(point: Point, work: Work) -> None:
    """Predict from this point."""
    copy(work.anchor, point.values)


def _predict(theta: Array, point: Point, work: Work, series: int) -> None:
    """A series at ``theta``, if it were linear. A large change is not believed in full."""
    combine(work.step, theta, 1.0, work.anchor, -1.0)
    for year in range(point.f.size):
        at = element(point, series, year)
        change = dot(work.step, work.d_values[at])
        work.predicted[series, year] = work.anchor[at] + min(max(change, -2.0), 1.0)


def _step_to_ridge(point: Point, work: Work) -> float:
    """The change in ln R0 that mends the first unstable year to stray from its prediction."""
    for year in range(point.f.size):
        miss = work.predicted[DEPLETION, year] - point.series[DEPLETION, year]
        slope = work.d_values[element(point, DEPLETION, year), LOG_R0]
        if slope > UNSTABLE and LINEAR < abs(miss) < np.inf:
            return miss / slope
    return 0.0
