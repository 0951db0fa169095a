"""The kernel: fit each sample's selectivity and F/M, and work out the SPR that they leave."""

import math
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array, ogive
from mse.biology import length_structure as structure
from mse.toolkit import Minimum, in_place, invert_hessian, minimise

from .bins import Bins

#: The package's number of groups, and a number that keeps the adult mode of a low M/k smooth.
PACKAGE_GROUPS, GROUPS = 13, 41
# The parameters: ln(SL50/L∞), ln((SL95 − SL50)/L∞) and ln(F/M).
SL50, WIDTH, F_OVER_M = range(3)
#: Their lower limits, and their upper ones.
BOUNDS = np.log([[0.01, 1e-3, 1e-3], [0.999, 2.0, 200.0]])
#: The longest step that the search takes in any of them.
MAX_STEP = 1.5
ATTEMPTS = 6
#: The step by which SPR is differenced.
DIFFERENCE = 1e-6
#: The beta function at (5, 0.01), which scales the penalty.
BETA_5_001 = math.exp(math.lgamma(5.0) + math.lgamma(0.01) - math.lgamma(5.01))
# The columns of a stock's traits.
LINF, M_OVER_K, L50, L95 = range(4)


class Options(NamedTuple):
    linf_cv: float
    linf_span: float
    fecundity_power: float
    m_power: float
    penalty: bool
    #: Follow the LBSPR package, which takes selectivity at or below a bin's lower edge.
    shifted: bool


class Sample(NamedTuple):
    """One year's counts, with lengths relative to L∞, and the objective's scratch space."""

    options: Options
    counts: Array
    log_shares: Array
    midpoints: Array
    m_over_k: Array
    times: Array
    recruits: Array
    z_over_k: Array
    alive: Array
    standing: Array
    caught: Array
    plus: int


def _natural_scale(x: Array) -> tuple[float, float, float]:
    """SL50/L∞, SL95/L∞ and F/M."""
    sl50 = math.exp(x[SL50])
    return sl50, sl50 + math.exp(x[WIDTH]), math.exp(x[F_OVER_M])


@in_place
def objective(x: Array, sample: Sample) -> float:
    """The multinomial negative log likelihood. It leaves the catch at length in ``sample.caught``."""
    options = sample.options
    sl50, sl95, f_over_m = _natural_scale(x)
    shift = 0.5 * (sample.midpoints[1] - sample.midpoints[0])
    for i in range(sample.counts.size):
        selected = sample.caught[i] = ogive(sample.midpoints[i], sl50, sl95)
        natural = 1.0
        if options.shifted:  # The package also leaves natural mortality out of the first bin.
            selected = ogive(sample.midpoints[i] - shift, sl50, sl95)
            natural = 1.0 if i > 0 else 0.0
        sample.z_over_k[i] = sample.m_over_k[i] * (natural + f_over_m * selected)
    structure.standing_numbers(
        sample.times, sample.recruits, sample.z_over_k, sample.alive, sample.standing
    )
    total = misfit = 0.0
    for i in range(sample.counts.size):
        fish = 0.0
        for g in range(sample.recruits.size):
            fish += sample.standing[i, g]
        sample.caught[i] *= fish
        total += sample.caught[i]
        if i > sample.plus:
            sample.caught[sample.plus] += sample.caught[i]
            sample.caught[i] = 0.0
    for i in range(sample.counts.size):
        if sample.counts[i] > 0.0:
            misfit -= sample.counts[i] * (
                math.log(sample.caught[i] / total + 1e-6) - sample.log_shares[i]
            )
    if options.penalty:  # a beta(5, 0.01) density, which climbs steeply as SL50 nears L∞
        misfit *= 1.0 + sl50**4 * (1.0 - sl50) ** -0.99 / BETA_5_001
    return misfit


def new_sample(counts: Array, edges: Array, traits: Array, options: Options, plus: int) -> Sample:
    relative = edges / traits[LINF]
    midpoints = 0.5 * (relative[1:] + relative[:-1])
    group_linf, recruits = structure.growth_groups(
        1.0, options.linf_cv, PACKAGE_GROUPS if options.shifted else GROUPS, options.linf_span
    )
    times = structure.crossing_times(relative, group_linf)
    return Sample(
        options=options,
        counts=counts,
        log_shares=np.log(counts / counts.sum() + 1e-6),
        midpoints=midpoints,
        m_over_k=traits[M_OVER_K] / midpoints**options.m_power,
        times=times,
        recruits=recruits,
        z_over_k=np.empty(counts.size),
        alive=np.empty(recruits.size),
        standing=np.empty(times.shape),
        caught=np.empty(counts.size),
        plus=plus,
    )


def _spr_with_slopes(
    x: Array, sample: Sample, edges: Array, traits: Array, slopes: Array
) -> tuple[float, float]:
    """SPR, and SPR with no shift in selectivity. ``slopes`` gets the first's derivatives."""
    options, midpoints, linf = sample.options, sample.midpoints, traits[LINF]
    width = edges[1] - edges[0]
    groups = GROUPS
    if options.shifted:  # For SPR, the package takes at least one group to each bin of L∞.
        linf_range = 2.0 * options.linf_span * options.linf_cv * linf
        groups = max(PACKAGE_GROUPS, math.ceil((linf_range + 1.0) / width))
    group_linf, recruits = structure.growth_groups(1.0, options.linf_cv, groups, options.linf_span)
    times = structure.crossing_times(edges / linf, group_linf)
    eggs = structure.eggs_at_length(
        midpoints, group_linf, traits[L50] / linf, traits[L95] / linf, options.fecundity_power
    )
    unfished = structure.egg_production(times, recruits, sample.m_over_k, eggs)
    shift = width / linf if options.shifted else 0.0
    spr = _fished_eggs(x, shift, sample, times, recruits, eggs) / unfished
    for parameter in range(x.size):
        moved = x.copy()
        moved[parameter] += DIFFERENCE
        moved_spr = _fished_eggs(moved, shift, sample, times, recruits, eggs) / unfished
        slopes[parameter] = (moved_spr - spr) / DIFFERENCE
    return spr, _fished_eggs(x, 0.0, sample, times, recruits, eggs) / unfished


def _fished_eggs(
    x: Array, shift: float, sample: Sample, times: Array, recruits: Array, eggs: Array
) -> float:
    """Eggs per recruit, with selectivity taken ``shift`` below each bin's midpoint."""
    sl50, sl95, f_over_m = _natural_scale(x)
    for i in range(sample.midpoints.size):
        selected = ogive(sample.midpoints[i] - shift, sl50, sl95)
        sample.z_over_k[i] = sample.m_over_k[i] * (1.0 + f_over_m * selected)
    return structure.egg_production(times, recruits, sample.z_over_k, eggs)


class Solution(NamedTuple):
    """Arrays over (stock, year)."""

    converged: Array
    objective: Array
    x: Array
    covariance: Array
    spr: Array
    unshifted_spr: Array
    spr_slopes: Array
    shares: Array


def solve(bins: Bins, traits: Array, options: Options, start: Array | None = None) -> Solution:
    """Fit (stock, year, bin) counts. A year with no fish is left as NaN."""
    counts, shape = bins.counts, bins.counts.shape[:2]
    x = np.full((*shape, 3), np.nan) if start is None else start.copy()
    solution = Solution(
        converged=np.zeros(shape, dtype=bool),
        objective=np.full(shape, np.nan),
        x=x,
        covariance=np.full((*shape, 3, 3), np.nan),
        spr=np.full(shape, np.nan),
        unshifted_spr=np.full(shape, np.nan),
        spr_slopes=np.full((*shape, 3), np.nan),
        shares=np.full(counts.shape, np.nan),
    )
    _solve(
        counts,
        bins.edges,
        bins.used,
        bins.plus,
        np.array(traits, order="C"),
        options,
        BOUNDS,
        solution,
    )
    return solution


@mse.kernel
def _solve(
    counts: Array,
    every_edge: Array,
    used: Array,
    plus: int,
    traits: Array,
    options: Options,
    bounds: Array,
    solution: Solution,
) -> None:
    for stock in range(counts.shape[0]):
        edges = every_edge[: used[stock] + 1]
        for year in range(counts.shape[1]):
            if not counts[stock, year].sum() > 0.0:
                continue
            sample = new_sample(
                counts[stock, year, : used[stock]], edges, traits[stock], options, plus
            )
            x = solution.x[stock, year]
            converged, value = _search(sample, bounds, x, solution.covariance[stock, year])
            solution.converged[stock, year], solution.objective[stock, year] = converged, value
            objective(x, sample)
            total = sample.caught.sum()
            for i in range(sample.caught.size):
                solution.shares[stock, year, i] = sample.caught[i] / total
            slopes = solution.spr_slopes[stock, year]
            spr, unshifted = _spr_with_slopes(x, sample, edges, traits[stock], slopes)
            solution.spr[stock, year], solution.unshifted_spr[stock, year] = spr, unshifted


def _search(sample: Sample, bounds: Array, x: Array, covariance: Array) -> tuple[bool, float]:
    """Fill in ``x`` and its covariance. Returns whether it is a minimum, and the objective there.

    A refit comes with its start in ``x``, which is otherwise NaN.
    """
    mode = sample.midpoints[np.argmax(sample.counts[: max(sample.plus, 1)])]
    smallest = sample.midpoints[np.argmax(np.sign(sample.counts))]
    bin_width = sample.midpoints[1] - sample.midpoints[0]
    start = x.copy()
    is_refit = not math.isnan(x[SL50])
    converged, value = False, np.inf
    for attempt in range(ATTEMPTS):
        is_second_opinion = converged
        if is_second_opinion:
            _start_at(math.exp(x[SL50]) + bin_width, math.exp(x[F_OVER_M]), start)
        elif attempt > 0 or not is_refit:  # Each attempt has SL50 further below the mode.
            _start_at(mode + (smallest - mode) * (attempt + 1) / ATTEMPTS, 0.5, start)
        found = minimise(objective, start, sample, bounds[0], bounds[1], max_step=MAX_STEP)
        if not converged or (found.converged and found.value < value - 1e-6):
            converged, value = found.converged, found.value
            _keep(found, x, covariance)
        # A knife edge between two bins is often a false minimum in a small sample, so the
        # search runs once more from a gentler curve.
        is_doubtful = not is_refit and math.exp(x[WIDTH]) < 0.5 * bin_width
        if is_second_opinion or (converged and not is_doubtful):
            break
    return converged, value


def _start_at(sl50: float, f_over_m: float, start: Array) -> None:
    sl50 = min(sl50, 0.9)
    start[SL50] = math.log(sl50)
    start[WIDTH] = math.log(0.2 * sl50)
    start[F_OVER_M] = math.log(f_over_m)


def _keep(found: Minimum, x: Array, covariance: Array) -> None:
    inverse = invert_hessian(found.hessian, found.fixed)
    for i in range(x.size):
        x[i] = found.x[i]
        for j in range(x.size):
            covariance[i, j] = inverse[i, j] if found.converged else np.nan
