"""``surplus_production``: MSY and status from catches and a series of biomass."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, Real, logistic, production
from mse.toolkit import NotPercent, Positive

from ..indices import index_caveats
from . import priors, quantities, screening, state_space
from .figures import fitted_shape, published_shapes
from .state_space import INITIAL, OBSERVATION_SD, PHI, PROCESS_SD, SB0, SIZE, YIELD, Q, Series

YEARLY = ("depletion", "sb_sbmsy", "f_fmsy")
QUANTITIES = (
    *YEARLY,
    "msy",
    "fmsy",
    "sbmsy_k",
    quantities.PHI,
    "sb0",
    "catch_at_fmsy",
    *quantities.ERROR_SDS,
)
IN_CATCH_UNITS = ("msy", "sb0", "catch_at_fmsy")
NAMED_SHAPES = {"schaefer": 2.0, "fox": 1.0}
FEWEST_VALUES = 8
#: SDs this small stand for none. Below them, rounding swamps the Laplace approximation.
NO_ERROR = {PROCESS_SD: 5e-3, OBSERVATION_SD: 1e-3}
LIMITS = {
    SB0: "the data set no limit on SB0",
    YIELD: "MSY/SB0 is at a limit",
    PHI: "the shape is at a limit",
    Q: "catchability is at a limit",
    PROCESS_SD: "the process error is 0",
    OBSERVATION_SD: "the observation error is 0",
    INITIAL: "the first year's depletion is at a limit",
}


class SurplusProduction(mse.Settings):
    errors: Literal["process", "observation", "both"] = "both"
    """Where the noise is. `both` is the state-space form."""
    shape: Literal["prior", "free", "schaefer", "fox"] | Annotated[float, Field(ge=0.1, le=40)] = (
        "prior"
    )
    """φ: under the prior for the stock's `order`, free, named, or fixed at a number."""
    data: Literal["spawning", "total", "index"] | None = None
    """The series to fit. Unset, it is the first of these that the stock has."""
    initial_depletion: Annotated[Positive | None, NotPercent()] = None
    """Median of a prior on the first year's depletion. Unset: 1 with an index, else no prior."""
    initial_log_sd: Positive = 0.2
    """That prior's SD on the log scale."""
    paper_filter: bool = False
    """Skip the stocks that the meta-analysis drops."""


@dataclass(frozen=True)
class _Data:
    """Catch and absolute biomass are in units of ``unit``."""

    years: Array
    catch: Array
    log_observed: Array
    #: What the observations were divided by.
    largest: float
    relative: bool
    unit: float
    notes: list[str]


@mse.estimator(
    needs=["catch"],
    uses=["index", "biomass", "spawning_biomass", "total_biomass", "order"],
    estimates=QUANTITIES,
    rule="forty_ten",
    seconds=0.06,
    figures=[fitted_shape, published_shapes],
)
def surplus_production(stock: mse.Stock, *, settings: SurplusProduction) -> mse.Fit:
    """A Pella-Tomlinson curve from catches and absolute biomass or a relative index."""
    data = _data(stock, settings)
    phi_prior = (0.0, 0.0)
    if settings.shape == "prior":
        mean, sd = priors.SHAPE_PRIORS[
            priors.group_of(str(stock.life_history.get("order", "")))
        ].log_phi()
        phi_prior = (mean, sd**-2)
    known_start = settings.initial_depletion or (1.0 if data.relative else None)
    initial_prior = (
        (float(np.log(known_start)), settings.initial_log_sd**-2) if known_start else (0.0, 0.0)
    )
    work = np.zeros((state_space.ROWS, data.years.size + 1))
    series = Series(
        settings.errors != "observation",
        data.catch,
        data.log_observed,
        phi_prior,
        initial_prior,
        work,
    )

    fits = []
    # The likelihood often has two peaks: a large, slow stock and a small, productive one.
    for size in (1.0, 4.0):
        x, bounds = _start(data, settings, size, phi_prior[0])
        covariance, states = np.zeros((SIZE, SIZE)), np.zeros((2 + SIZE, data.years.size + 1))
        converged, value = state_space.solve(series, x, bounds, covariance, states)
        fits.append((not converged, round(value, 4), size, x, covariance, states))
    failed, _, _, x, covariance, states = min(fits, key=lambda fit: fit[:3])
    limited = [
        why for i, why in LIMITS.items() if bounds[0, i] < bounds[1, i] and x[i] in bounds[:, i]
    ]
    status = "not_converged" if failed else "at_bound" if limited else "ok"
    reason = "; ".join((["the search found no minimum"] if failed else limited) + data.notes)
    seen, fitted = data.largest * np.exp([data.log_observed, states[0, :-1] + x[Q]])
    predicted = {"index" if data.relative else "biomass": mse.Predicted(data.years, seen, fitted)}
    estimates = _estimates(data, x, covariance, states, settings)
    if x[SB0] >= bounds[1, SB0]:  # Taken as known, it would give these a falsely tight interval.
        estimates |= {name: replace(estimates[name], upper=np.inf) for name in IN_CATCH_UNITS}
    return mse.Fit(estimates, status, reason, predicted=predicted, notes=_unused(stock, data))


def _unused(stock: mse.Stock, data: _Data) -> list[str]:
    if not stock.has("index"):
        return []
    if not data.relative:
        return ['the index is not used, because there is a biomass. To fit it, set data = "index"']
    notes = index_caveats(stock)
    if stock.has("index_cv"):
        notes.append(
            "the index's CVs are not used: one observation error is estimated for all years"
        )
    return notes


def _data(stock: mse.Stock, settings: SurplusProduction) -> _Data:
    observed = (
        None if settings.data == "index" else screening.absolute_biomass(stock, settings.data)
    )
    if settings.paper_filter and (why := screening.why_dropped(stock, observed)):
        raise mse.Skip(why)
    relative = observed is None
    if observed is None:
        if not stock.has("index") or settings.data not in (None, "index"):
            lacking = {None: "an index or biomass", "index": "index"}
            raise mse.Skip(f"needs {lacking.get(settings.data, f'{settings.data} biomass')}")
        observed = np.where(stock.index > 0, stock.index, np.nan)

    # The model cannot cross a year with no catch, so it takes the stretch with the most data.
    known = np.isfinite(stock.catch)
    stretch = np.cumsum(~known)
    used = known & (stretch == np.argmax(np.bincount(stretch, known & np.isfinite(observed))))
    if not relative:  # Nor is there anything to learn from years before the first biomass.
        used &= np.cumsum(used & np.isfinite(observed)) > 0
    years, catch, notes = stock.years[used], stock.catch[used], []
    if np.isfinite(observed[used]).sum() < FEWEST_VALUES or not catch.any():
        raise mse.Skip(
            f"needs {FEWEST_VALUES} years of biomass or index within an unbroken run of catches"
        )
    if (~known & np.isfinite(observed)).any():
        first = stock.years[~known & np.isfinite(observed)][0]
        notes.append(f"there is no catch for {first}, so only {years[0]} to {years[-1]} are used")
    observed = observed[used]
    if not relative and (note := screening.overfished_years(years, catch, observed)):
        notes.append(note)
    unit = 8 * catch.max() if relative else np.nanmax(observed)
    return _Data(
        years,
        catch / unit,
        np.log(observed / np.nanmax(observed)),
        np.nanmax(observed),
        relative,
        unit,
        notes,
    )


def _start(
    data: _Data, settings: SurplusProduction, size: float, log_phi: float
) -> tuple[Array, Array]:
    """Starting values for a stock ``size`` times the unit, and bounds as (2, parameter)."""
    ranges = np.zeros((3, SIZE))  # start, lower, upper: a parameter left at 0 is fixed there
    harvest = np.clip(1.5 * data.catch.mean() / size, 0.01, 0.4)
    ranges[:, SB0], ranges[:, YIELD] = np.log([1.2 * size, 0.05, 100]), np.log([harvest, 1e-3, 3])
    fixed = NAMED_SHAPES.get(str(settings.shape), settings.shape)
    ranges[:, PHI] = [log_phi, np.log(0.1), np.log(40)] if isinstance(fixed, str) else np.log(fixed)
    if data.relative:
        ranges[:, Q] = -np.log(size), -10, 10
    for parameter, absent in [(PROCESS_SD, "observation"), (OBSERVATION_SD, "process")]:
        least = NO_ERROR[parameter]
        ranges[:, parameter] = np.log(least if settings.errors == absent else [0.1, least, 3])
    if settings.errors == "observation":
        first = 0.0 if data.relative else data.log_observed[0] - ranges[0, SB0]
        ranges[:, INITIAL] = first, -10, 3
    return ranges[0].copy(), ranges[1:].copy()


def _estimates(
    data: _Data, x: Array, covariance: Array, states: Array, settings: SurplusProduction
) -> dict[str, mse.Estimate]:
    # Each log quantity is a row: its value, its variance given the parameters, and its slope in each.
    parameter = np.column_stack([x, np.zeros(SIZE), np.eye(SIZE)])
    constant, biomass = np.eye(2 + SIZE)[0], states.T
    peak, nudged = np.log(production.sbmsy_over_sb0(x[PHI] + np.array([0.0, 1e-6])))
    log_peak = peak * constant + (nudged - peak) / 1e-6 * np.eye(2 + SIZE)[2 + PHI]
    depletion, fmsy = biomass[:-1] - parameter[SB0], parameter[YIELD] - log_peak

    def se(rows: Array) -> Real:
        slopes = rows[..., 2:]
        return np.sqrt(np.abs(rows[..., 1]) + ((slopes @ covariance) * slopes).sum(axis=-1))

    def estimate(rows: Array, factor: Real = 1.0) -> mse.Estimate:
        years = data.years if rows.ndim > 1 else None
        return mse.Estimate.lognormal(factor * np.exp(rows[..., 0]), se(rows), years=years)

    share = np.exp(peak)
    logit = mse.Estimate.normal(np.log(share / (1 - share)), se(log_peak) / (1 - share))
    estimates = {
        "depletion": estimate(depletion),
        "sb_sbmsy": estimate(depletion - log_peak),
        "f_fmsy": estimate(-biomass[:-1] - fmsy, data.catch),
        "msy": estimate(parameter[YIELD] + parameter[SB0], data.unit),
        "fmsy": estimate(fmsy),
        "sbmsy_k": mse.Estimate(share, logistic(logit.lower), logistic(logit.upper)),
        "phi": estimate(parameter[PHI]),
        "sb0": estimate(parameter[SB0], data.unit),
        "catch_at_fmsy": estimate(biomass[-1] + fmsy, data.unit),
    }
    for name, at, absent in [
        ("process_sd", PROCESS_SD, "observation"),
        ("observation_sd", OBSERVATION_SD, "process"),
    ]:
        if settings.errors != absent:
            estimates[name] = (
                estimate(parameter[at]) if covariance[at, at] else mse.Estimate(np.exp(x[at]))
            )
    return estimates


@mse.estimator(estimates=["sbmsy_k", quantities.PHI], figures=[fitted_shape])
def shape_prior(stock: mse.Stock) -> mse.Fit:
    """The published prior on the production curve's shape for the stock's `order`."""
    group = priors.group_of(str(stock.life_history.get("order", "")))
    prior = priors.SHAPE_PRIORS[group]
    centre, sd = prior.log_phi()
    phi = mse.Estimate.lognormal(np.exp(centre), sd)
    estimates = {
        "sbmsy_k": mse.Estimate.normal(prior.sbmsy_k, prior.sbmsy_k_sd),
        "phi": mse.Estimate(prior.phi, phi.lower, phi.upper),
    }
    spread = {"sbmsy_k": prior.sbmsy_k_sd, "phi": prior.phi_sd}
    return mse.Fit(estimates, details={"sd": spread, "group": group, "source": priors.SOURCE})
