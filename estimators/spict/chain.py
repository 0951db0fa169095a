"""Linear algebra with the Hessian H of the states, in time linear in the years.

Only the catch ties a year's steps together. With a third state c, the change in the year's ln catch
that the steps so far have made, a normal distribution of precision H is a Markov chain:

    (b, f)[i + 1] = transition[i] (b, f, c)[i] + noise[i + 1]
    c[i + 1] = c[i] + share[i] (b[i] + f[i]), from 0 at the start of each year

A backward Riccati recursion finds that chain, and stays accurate when σB is small.
Here b, f and c are all departures from the states at which H is taken.
"""

import math

import numpy as np

from mse.biology import Array
from mse.toolkit import in_place

from .model import START_SD, B, F, Model, N, record, step_precisions

LINK = record(
    *("b_by_b", "b_by_f", "b_by_c", "f_by_b", "f_by_f", "f_by_c"),  # the transition from this step
    *("noise_bb", "noise_bf", "noise_ff"),  # the covariance of the noise that enters at it
)
#: Covariances at one step. The errors are those of the move to the next.
MOMENTS = record(
    *("bb", "bf", "ff"),
    *("b_error_b", "b_error_f", "b_error_variance", "f_error_variance"),
    "rate_catch",  # of b + f with the whole year's ln catch
    *("catch_by_b", "catch_by_f", "catch_by_c"),  # that ln catch's regression on this step
)


@in_place
def factorise(x: Array, model: Model, curvature: float, links: np.recarray) -> float:
    """Fill in the links. Returns ln det H, or NaN if H is not positive definite.

    A ``curvature`` of 1 gives the Hessian itself, and 0 the Gauss-Newton matrix.
    """
    per_year = model.steps.size // model.years.size
    b_precision, f_precision = step_precisions(x, per_year)
    power, log_det = math.exp(x[N]) - 1.0, 0.0
    # The precision that all later terms give to the state: bf is its entry for b and f, and so on.
    bb = bf = ff = 0.0
    for y in range(model.years.size - 1, -1, -1):
        year = model.years[y]
        catch_score = curvature * year.precision * year.residual
        bc, fc, cc = 0.0, 0.0, year.precision - catch_score
        year_det = 1.0
        for i in range((y + 1) * per_year - 1, y * per_year - 1, -1):
            step, link, after = model.steps[i], links[i], links[i + 1]
            det = (bb + b_precision) * (ff + f_precision) - bf * bf
            if not (det > 0.0 and bb + b_precision > 0.0):
                return np.nan
            year_det *= det / (b_precision * f_precision)
            noise_bb, noise_bf, noise_ff = (
                (ff + f_precision) / det,
                -bf / det,
                (bb + b_precision) / det,
            )
            after.noise_bb, after.noise_bf, after.noise_ff = noise_bb, noise_bf, noise_ff

            # Integrate out the step's two errors.
            keep_bb, keep_bf = noise_bb * b_precision, noise_bf * f_precision
            keep_fb, keep_ff = noise_bf * b_precision, noise_ff * f_precision
            b_by_c, f_by_c = -noise_bb * bc - noise_bf * fc, -noise_bf * bc - noise_ff * fc
            cc += bc * b_by_c + fc * f_by_c
            bc, fc = bc * keep_bb + fc * keep_fb, bc * keep_bf + fc * keep_ff
            bb, bf, ff = (
                bb * keep_bb + bf * keep_fb,
                bb * keep_bf + bf * keep_ff,
                bf * keep_bf + ff * keep_ff,
            )

            # Go back through the dynamics, and add this step's own terms.
            persistence, fishing, share = 1.0 - step.crowding, step.fishing, step.share
            link.b_by_b = keep_bb * persistence + b_by_c * share
            link.b_by_f = keep_bf - keep_bb * fishing + b_by_c * share
            link.f_by_b = keep_fb * persistence + f_by_c * share
            link.f_by_f = keep_ff - keep_fb * fishing + f_by_c * share
            link.b_by_c, link.f_by_c = b_by_c, f_by_c
            b_score = curvature * b_precision * step.b_error
            bc, fc = persistence * bc, fc - fishing * bc
            by_catch = share * (share * cc + catch_score)
            ff += fishing * (fishing * bb - 2.0 * bf + b_score) + 2.0 * share * fc + by_catch
            bf = persistence * (bf - fishing * bb) + share * (bc + fc) + by_catch
            bb = persistence * persistence * bb + 2.0 * share * bc + by_catch
            bb += b_score * power * step.crowding + step.index_precision
            bc += share * cc
            fc += share * cc
        log_det += math.log(year_det)
    bb += model.priors.start[1]
    ff += START_SD**-2
    det = bb * ff - bf * bf
    if not (det > 0.0 and bb > 0.0):
        return np.nan
    links[0].noise_bb, links[0].noise_bf, links[0].noise_ff = ff / det, -bf / det, bb / det
    return log_det + math.log(det)


@in_place
def solve(steps: np.recarray, links: np.recarray, per_year: int, vector: Array) -> None:
    """Overwrite a vector, as (step, state), with H⁻¹ times it."""
    b, f = vector[steps.size, B], vector[steps.size, F]
    for y in range(steps.size // per_year - 1, -1, -1):
        c = 0.0
        for i in range((y + 1) * per_year - 1, y * per_year - 1, -1):
            link, by_catch = links[i], steps[i].share * c
            b, f, c = (
                vector[i, B] + by_catch + link.b_by_b * b + link.f_by_b * f,
                vector[i, F] + by_catch + link.b_by_f * b + link.f_by_f * f,
                c + link.b_by_c * b + link.f_by_c * f,
            )
            vector[i, B], vector[i, F] = b, f
    link = links[0]
    b, f = link.noise_bb * b + link.noise_bf * f, link.noise_bf * b + link.noise_ff * f
    vector[0, B], vector[0, F] = b, f
    for y in range(steps.size // per_year):
        c = 0.0
        for i in range(y * per_year, (y + 1) * per_year):
            link, after = links[i], links[i + 1]
            b_noise = after.noise_bb * vector[i + 1, B] + after.noise_bf * vector[i + 1, F]
            f_noise = after.noise_bf * vector[i + 1, B] + after.noise_ff * vector[i + 1, F]
            b, f, c = (
                b_noise + link.b_by_b * b + link.b_by_f * f + link.b_by_c * c,
                f_noise + link.f_by_b * b + link.f_by_f * f + link.f_by_c * c,
                c + steps[i].share * (b + f),
            )
            vector[i + 1, B], vector[i + 1, F] = b, f


@in_place
def covariances(model: Model, links: np.recarray, moments: np.recarray) -> None:
    """Fill in those parts of H⁻¹ that the gradient and the standard errors need."""
    per_year = model.steps.size // model.years.size
    bb, bf, ff = links[0].noise_bb, links[0].noise_bf, links[0].noise_ff
    for y in range(model.years.size):
        b, f, c = 0.0, 0.0, 1.0
        for i in range((y + 1) * per_year - 1, y * per_year - 1, -1):
            link, by_catch = links[i], model.steps[i].share * c
            b, f, c = (
                by_catch + link.b_by_b * b + link.f_by_b * f,
                by_catch + link.b_by_f * b + link.f_by_f * f,
                c + link.b_by_c * b + link.f_by_c * f,
            )
            moments[i].catch_by_b, moments[i].catch_by_f, moments[i].catch_by_c = b, f, c
        bc = fc = cc = 0.0
        for i in range(y * per_year, (y + 1) * per_year):
            step, link, after, here = model.steps[i], links[i], links[i + 1], moments[i]
            here.bb, here.bf, here.ff = bb, bf, ff
            here.rate_catch = (
                (bb + bf) * here.catch_by_b
                + (bf + ff) * here.catch_by_f
                + (bc + fc) * here.catch_by_c
            )
            # The next b and f, each with this step's three states.
            next_b_b = link.b_by_b * bb + link.b_by_f * bf + link.b_by_c * bc
            next_b_f = link.b_by_b * bf + link.b_by_f * ff + link.b_by_c * fc
            next_b_c = link.b_by_b * bc + link.b_by_f * fc + link.b_by_c * cc
            next_f_b = link.f_by_b * bb + link.f_by_f * bf + link.f_by_c * bc
            next_f_f = link.f_by_b * bf + link.f_by_f * ff + link.f_by_c * fc
            next_f_c = link.f_by_b * bc + link.f_by_f * fc + link.f_by_c * cc

            # An error is the next state, less what the dynamics alone would make it.
            by_b, by_f = link.b_by_b - (1.0 - step.crowding), link.b_by_f + step.fishing
            here.b_error_b = by_b * bb + by_f * bf + link.b_by_c * bc
            here.b_error_f = by_b * bf + by_f * ff + link.b_by_c * fc
            b_error_c = by_b * bc + by_f * fc + link.b_by_c * cc
            here.b_error_variance = after.noise_bb + (
                by_b * here.b_error_b + by_f * here.b_error_f + link.b_by_c * b_error_c
            )
            here.f_error_variance = after.noise_ff + (
                link.f_by_b * (next_f_b - bf)
                + (link.f_by_f - 1.0) * (next_f_f - ff)
                + link.f_by_c * (next_f_c - fc)
            )

            cc += step.share * (2.0 * (bc + fc) + step.share * (bb + 2.0 * bf + ff))
            bc = next_b_c + step.share * (next_b_b + next_b_f)
            fc = next_f_c + step.share * (next_f_b + next_f_f)
            bb = (
                after.noise_bb
                + link.b_by_b * next_b_b
                + link.b_by_f * next_b_f
                + link.b_by_c * next_b_c
            )
            bf = (
                after.noise_bf
                + link.f_by_b * next_b_b
                + link.f_by_f * next_b_f
                + link.f_by_c * next_b_c
            )
            ff = (
                after.noise_ff
                + link.f_by_b * next_f_b
                + link.f_by_f * next_f_f
                + link.f_by_c * next_f_c
            )
        model.years[y].variance = cc
