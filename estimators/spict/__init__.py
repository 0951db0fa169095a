"""SPiCT, the surplus production model in continuous time (Pedersen and Berg 2017)."""

import functools
import math

import mse

from ..common import track_records
from . import checklist, notes
from .advice import catch_at_fmsy, ices_catch
from .data import gather
from .figures import production_and_catch, verdicts
from .fitting import Solution, fit
from .forecast import forecast
from .model import B, K
from .priors import check_index_names
from .quantities import QUANTITIES, Derived
from .residuals import fitted_series, predicted_series
from .settings import Ices, Spict

NEEDS, USES = ("catch", "index"), ("indices", "order")


@mse.estimator(
    needs=NEEDS,
    uses=USES,
    estimates=QUANTITIES,
    seconds=0.1,
    figures=[production_and_catch],
    track_record=track_records.SPICT,
)
def spict(stock: mse.Stock, *, settings: Spict) -> mse.Fit:
    """Surplus production in continuous time, from catches and any number of indices."""
    solution = _solve(stock, settings)
    if not solution.converged:
        return _failure(solution)
    derived = Derived(solution)
    status, reason = _status(solution)
    unit = solution.data.catch.unit
    estimates = {"catch_at_fmsy": lambda: derived.estimate(catch_at_fmsy(derived), unit)}
    failed = notes.failures(checklist.quick_checks(derived))
    return mse.Fit(
        {**derived.estimates(), **estimates},
        status,
        reason,
        predicted=fitted_series(solution),
        notes=[*notes.notes_on(derived), notes.of_checklist(failed)],
        forecast=functools.partial(forecast, derived) if derived.has_reference_points else None,
    )


@mse.estimator(
    needs=NEEDS,
    uses=USES,
    estimates=[check.quantity for check in checklist.CHECKS],
    seconds=0.4,
    figures=[verdicts],
)
def spict_checklist(stock: mse.Stock, *, settings: Spict) -> mse.Fit:
    """Whether to accept the fit of `spict`: a row for each check of the package's list."""
    solution = _solve(stock, settings)
    results = {result.check.quantity.name: result for result in checklist.all_checks(solution)}
    return mse.Fit(
        {name: result.value for name, result in results.items()},
        details={
            "passes_if": {name: result.check.limits for name, result in results.items()},
            "verdict": {name: result.verdict for name, result in results.items()},
            "remark": {name: result.remark for name, result in results.items()},
        },
        predicted=predicted_series(solution) if solution.converged else {},
        notes=solution.data.notes,
    )


@mse.procedure(needs=NEEDS, uses=USES, seconds=0.05)
def spict_ices(stock: mse.Stock, *, settings: Ices) -> mse.Fit:
    """The ICES rule for category 2: the 35th percentile of SPiCT's catch at FMSY, less if B is low."""
    solution = _solve(stock, settings, settings.interim_years)
    if not solution.converged:
        return _failure(solution)
    derived = Derived(solution)
    status, reason = _status(solution)
    failed = notes.failures(checklist.quick_checks(derived))
    if solution.has_no_scale:
        raise mse.Skip(f"{reason}, so the advice has no upper limit")
    if not derived.has_reference_points:
        raise mse.Skip(notes.NO_REFERENCE_POINTS)
    if settings.accepted_only and (reason or failed):
        raise mse.Skip(f"the fit fails the checklist: {reason or failed}")
    catch = ices_catch(derived, settings)
    # The R package has no such limit. But where the data leave the stock's size open, the rule
    # scales the last catch by an FMSY/F that could be anything.
    times_largest = catch / solution.data.catch.unit
    if failed and settings.doubtful_limit and times_largest > settings.doubtful_limit:
        raise mse.Skip(
            f"the rule gives {catch:.4g}, which is {times_largest:.2g} times the largest catch, and "
            f"{notes.of_checklist(failed)}. To have that advice anyway, set doubtful_limit = false"
        )
    depletion = derived.state(B, solution.data.years[-1]).over(derived.parameter(K))
    advice = {"catch": catch, "estimated_depletion": math.exp(depletion.value)}
    own_notes = [f"the advice is for {solution.data.advice_year}", notes.of_checklist(failed)]
    return mse.Fit(advice, status, reason, notes=[*notes.notes_on(derived), *own_notes])


def _solve(stock: mse.Stock, settings: Spict, interim_years: int = 0) -> Solution:
    check_index_names(stock, settings)
    return fit(gather(stock, use_cvs=settings.index_cvs, interim_years=interim_years), settings)


def _failure(solution: Solution) -> mse.Fit:
    """With no numbers: where a search was lost says nothing of the stock."""
    return mse.Fit({}, "not_converged", notes.why_no_minimum(solution), notes=solution.data.notes)


def _status(solution: Solution) -> tuple[str, str]:
    limits = solution.limits_reached()
    return "at_bound" if limits else "ok", ", ".join(limits)
