"""Many stocks' problems as one set of arrays, from which the kernel takes a stock at a time."""

from copy import deepcopy
from typing import NamedTuple

from mse.biology import Array
from mse.toolkit import by_reference, in_place

from .gear import Gear
from .model import Problem, Samples, Surveys
from .vectors import copy, copy_each


@by_reference
class Chunk(NamedTuple):
    """The fields of a Problem, with a leading axis on those that differ between stocks."""

    constant_years: int
    starts_fished: bool
    plus_group: bool
    gear: Gear
    class_of_age: Array
    slots: Array
    term_elements: Array
    term_one_sided: Array
    catch: Array
    weight: Array
    spawning_weight: Array
    ages: Samples  # whose counts are by stock
    lengths: Samples
    surveys: Surveys  # whose weight is by stock
    prior_mean: Array
    prior_precision: Array
    steepness_shape: Array  # (stock, 2)
    term_coefficients: Array
    term_targets: Array
    start: Array
    bounds: Array  # (stock, 2, parameter)
    sigma_r: Array
    correction: Array  # (stock, cohort): before the fit adds its own


def first_problem(chunk: Chunk) -> Problem:
    """The first stock's problem, in arrays of its own, which :func:`load` fills with any other's."""
    problem = Problem(
        constant_years=chunk.constant_years,
        starts_fished=chunk.starts_fished,
        plus_group=chunk.plus_group,
        catch=chunk.catch[0],
        weight=chunk.weight[0],
        spawning_weight=chunk.spawning_weight[0],
        gear=chunk.gear,
        ages=Samples(chunk.ages.of_year, chunk.ages.counts[0]),
        class_of_age=chunk.class_of_age,
        lengths=Samples(chunk.lengths.of_year, chunk.lengths.counts[0]),
        surveys=Surveys(chunk.surveys.weight[0], chunk.surveys.timing, chunk.surveys.selective),
        slots=chunk.slots,
        correction=chunk.correction[0],
        prior_mean=chunk.prior_mean[0],
        prior_precision=chunk.prior_precision[0],
        steepness_shape=chunk.steepness_shape[0],
        term_elements=chunk.term_elements,
        term_coefficients=chunk.term_coefficients[0],
        term_targets=chunk.term_targets[0],
        term_one_sided=chunk.term_one_sided,
    )
    return deepcopy(problem)


@in_place
def load(chunk: Chunk, stock: int, problem: Problem) -> None:
    copy(problem.catch, chunk.catch[stock])
    copy(problem.weight, chunk.weight[stock])
    copy(problem.spawning_weight, chunk.spawning_weight[stock])
    copy_each(problem.ages.counts, chunk.ages.counts[stock])
    copy_each(problem.lengths.counts, chunk.lengths.counts[stock])
    copy_each(problem.surveys.weight, chunk.surveys.weight[stock])
    copy(problem.correction, chunk.correction[stock])
    copy(problem.prior_mean, chunk.prior_mean[stock])
    copy(problem.prior_precision, chunk.prior_precision[stock])
    copy(problem.steepness_shape, chunk.steepness_shape[stock])
    copy_each(problem.term_coefficients, chunk.term_coefficients[stock])
    copy(problem.term_targets, chunk.term_targets[stock])
