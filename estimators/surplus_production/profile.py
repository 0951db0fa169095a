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
from mse.biology.production import shape_scale
from mse.toolkit import in_place, invert_hessian, minimise

from .positive import kept_positive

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
#: The search's tolerance and longest step.
TOLERANCE, MAX_STEP = 1e-9, 1.0
# What is summed over years at each node. The likelihood is PRODUCT × exp(LOG). The rest are the first
# and second derivatives of its log by K (ln SB0), Y (ln MSY/SB0) and S (the log process SD).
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
    """Constants and scratch space. The first five run over the nodes."""

    log_phi: Array
    log_widths: Array
    powers: Array  # φ − 1
    scales: Array  # from shape_scale
    capacity: Array  # SB0^(1 − φ)
    sums: Array
    errors: Array
    slopes: Array
    gradient: Array
    hessian: Array


class _Stock(NamedTuple):
    """All that one stock's objective needs."""

    steps: Steps
    row: int
    mean: float
    log_sd: float
    work: _Work
    posterior: Array


def _sum_years(steps: Steps, stock: int, x: Array, work: _Work) -> None:
    """Fill in ``work.sums``. A year's ``e`` is its process error over the SD of those."""
    y, per_sigma, sums, errors = math.exp(x[YIELD]), math.exp(-x[SIGMA]), work.sums, work.errors
    powers, scales, capacity = work.powers, work.scales, work.capacity
    sums.fill(0.0)
    for j in range(errors.size):
        capacity[j], sums[PRODUCT, j] = math.exp(-powers[j] * x[SB0]), 1.0
    narrow, wide = 1.0 - OUTLIERS, OUTLIERS / WIDER
    for t in range(steps.starts[stock], steps.starts[stock + 1]):
        crowding, left = steps.crowding[t], 1.0 - steps.fished[t]
        for j in range(errors.size):
            errors[j] = kept_positive(
                left + y * scales[j] * (1.0 - crowding[j] * capacity[j]) / powers[j]
            )[0]
        # The logarithm has its own loop, so that the others vectorise.
        for j in range(errors.size):
            errors[j] = (steps.log_growth[t] - math.log(errors[j])) * per_sigma
        for j in range(errors.size):
            by_k, e = y * scales[j] * crowding[j] * capacity[j], errors[j]
            rate = (y * scales[j] - by_k) / powers[j]
            _, slope, curvature = kept_positive(left + rate)
            # The mixture is exp(−e²/2w²) × density, and `near` the chance that this is no outlier.
            core = narrow * survival_of(0.5 * e * e * (1.0 - WIDER**-2))
            near = core / (core + wide)
            precision = WIDER**-2 + near * (1.0 - WIDER**-2)
            # The first two derivatives of the year's log density by e, and then those of e.
            first = -e * precision
            second = near * (1.0 - near) * (e * (1.0 - WIDER**-2)) ** 2 - precision
            e_k, e_y = -slope * by_k * per_sigma, -slope * rate * per_sigma
            on_log = -first * per_sigma
            sums[PRODUCT, j] *= core + wide
            sums[LOG, j] -= 0.5 * (e / WIDER) ** 2 + x[SIGMA]
            sums[BY_K, j] += first * e_k
            sums[BY_Y, j] += first * e_y
            sums[BY_S, j] -= first * e + 1.0
            sums[KK, j] += second * e_k * e_k + on_log * by_k * (
                curvature * by_k - slope * powers[j]
            )
            sums[KY, j] += second * e_k * e_y + on_log * by_k * (curvature * rate + slope)
            sums[YY, j] += second * e_y * e_y + on_log * rate * (curvature * rate + slope)
            sums[KS, j] -= (second * e + first) * e_k
            sums[YS, j] -= (second * e + first) * e_y
            sums[SS, j] += (second * e + first) * e
        # The product moves into the sum of logs before it can underflow.
        if (t - steps.starts[stock]) % 64 == 63 or t == steps.starts[stock + 1] - 1:
            for j in range(errors.size):
                sums[LOG, j] += math.log(sums[PRODUCT, j])
                sums[PRODUCT, j] = 1.0


@in_place
def evaluate(x: Array, stock: _Stock) -> float:
    """One stock's negative log marginal likelihood, with its derivatives by all SIZE parameters."""
    steps, row, mean, log_sd, work, posterior = stock
    _sum_years(steps, row, x, work)
    sums, slopes, gradient, hessian = work.sums, work.slopes, work.gradient, work.hessian
    per_sd = math.exp(-log_sd)
    top, total = -np.inf, 0.0
    for j in range(posterior.size):
        z = (work.log_phi[j] - mean) * per_sd
        posterior[j] = sums[LOG, j] + work.log_widths[j] - log_sd - 0.5 * z**2
        top = max(top, posterior[j])
    for j in range(posterior.size):
        posterior[j] = math.exp(posterior[j] - top)
        total += posterior[j]
    gradient.fill(0.0)
    hessian.fill(0.0)
    for j in range(posterior.size):
        posterior[j] /= total
        weight, z = posterior[j], (work.log_phi[j] - mean) * per_sd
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
    years = steps.starts[row + 1] - steps.starts[row]
    return 0.5 * (years + 1) * math.log(2.0 * math.pi) - top - math.log(total)


@in_place
def _own_derivatives(x: Array, stock: _Stock, exact: bool, gradient: Array, hessian: Array) -> None:
    """The stock's own part of what :func:`evaluate` has just worked out."""
    for a in range(OWN):
        gradient[a] = stock.work.gradient[a]
        for b in range(OWN):
            hessian[a, b] = stock.work.hessian[a, b]


def new_work() -> _Work:
    return _Work(
        log_phi=NODES,
        log_widths=np.log(WIDTHS),
        powers=np.expm1(NODES),
        scales=shape_scale(NODES),
        capacity=np.zeros(NODES.size),
        sums=np.zeros((SUMS, NODES.size)),
        errors=np.zeros(NODES.size),
        slopes=np.zeros(SIZE),
        gradient=np.zeros(SIZE),
        hessian=np.zeros((SIZE, SIZE)),
    )


def profile(steps: Steps, start: Array, means: Array, log_sd: float) -> Profile:
    """Fit each stock from ``start``, when its ln φ is normal with its mean and this log SD."""
    count = len(start)
    result = Profile(
        own=np.array(start, order="C"),
        converged=np.zeros(count, dtype=bool),
        value=np.zeros(count),
        gradient=np.zeros((count, 2)),
        hessian=np.zeros((count, 2, 2)),
        posterior=np.zeros((count, NODES.size)),
    )
    _profile(steps, np.array(means), float(log_sd), BOUNDS, new_work(), result)
    return result


@mse.kernel
def _profile(
    steps: Steps, means: Array, log_sd: float, bounds: Array, work: _Work, result: Profile
) -> None:
    for row in range(means.size):
        stock = _Stock(
            steps=steps,
            row=row,
            mean=means[row],
            log_sd=log_sd,
            work=work,
            posterior=result.posterior[row],
        )
        best = minimise(
            evaluate,
            result.own[row],
            stock,
            bounds[0],
            bounds[1],
            derivatives=_own_derivatives,
            tolerance=TOLERANCE,
            max_step=MAX_STEP,
        )
        result.converged[row], result.value[row] = best.converged, best.value
        for a in range(OWN):
            result.own[row, a] = best.x[a]
        covariance = invert_hessian(best.hessian, best.fixed)
        for a in range(2):
            result.gradient[row, a] = work.gradient[OWN + a]
            for b in range(2):
                result.hessian[row, a, b] = _folded(work.hessian, covariance, OWN + a, OWN + b)


def _folded(hessian: Array, covariance: Array, a: int, b: int) -> float:
    """An entry of the Schur complement of the stock's own block, if that has an inverse."""
    entry = hessian[a, b]
    if not math.isnan(covariance[0, 0]):
        for i in range(OWN):
            for j in range(OWN):
                entry -= hessian[a, i] * covariance[i, j] * hessian[j, b]
    return entry
