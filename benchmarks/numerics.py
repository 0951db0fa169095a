"""Each hand-written numerical routine against the library's, on the sizes that it meets here."""

import math

import numpy as np
from scipy import optimize
from scipy.optimize import elementwise

import mse
from mse.biology.catch_equation import catch_per_f, solve_f
from mse.biology.mortality import survival_of
from mse.kernels.search import find_root, maximise
from mse.toolkit import cholesky, invert_hessian, minimise, vectorised

from . import compare, seconds

AGES, TURNS = 21, 20_000


@vectorised
def our_survival(z, survival):
    for age in range(z.size):
        survival[age] = survival_of(z[age])


@vectorised
def library_survival(z, survival):
    for age in range(z.size):
        survival[age] = math.exp(-z[age])


@mse.kernel
def survive(z, survival, is_ours):
    for _ in range(TURNS):
        z[0] += 1e-9  # or the compiler would take only one turn
        if is_ours:
            our_survival(z, survival)
        else:
            library_survival(z, survival)


def exponential():
    z, survival = np.linspace(0.1, 3.0, AGES), np.zeros(AGES)
    ours, theirs = (seconds(lambda x=x: survive(z, survival, x)) / TURNS for x in (True, False))
    compare(f"exp(−Z) at {AGES} ages", ours, theirs, "the C library's exp")


@mse.kernel
def factorise(matrix, turns, is_ours):
    for _ in range(turns):
        factor = matrix.copy()
        if is_ours:
            cholesky(factor)
        else:
            np.linalg.cholesky(factor)


@mse.kernel
def invert(matrix, turns, is_ours):
    for _ in range(turns):
        if is_ours:
            invert_hessian(matrix, np.zeros(len(matrix), dtype=np.bool_))
        else:
            np.linalg.inv(matrix)


def linear_algebra():
    for size in (8, 48, 200):  # the parameters of sra, of cc_sra, and of cc_sra on petrale sole
        root, turns = np.random.default_rng(1).normal(size=(size, size)), 40_000 // size
        matrix = root @ root.T + np.eye(size)
        for name, work in (("Cholesky", factorise), ("an inverse", invert)):
            ours, theirs = (
                seconds(lambda w=work, m=matrix, n=turns, x=x: w(m, n, x)) / turns
                for x in (True, False)
            )
            compare(f"{name} of {size} rows", ours, theirs, "LAPACK in a kernel")


def searches():
    """A chunk of problems at once, to the same accuracy."""
    count = 500
    target, low, high = np.linspace(0.5, 8.0, count), np.zeros(count), np.full(count, 10.0)

    def gap(x, target=target):
        return target - x * np.log1p(x)

    ours = seconds(lambda: find_root(gap, low, high, tolerance=1e-10), 20)
    options = {"args": (target,), "tolerances": {"fatol": 1e-10}}
    theirs = seconds(lambda: elementwise.find_root(gap, (low, high), **options), 20)
    compare(f"{count} roots", ours, theirs, "SciPy's elementwise.find_root")

    def hill(x, target=target):
        return x * np.exp(-x / target)

    ours = seconds(lambda: maximise(hill, low, high, steps=28), 20)
    options = {"args": (target,), "tolerances": {"xatol": 10.0 * 0.618**28}}
    bracket = low, 0.9 * target, 10.0 * high
    theirs = seconds(
        lambda: elementwise.find_minimum(lambda x, t: -hill(x, t), bracket, **options), 20
    )
    compare(f"{count} maxima", ours, theirs, "SciPy's elementwise.find_minimum")


@mse.kernel
def taken(f, numbers, weight, selectivity, m):
    return f * catch_per_f(f, numbers, weight, selectivity, m)[0]


@mse.kernel
def solved(catch, numbers, weight, selectivity, m):
    return solve_f(catch, numbers, weight, selectivity, m, cap=5.0)[0]


def catch_equation():
    """Both are called from Python, and both have the catch equation compiled."""
    ages = np.arange(AGES)
    stock = np.exp(-0.3 * ages), ages / AGES, 1 / (1 + np.exp(4.0 - ages)), np.full(AGES, 0.2)
    catch = taken(0.5, *stock)
    ours = seconds(lambda: solved(catch, *stock), 200)
    theirs = seconds(
        lambda: optimize.brentq(lambda f: taken(f, *stock) - catch, 0, 5, xtol=1e-10), 200
    )
    compare("F from a catch", ours, theirs, "SciPy's brentq")


def deviance(x, counts):
    """Of Poisson counts at age, whose log is a parabola."""
    total = 0.0
    for age in range(counts.size):
        log_mean = x[0] + x[1] * age / 10 + x[2] * (age / 10) ** 2
        total += math.exp(log_mean) - counts[age] * log_mean
    return total


@mse.kernel
def fit_counts(counts):
    return minimise(deviance, np.zeros(3), counts, np.full(3, -9.0), np.full(3, 9.0)).value


def optimiser():
    """Both take their derivatives by differences, of the same compiled objective."""
    counts, compiled = (
        np.round(30 * np.exp(-0.02 * (np.arange(AGES) - 6.0) ** 2)),
        mse.kernel(deviance),
    )

    def library():
        bounds = [(-9.0, 9.0)] * 3
        return optimize.minimize(compiled, np.zeros(3), args=(counts,), bounds=bounds).fun

    assert math.isclose(fit_counts(counts), library(), abs_tol=1e-4)
    compare(
        "a fit of three parameters",
        seconds(lambda: fit_counts(counts), 50),
        seconds(library, 10),
        "SciPy's L-BFGS-B",
    )


def main():
    exponential()
    linear_algebra()
    searches()
    catch_equation()
    optimiser()
