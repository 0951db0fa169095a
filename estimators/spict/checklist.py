"""The package's checklist for accepting a fit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array

from .fitting import STARTS, Solution, Start, distinct, fit, fit_from
from .quantities import Derived, Log
from .residuals import one_step_ahead

SIGNIFICANCE = 0.05
LAGS, FEWEST_RESIDUALS = 4, 6
PEELS = 5
#: The usual rule of thumb for Mohn's ρ, in the wider form that is meant for short-lived species.
RHO_RANGE = (-0.22, 0.30)
PEAK_RANGE = (0.1, 0.9)
WIDEST_SPAN = 10.0
#: Fits are the same if MSY and the last B/BMSY and F/FMSY are within this share of each other.
SAME = 0.01
OTHER_STARTS = (
    *STARTS,
    Start(k=12.0, sd=0.05),
    Start(m=2.0, n=4.0, sd=0.1),
    Start(k=10.0, m=0.5, n=1.0, sd=0.4),
    Start(k=2.0, m=1.5, n=1.2, sd=0.1),
)


class Check(NamedTuple):
    """A figure, and the range in which it passes."""

    quantity: mse.Quantity
    lowest: float = -math.inf
    highest: float = math.inf

    @property
    def limits(self) -> str:
        if self.lowest == self.highest:
            return f"{self.lowest:g}"
        if self.highest == math.inf:
            return f"at least {self.lowest:g}"
        if self.lowest == -math.inf:
            return f"at most {self.highest:g}"
        return f"{self.lowest:g} to {self.highest:g}"


class Result(NamedTuple):
    check: Check
    #: NaN if the check could not be made.
    value: float
    remark: str = ""

    @property
    def passed(self) -> bool:
        return bool(self.check.lowest <= self.value <= self.check.highest)

    @property
    def verdict(self) -> str:
        if math.isnan(self.value):
            return "not tested"
        return "pass" if self.passed else "fail"


def _check(name: str, label: str, definition: str, **limits: float) -> Check:
    return Check(mse.Quantity(name, label, definition=definition), **limits)


def _yes_or_no(name: str, label: str, condition: str) -> Check:
    return _check(name, label, f"1 if {condition}, and else 0.", lowest=1, highest=1)


def _of_residuals(name: str, label: str, test: str) -> Check:
    definition = f"The smallest p of {test} on each series' one-step-ahead residuals."
    return _check(name, label, definition, lowest=SIGNIFICANCE)


def _rho(name: str, ratio: str) -> Check:
    definition = f"Its mean relative change when 1 to {PEELS} years are dropped."
    return _check(
        name, f"Mohn's ρ of {ratio}", definition, lowest=RHO_RANGE[0], highest=RHO_RANGE[1]
    )


def _span(name: str, ratio: str) -> Check:
    definition = "The upper end of the last year's interval, over the lower."
    return _check(name, f"span of {ratio}", definition, highest=WIDEST_SPAN)


CONVERGED = _yes_or_no("converged", "converged", "the search found a minimum inside its limits")
FINITE = _yes_or_no("finite_errors", "finite errors", "every standard error is finite")
BIAS = _of_residuals("bias_p", "residuals' bias", "a t test")
AUTOCORRELATION = _of_residuals("autocorrelation_p", "residuals' autocorrelation", "Box-Pierce")
NORMALITY = _of_residuals("normality_p", "residuals' normality", "Shapiro-Wilk")
B_RHO, F_RHO = _rho("b_bmsy_rho", "B/BMSY"), _rho("f_fmsy_rho", "F/FMSY")
PEAK = _check(
    "bmsy_k", "BMSY/K", "Where production peaks.", lowest=PEAK_RANGE[0], highest=PEAK_RANGE[1]
)
B_SPAN, F_SPAN = _span("b_bmsy_span", "B/BMSY"), _span("f_fmsy_span", "F/FMSY")
STARTS_AGREE = _check(
    "other_starts",
    "other starts",
    "The largest relative change that they make to MSY, or to the last B/BMSY or F/FMSY.",
    highest=SAME,
)
ACCEPTED = _yes_or_no("accepted", "accepted", "the fit passes every check")
CHECKS = (
    *(CONVERGED, FINITE, BIAS, AUTOCORRELATION, NORMALITY, B_RHO, F_RHO),
    *(PEAK, B_SPAN, F_SPAN, STARTS_AGREE, ACCEPTED),
)


def quick_checks(derived: Derived) -> list[Result]:
    """Those that need nothing beyond the fit."""

    def span(log: Log) -> float:
        interval = derived.estimate(log)
        return interval.upper[-1] / interval.lower[-1]

    solution = derived.solution
    errors = [derived.se(x) for x in (derived.msy, derived.b_bmsy, derived.f_fmsy)]
    is_finite = all(np.isfinite(each).all() for each in [solution.covariance, *errors])
    limits = solution.limits_reached()
    return [
        Result(CONVERGED, float(not limits), ", ".join(limits)),
        Result(FINITE, float(is_finite)),
        Result(PEAK, math.exp(derived.peak.value)),
        Result(B_SPAN, span(derived.b_bmsy)),
        Result(F_SPAN, span(derived.f_fmsy)),
    ]


def all_checks(solution: Solution) -> list[Result]:
    """A result for each of CHECKS. A fit is accepted only if every check was made, and passed."""
    results = [Result(CONVERGED, 0.0)]
    if solution.converged:
        derived = Derived(solution)
        results = quick_checks(derived)
        results += [*_residual_checks(solution), *_retrospective(derived), _other_starts(derived)]
    made = {result.check: result for result in results}
    results = [made.get(check, Result(check, math.nan)) for check in CHECKS[:-1]]
    return [*results, Result(ACCEPTED, float(all(result.passed for result in results)))]


def _residual_checks(solution: Solution) -> Iterator[Result]:
    from scipy import stats  # It takes a second to import, and only this needs it.

    def box_pierce(residuals: Array) -> float:
        """With one degree of freedom taken off, which gives the package's p."""
        centred = residuals - residuals.mean()
        products = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, LAGS + 1)])
        statistic = centred.size * np.sum((products / (centred @ centred)) ** 2)
        return stats.chi2.sf(statistic, LAGS - 1)

    series = one_step_ahead(solution)
    tested = {name: x for name, x in series.items() if x.size >= FEWEST_RESIDUALS}
    untested = [f"the {name} is too short to test" for name in series if name not in tested]
    for check, test in [
        (BIAS, lambda x: stats.ttest_1samp(x, 0.0).pvalue),
        (AUTOCORRELATION, box_pierce),
        (NORMALITY, lambda x: stats.shapiro(x).pvalue),
    ]:
        p = {name: float(test(residuals)) for name, residuals in tested.items()}
        failing = [f"in the {name}" for name in p if p[name] < SIGNIFICANCE]
        yield Result(check, min(p.values(), default=math.nan), ", ".join(failing + untested))


def _retrospective(derived: Derived) -> Iterator[Result]:
    data, settings = derived.solution.data, derived.solution.settings
    changes = []
    for year in range(data.catch.years[-1] - PEELS, data.catch.years[-1]):
        peeled = data.up_to(year)
        if peeled.is_enough and (peel := _usable(fit(peeled, settings))):
            changes.append(np.expm1(_status(peel, year) - _status(derived, year)))
    remark = f"from {len(changes)} of {PEELS} peels" if len(changes) < PEELS else ""
    _, b_rho, f_rho = np.mean(changes, axis=0) if changes else np.full(3, np.nan)
    yield Result(B_RHO, b_rho, remark)
    yield Result(F_RHO, f_rho, remark)


def _other_starts(derived: Derived) -> Result:
    solution = derived.solution
    data, year = solution.data, solution.data.years[-1]
    starts = [
        start for start in distinct(OTHER_STARTS, solution.settings) if start != solution.start
    ]
    fits = [_usable(fit_from(start, data, solution.settings)) for start in starts]
    others = [other for other in fits if other]
    changes = [np.abs(np.expm1(_status(x, year) - _status(derived, year))).max() for x in others]
    remark = f"{len(others)} of {len(starts)} converged"
    best = min((other.solution.value for other in others), default=math.inf)
    if best < solution.value - 0.01:
        remark += f", one at a log likelihood higher by {solution.value - best:.2f}"
    return Result(STARTS_AGREE, max(changes, default=math.nan), remark)


def _usable(solution: Solution) -> Derived | None:
    if solution.converged and (derived := Derived(solution)).has_reference_points:
        return derived
    return None


def _status(derived: Derived, year: int) -> Array:
    """The logs of MSY, and of a year's B/BMSY and F/FMSY."""
    at = year - derived.solution.data.years[0]
    return np.array([derived.msy.value, derived.b_bmsy.value[at], derived.f_fmsy.value[at]])
