"""The true value of each quantity, worked out only if a scenario wants it."""

from collections.abc import Callable

import numpy as np

from mse.biology import Array

from .biology import R0
from .cohorts import Cohorts


def _by_year(values: Array, population: Cohorts) -> Array:
    return values[: population.year].T


def _spr(population: Cohorts) -> Array:
    return np.array([population.spr(year) for year in range(population.year)]).T


def _m(population: Cohorts) -> Array:
    """As (year, replicate)."""
    world = population.world
    return world.traits.natural_mortality * world.drift.m[: world.horizon]


def _catch_at_fmsy(population: Cohorts) -> Array:
    caught = population.catch_at_age(population.year, population.world.msy.f)
    return (caught * population.world.in_year(population.year).catch_weight).sum(axis=1)


TRUTHS: dict[str, Callable[[Cohorts], Array]] = {
    "f": lambda p: _by_year(p.f, p),
    "depletion": lambda p: _by_year(p.spawners / p.world.sb0, p),
    "f_fmsy": lambda p: _by_year(p.f / p.world.msy.f, p),
    "sb_sbmsy": lambda p: _by_year(p.spawners / (R0 * p.world.msy.spawners), p),
    "f_over_m": lambda p: _by_year(p.f / _m(p), p),
    "z": lambda p: _by_year(p.f + _m(p), p),
    "spr": _spr,
    "fmsy": lambda p: p.world.msy.f,
    "msy": lambda p: R0 * p.world.msy.catch,
    "sbmsy": lambda p: R0 * p.world.msy.spawners,
    "sbmsy_k": lambda p: p.world.msy.depletion,
    "catch_at_fmsy": _catch_at_fmsy,
    "fmax": lambda p: p.world.reference_points["fmax"],
    "f01": lambda p: p.world.reference_points["f01"],
    "f10spr": lambda p: p.world.reference_points["f10spr"],
    "f40spr": lambda p: p.world.reference_points["f40spr"],
    "natural_mortality": lambda p: p.world.traits.natural_mortality,
    "steepness": lambda p: p.world.traits.steepness,
}
