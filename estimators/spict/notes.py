"""What a user must know to read a fit."""

import math

from ..surplus_production.priors import notes_on_order
from .checklist import B_SPAN, CONVERGED, F_SPAN, FINITE, Result
from .fitting import STARTS, Solution
from .model import B, K
from .quantities import Derived

#: Outside this, an estimate of the first B/K that no prior holds is worth a warning.
USUAL_START = (0.1, 2.0)
LARGE_CORRECTION = 0.25
NO_REFERENCE_POINTS = (
    "the process error is too large for the stochastic reference points, which are not all "
    'positive: set reference_points = "deterministic"'
)


def why_no_minimum(solution: Solution) -> str:
    data, settings = solution.data, solution.settings
    reason = "the search found no minimum from any start"
    unseen = min(index.years[0] for index in data.indices) - data.years[0]
    if unseen >= 10 and not settings.initial_depletion_prior:
        return f"{reason}. The first {unseen} years have no index: try initial_depletion_prior"
    return f"{reason}. Try a fixed n, or tighter priors"


def failures(results: list[Result]) -> str:
    """In words, leaving out a limit of the search, which the status gives."""
    failed = [x for x in results if x.verdict == "fail" and x.check != CONVERGED]
    return ", ".join(map(_in_words, failed))


def _in_words(failed: Result) -> str:
    check = failed.check
    if check == FINITE:
        return "some standard errors are not finite"
    value = f"{failed.value:.3g}"
    if check in (B_SPAN, F_SPAN):
        value = f"a factor of {value} from end to end of its 95% interval"
    return f"the {check.quantity.label} is {value} (it should be {check.limits})"


def of_checklist(failed: str) -> str:
    if failed:
        return f"the fit fails SPiCT's checklist: {failed}"
    return (
        "the fit passes the quick checks of SPiCT's checklist, and spict_checklist makes the rest"
    )


def notes_on(derived: Derived) -> list[str]:
    solution = derived.solution
    notes = list(solution.data.notes)
    if solution.settings.n_prior == "order":
        notes += notes_on_order(solution.data.order)
    if solution.start != STARTS[0]:
        notes.append("the package's starting values led to no minimum, so this fit is from others")
    first = math.exp(solution.work.states[0, B] - solution.x[K])
    is_usual = USUAL_START[0] <= first <= USUAL_START[1]
    if not is_usual and not solution.settings.initial_depletion_prior:
        notes.append(
            f"the fit puts B/K at {first:.2g} in {solution.data.years[0]}. If you know better, "
            f"give initial_depletion_prior"
        )
    if not derived.has_reference_points:
        notes.append(NO_REFERENCE_POINTS)
    elif derived.correction > LARGE_CORRECTION:
        notes.append(
            f"allowing for process error moves a reference point by {derived.correction:.0%}, and "
            'the formulas are for small changes: compare reference_points = "deterministic"'
        )
    return notes
