"""What a user must know to read a fit."""

import math

from .checklist import CONVERGED, FINITE, Result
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
    return ", ".join(
        "some errors are not finite"
        if result.check == FINITE
        else f"the {result.check.quantity.label} is {result.value:.3g} "
        f"(it should be {result.check.limits})"
        for result in failed
    )


def of_checklist(failed: str) -> str:
    if failed:
        return f"the fit fails SPiCT's checklist: {failed}"
    return (
        "the fit passes the quick checks of SPiCT's checklist, and spict_checklist makes the rest"
    )


def notes_on(derived: Derived) -> list[str]:
    solution = derived.solution
    notes = list(solution.data.notes)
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
