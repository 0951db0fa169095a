"""One history that could have made a stock's data, for the ``conditioned`` operating model.

It is a draw from the integrated model's posterior by randomised maximum likelihood: every prior and
every datum is moved by its own error, and the model is fitted to those. A normal draw around the one
best fit would be quicker, but the histories of a heavily fished stock lie on a thin, curved ridge,
and a straight step leaves it.

The final depletion is then moved by the model's own error, the one that is in the estimator's
intervals, and the rest of the history is fitted again around it.
"""

from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array
from mse.biology.mortality import survivorship
from mse.biology.selectivity import logistic_selectivity

from .. import outputs
from ..chunk import Chunk
from ..gear import dome_share
from ..inputs import Inputs
from ..layout import DEPLETION, LOG_LENGTH_CV, LOG_LINF, LOG_M, LOG_R0, RECRUITS, S50, SLOPE, F
from ..model import Samples
from ..solution import Solution
from ..solve import solve
from .data import Data, gather
from .inputs import prepare
from .lengths import LINF
from .quantities import fished_down
from .settings import Integrated

#: A depletion is held to within this on the log scale.
HELD_LOG_SD = 0.05


@mse.part("history")
def integrated(
    stocks: mse.Stocks,
    generator: np.random.Generator,
    gear: dict[str, float],
    *,
    settings: Integrated,
) -> dict[str, Array] | str:
    """A draw from the posterior of `integrated`, with the biology and the dome taken as known."""
    data = gather(stocks, settings)
    given: dict[str, float] = {"m_log_sd": 0.0, "steepness_sd": 0.0, **gear}
    if data.first_observed() is None and settings.depletion_log_sd:
        given["f_log_sd"] = False  # R0 is then solved for a depletion from its prior alone.
    inputs = prepare(stocks, data, settings.model_copy(update=given))
    chunk, deviations = _perturbed(inputs.chunk, generator)
    solution = solve(chunk)
    problem = _problem(replace(inputs, chunk=chunk), solution, settings.high_f)
    if settings.model_log_sd and not problem:
        log_sd = settings.model_log_sd * fished_down(solution)[-1]
        chunk = _with_model_error(chunk, solution, log_sd * generator.standard_normal())
        solution = solve(chunk)
        problem = _problem(replace(inputs, chunk=chunk), solution, settings.high_f)
    if problem:
        return problem
    estimated = chunk.slots >= 0
    deviations[estimated] = solution.theta[0, chunk.slots[estimated]]
    weight_unit = stocks.life_history["weight_at_age"].max()  # The fit's weights are shares of it.
    return {
        "r0": np.exp(solution.theta[0, LOG_R0]) * inputs.catch_scale[0] / weight_unit,
        "numbers": _first_numbers(chunk, solution, deviations),
        "deviations": deviations[chunk.constant_years :],
        "f": np.where(chunk.catch > 0, np.exp(solution.series[:, F]), 0.0)[
            0, chunk.constant_years :
        ],
        "selectivity": solution.selectivity[0],
        "catch_weight": chunk.weight[0] * weight_unit,
        **_lengths(data, chunk, solution.theta[0]),
    }


def _perturbed(chunk: Chunk, generator: np.random.Generator) -> tuple[Chunk, Array]:
    """The problem with its priors and data moved, and a log strength for each cohort from its prior."""
    sigma_r = chunk.sigma_r[0]
    deviations = sigma_r * generator.standard_normal(chunk.slots.size) - sigma_r * sigma_r / 2
    if chunk.plus_group:
        deviations[0] = 0.0  # It is many cohorts, whose strengths average out.
    has_prior, prior_mean = chunk.prior_precision > 0, chunk.prior_mean.copy()
    prior_mean[has_prior] += generator.normal(0.0, chunk.prior_precision[has_prior] ** -0.5)
    estimated = chunk.slots >= 0
    prior_mean[0, chunk.slots[estimated]] = deviations[estimated]
    # Terms are in units of their SD. A one-sided one is a limit, and has no error.
    is_noisy = chunk.term_coefficients.any(axis=2) & ~chunk.term_one_sided
    targets = chunk.term_targets + is_noisy * generator.standard_normal(is_noisy.shape)

    def resampled(samples: Samples) -> Samples:
        """A gamma with the count as its shape has the count's mean and variance."""
        return samples._replace(counts=generator.gamma(samples.counts))

    moved = chunk._replace(
        prior_mean=prior_mean,
        term_targets=targets,
        ages=resampled(chunk.ages),
        lengths=resampled(chunk.lengths),
        sigma_r=np.zeros(1),  # The priors' means hold the bias correction, so the fit adds none.
        # A cohort that no data can have seen keeps the strength that was drawn.
        correction=np.where(estimated, 0.0, -deviations)[np.newaxis],
    )
    return moved, deviations


def _with_model_error(chunk: Chunk, solution: Solution, error: float) -> Chunk:
    """The same problem, with the last year's ln depletion held at the solution's plus ``error``."""
    parameters, years = chunk.start.shape[1], chunk.catch.shape[1]
    final = parameters + (DEPLETION + 1) * years - 1
    target = solution.series[0, DEPLETION, -1] + error
    return chunk._replace(
        start=solution.theta,
        term_elements=np.vstack([chunk.term_elements, [final, 0]]),
        term_one_sided=np.append(chunk.term_one_sided, False),
        term_coefficients=np.hstack([chunk.term_coefficients, [[[1 / HELD_LOG_SD, 0.0]]]]),
        term_targets=np.hstack([chunk.term_targets, [[target / HELD_LOG_SD]]]),
    )


def _problem(inputs: Inputs, solution: Solution, high_f: float) -> str:
    """Why this draw is no history of the stock. Selectivity or growth at a limit still is one."""
    if outputs.too_high_f(inputs, solution, high_f).any():
        return "it could not supply the catches"
    if not solution.converged[0]:
        return "its fit did not converge"
    if outputs.status(inputs, solution, high_f)[1][0] == outputs.NO_FISHING:
        return "no size of stock was large enough"
    return ""


def _first_numbers(chunk: Chunk, solution: Solution, deviations: Array) -> Array:
    """Numbers at age over R0 in the first year with a catch, after any years of constant F."""
    theta, series, ages = solution.theta[0], solution.series[0], chunk.weight.shape[1]
    m = np.full((1, ages), np.exp(theta[LOG_M]))
    numbers = survivorship(m, chunk.plus_group)[0] * np.exp(deviations[ages - 1 :: -1])
    survival = np.exp(-m[0] - np.exp(series[F, 0]) * solution.selectivity[0])
    for year in range(1, chunk.constant_years + 1):
        survivors = numbers * survival
        numbers[0], numbers[1:] = np.exp(series[RECRUITS, year] - theta[LOG_R0]), survivors[:-1]
        if chunk.plus_group:
            numbers[-1] += survivors[-1]
    return numbers


def _lengths(data: Data, chunk: Chunk, theta: Array) -> dict[str, Array]:
    """What the length samples say of growth and of selectivity at length."""
    if not data.lengths:
        return {}
    rising = logistic_selectivity(chunk.gear.sizes, theta[S50], theta[SLOPE])
    return {
        "linf_ratio": np.exp(theta[LOG_LINF]),
        "length_cv": np.exp(theta[LOG_LENGTH_CV]),
        "lengths": chunk.gear.sizes * data.lengths.linf / LINF,
        "selectivity_at_length": rising * dome_share(theta, chunk.gear.descent),
    }
