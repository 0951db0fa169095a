"""The meta-analysis kernel: each stock's best fit, given the distribution of its shape.

Given the few shared parameters the stocks are independent, so the Hessian is an arrow of blocks.
Each stock's own three parameters are solved here, and its block is folded into the shared ones.
"""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array
from mse.biology.mortality import survival_of
from mse.biology.production import kept_positive, shape_scale
from mse.toolkit import held, in_place, move, newton_step

#: The trapezoid rule's points in ln φ. None is within 0.02 of φ = 1, where γ is 0/0.
NODES = np.linspace(np.log(0.1), np.log(40.0), 50)
WIDTHS = np.gradient(NODES) * np.where(np.isin(np.arange(50), [0, 49]), 0.5, 1.0)
#: Process errors are normal, but for this share, whose SD is this many times larger.
OUTLIERS, WIDER = 0.05, 20.0
# A stock's own parameters, all logs; then the mean of ln φ and the log of its SD.
SB0, YIELD, SIGMA, MEAN, LOG_SD, SIZE = range(6)
OWN = MEAN
#: Biomass is in units of its largest value.
BOUNDS = np.log([[0.05, 1e-3, 1e-3], [100.0, 3.0, 3.0]])
# What is summed over years at each node: the likelihood, and derivatives of its log.
PRODUCT, LOG, BY_K, BY_Y, BY_S, KK, KY, KS, YY, YS, SS, SUMS = range(12)


class Steps(NamedTuple):
    """Every stock's year-to-year steps, end to end."""

    starts: Array  # (stock + 1): where each stock's begin
    log_growth: Array  # ln(next biomass/biomass)
    fished: Array  # catch/biomass
    crowding: Array  # (step, node): biomass^(φ − 1)

    def of(self, stocks: Array) -> "Steps":
        """Those of some stocks only."""
        sizes = np.diff(self.starts)
        rows = np.repeat(np.isin(np.arange(sizes.size), stocks), sizes)
        return Steps(np.cumsum([0, *sizes[stocks]]), *(values[rows] for values in self[1:]))


class Profile(NamedTuple):
    """Arrays over stocks. Derivatives are by MEAN and LOG_SD, with the own parameters at their best."""

    own: Array
    converged: Array
    value: Array
    gradient: Array
    hessian: Array
    posterior: Array  # (stock, node)


class _Work(NamedTuple):
    nodes: Array  # (5, node): ln φ, ln width, φ − 1, the shape's scale, SB0^(1 − φ)
    sums: Array
    errors: Array
    slopes: Array
    gradient: Array
    hessian: Array


def _sum_years(steps: Steps, stock: int, x: Array, work: _Work) -> None:
    y, per_sigma, sums, errors = math.exp(x[YIELD]), math.exp(-x[SIGMA]), work.sums, work.errors
    bends, scales, capacity = work.nodes[2], work.nodes[3], work.nodes[4]
    sums.fill(0.0)
    for j in range(errors.size):
        capacity[j], sums[PRODUCT, j] = math.exp(-bends[j] * x[SB0]), 1.0
    narrow, wide = 1.0 - OUTLIERS, OUTLIERS / WIDER
    for t in range(steps.starts[stock], steps.starts[stock + 1]):
        crowding, left = steps.crowding[t], 1.0 - steps.fished[t]
        for j in range(errors.size):
            errors[j] = kept_positive(
                left + y * scales[j] * (1.0 - crowding[j] * capacity[j]) / bends[j]
            )[0]
        for j in range(
            errors.size
        ):  # The logarithm has its own loop, so that the others vectorise.
            errors[j] = (steps.log_growth[t] - math.log(errors[j])) * per_sigma
        for j in range(errors.size):
            by_k, e = y * scales[j] * crowding[j] * capacity[j], errors[j]
            rate = (y * scales[j] - by_k) / bends[j]
            _, slope, bend = kept_positive(left + rate)
            # The mixture is exp(−e²/2w²) × density, and `near` the chance that this is no outlier.
            core = narrow * survival_of(0.5 * e * e * (1.0 - WIDER**-2))
            near = core / (core + wide)
            precision = WIDER**-2 + near * (1.0 - WIDER**-2)
            first, second = (
                -e * precision,
                near * (1.0 - near) * (e * (1.0 - WIDER**-2)) ** 2 - precision,
            )
            e_k, e_y, on_log = (
                -slope * by_k * per_sigma,
                -slope * rate * per_sigma,
                -first * per_sigma,
            )
            sums[PRODUCT, j] *= core + wide
            sums[LOG, j] -= 0.5 * (e / WIDER) ** 2 + x[SIGMA]
            sums[BY_K, j] += first * e_k
            sums[BY_Y, j] += first * e_y
            sums[BY_S, j] -= first * e + 1.0
            sums[KK, j] += second * e_k * e_k + on_log * by_k * (bend * by_k - slope * bends[j])
            sums[KY, j] += second * e_k * e_y + on_log * by_k * (bend * rate + slope)
            sums[YY, j] += second * e_y * e_y + on_log * rate * (bend * rate + slope)
            sums[KS, j] -= (second * e + first) * e_k
            sums[YS, j] -= (second * e + first) * e_y
            sums[SS, j] += (second * e + first) * e
        if (t - steps.starts[stock]) % 64 == 63 or t == steps.starts[
            stock + 1
        ] - 1:  # before it underflows
            for j in range(errors.size):
                sums[LOG, j] += math.log(sums[PRODUCT, j])
                sums[PRODUCT, j] = 1.0


@in_place
def evaluate(
    steps: Steps, stock: int, x: Array, mean: float, log_sd: float, work: _Work, posterior: Array
) -> float:
    """One stock's negative log marginal likelihood, with its derivatives by all SIZE parameters."""
    _sum_years(steps, stock, x, work)
    sums, slopes, gradient, hessian, per_sd = (
        work.sums,
        work.slopes,
        work.gradient,
        work.hessian,
        math.exp(-log_sd),
    )
    top, total = -np.inf, 0.0
    for j in range(posterior.size):
        posterior[j] = (
            sums[LOG, j]
            + work.nodes[1, j]
            - log_sd
            - 0.5 * ((work.nodes[0, j] - mean) * per_sd) ** 2
        )
        top = max(top, posterior[j])
    for j in range(posterior.size):
        posterior[j] = math.exp(posterior[j] - top)
        total += posterior[j]
    gradient.fill(0.0)
    hessian.fill(0.0)
    for j in range(posterior.size):
        posterior[j] /= total
        weight, z = posterior[j], (work.nodes[0, j] - mean) * per_sd
        if weight < 1e-14:
            continue
        slopes[SB0], slopes[YIELD], slopes[SIGMA] = sums[BY_K, j], sums[BY_Y, j], sums[BY_S, j]
        slopes[MEAN], slopes[LOG_SD] = z * per_sd, z * z - 1.0
        entry = KK
        for a in range(SIZE):
            gradient[a] -= weight * slopes[a]
            for b in range(a, SIZE):
                hessian[a, b] -= weight * slopes[a] * slopes[b]
                if b < OWN:
                    hessian[a, b] -= weight * sums[entry, j]
                    entry += 1
        hessian[MEAN, MEAN] += weight * per_sd * per_sd
        hessian[MEAN, LOG_SD] += weight * 2.0 * z * per_sd
        hessian[LOG_SD, LOG_SD] += weight * 2.0 * z * z
    for a in range(SIZE):
        for b in range(a, SIZE):
            hessian[a, b] = hessian[b, a] = hessian[a, b] + gradient[a] * gradient[b]
    years = steps.starts[stock + 1] - steps.starts[stock]
    return 0.5 * (years + 1) * math.log(2.0 * math.pi) - top - math.log(total)


def new_work() -> _Work:
    nodes = np.array([NODES, np.log(WIDTHS), np.expm1(NODES), shape_scale(NODES), NODES])
    return _Work(
        nodes,
        np.zeros((SUMS, 50)),
        np.zeros(50),
        np.zeros(SIZE),
        np.zeros(SIZE),
        np.zeros((SIZE, SIZE)),
    )


def profile(steps: Steps, start: Array, means: Array, log_sd: float) -> Profile:
    """Fit each stock from ``start``, when its ln φ is normal with its mean and this log SD."""
    count = len(start)
    blank = (np.zeros((count, *tail)) for tail in [(), (2,), (2, 2), (NODES.size,)])
    result = Profile(np.clip(start, *BOUNDS), np.zeros(count, dtype=bool), *blank)
    _profile(steps, np.array(means), float(log_sd), BOUNDS, new_work(), result)
    return result


@mse.kernel
def _profile(
    steps: Steps, means: Array, log_sd: float, bounds: Array, work: _Work, result: Profile
) -> None:
    gradient, hessian, factor = np.zeros(SIZE), np.zeros((SIZE, SIZE)), np.zeros((SIZE, SIZE))
    step, trial, still = np.zeros(OWN), np.zeros(OWN), np.zeros(OWN, dtype=np.bool_)
    posterior = np.zeros(result.posterior.shape[1])
    for stock in range(means.size):
        x, value, damping = result.own[stock], np.inf, 0.0
        move(x, step, 0.0, bounds, trial)
        for _ in range(300):
            new_value = evaluate(steps, stock, trial, means[stock], log_sd, work, posterior)
            if new_value < value:
                value, damping = new_value, damping / 10.0 if damping > 1e-3 else 0.0
                move(trial, step, 0.0, bounds, x)
                for a in range(SIZE):
                    gradient[a] = work.gradient[a]
                    for b in range(SIZE):
                        hessian[a, b] = work.hessian[a, b]
                for j in range(posterior.size):
                    result.posterior[stock, j] = posterior[j]
            else:
                damping = max(8.0 * damping, 0.1)
            for a in range(OWN):
                still[a] = held(x, bounds, gradient, a)
            result.converged[stock] = (
                newton_step(hessian, gradient, still, 0.0, factor, step) < 1e-9
            )
            while (
                damping < 1e10
                and newton_step(hessian, gradient, still, damping, factor, step) == np.inf
            ):
                damping = max(4.0 * damping, 1e-3)
            if result.converged[stock] or not damping < 1e10:
                break
            move(x, step, 1.0 / max(1.0, abs(step[0]), abs(step[1]), abs(step[2])), bounds, trial)
        result.value[stock] = value
        for a in range(2):  # The Schur complement of the stock's own block.
            result.gradient[stock, a] = gradient[OWN + a]
            definite = newton_step(hessian, hessian[OWN + a], still, 0.0, factor, step) < np.inf
            for b in range(2):
                result.hessian[stock, a, b] = hessian[OWN + a, OWN + b]
                for c in range(OWN if definite else 0):
                    result.hessian[stock, a, b] += hessian[OWN + b, c] * step[c]
