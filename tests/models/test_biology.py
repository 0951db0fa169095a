from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from mse.biology import growth, mortality, recruitment
from mse.kernels import linalg, search
from mse.kernels.equilibrium import Schedules
from mse_operating_models.parts import recruitment as curves

steepness = st.floats(0.25, 0.99)


@given(st.floats(0, 500))
def test_survival_is_the_exponential(z):
    assert abs(mortality.survival_of(z) - np.exp(-z)) < 1e-14


@given(steepness, st.floats(0.85, 1.0), st.sampled_from(["beverton_holt", "ricker"]))
def test_curves_have_their_steepness_and_their_equilibrium(h, spr, name):
    setup = SimpleNamespace(life_history=SimpleNamespace(steepness=h))
    curve, equilibrium = getattr(curves, name)(setup)
    assert (curve(1.0), curve(0.2)) == pytest.approx((1.0, h))
    assert curve(equilibrium(spr) * spr) == pytest.approx(equilibrium(spr))


@given(st.floats(0.01, 3), st.floats(0.05, 1))
def test_per_recruit_has_the_closed_form_when_all_ages_are_alike(f, m):
    ones = np.ones(5)
    (caught,), (spawners,) = Schedules(np.array([[m]]), ones, ones, ones, True).per_recruit(f)
    assert (caught, spawners) == pytest.approx((f / (f + m), 1 / (1 - np.exp(-f - m))))
    assert mortality.survivorship((f + m) * ones, True).sum() == pytest.approx(spawners)


@given(steepness, st.floats(0.1, 0.5), st.booleans())
def test_msy_is_scipys_maximum(h, m, plus_group):
    ages = np.arange(25)
    weight, s = growth.von_bertalanffy(ages, 1, 0.2, -0.5) ** 3, 1 / (1 + np.exp(3 - ages))
    spawning = weight * (ages >= 5)

    def sustainable(f):
        z = m + f * s
        alive = np.concatenate([[1], np.exp(-np.cumsum(z[:-1]))])
        alive[-1] /= 1 - plus_group * np.exp(-z[-1])
        return alive @ (weight * f * s / z * (1 - np.exp(-z))), alive @ spawning

    def loss(f):
        caught, spr = sustainable(f)[0], sustainable(f)[1] / sustainable(0)[1]
        return -caught * (4 * h * spr - 1 + h) / ((5 * h - 1) * spr)

    best = optimize.minimize_scalar(loss, bounds=(0, 3), options={"xatol": 1e-10})
    schedules = Schedules(np.array([[m]]), s, weight, spawning, plus_group)
    msy = schedules.msy(lambda spr: recruitment.beverton_holt_equilibrium(spr, h))
    assert (msy.f[0], msy.catch[0]) == pytest.approx((best.x, -best.fun), rel=1e-5)


def test_roots_outside_the_bracket_take_its_ends():
    targets, ends = np.array([-5.0, 0.3, 0.9, 5.0]), np.ones(4)
    roots = search.find_root(lambda x: np.exp(targets) - np.exp(x), -ends, ends, tolerance=1e-12)
    assert roots == pytest.approx([-1, 0.3, 0.9, 1])


@given(st.integers(1, 8), st.integers(0, 99))
def test_cholesky_solves_as_numpy_does(size, seed):
    root, vector = np.split(np.random.default_rng(seed).normal(size=(size + 1, size)), [size])
    matrix = root @ root.T + np.eye(size)
    factor, solved = matrix.copy(), vector[0].copy()
    assert linalg.cholesky(factor)
    assert not linalg.cholesky(-matrix)
    linalg.solve_lower(factor, solved)
    linalg.solve_upper(factor, solved)
    assert solved == pytest.approx(np.linalg.solve(matrix, vector[0]))
