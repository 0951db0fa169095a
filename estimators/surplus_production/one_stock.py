"""``surplus_production``: MSY and status from catches and a series of biomass."""

from dataclasses import replace

import numpy as np

import mse

from ..common import track_records
from ..common.indices import index_caveats
from . import outputs, posterior, priors, quantities, search, state_space
from .figures import fitted_shape, published_shapes
from .forecast import Forecast
from .inputs import Data, SurplusProduction, prepared
from .state_space import (
    INITIAL,
    OBSERVATION_SD,
    PHI,
    PROCESS_SD,
    RESPONSE,
    SB0,
    YIELD,
    Q,
    Series,
)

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
#: The SD of yearly changes in log catch is taken from the catches, but as at least this.
LEAST_CATCH_SD = 0.1
NOT_SETTLED = (
    "the draws from the posterior did not settle, so the intervals come from its curvature at the "
    "mode, and are likely to be too narrow"
)
LIMITS = {
    SB0: "the data set no limit on SB0",
    YIELD: "MSY/SB0 is at a limit",
    PHI: "the shape is at a limit",
    Q: "catchability is at a limit",
    PROCESS_SD: "the process error is 0",
    OBSERVATION_SD: "the observation error is 0",
    RESPONSE: "the catch's response to biomass is at a limit",
    INITIAL: "the first year's depletion is at a limit",
}


@mse.estimator(
    needs=["catch"],
    uses=["index", "biomass", "spawning_biomass", "total_biomass", "order"],
    estimates=QUANTITIES,
    rule="forty_ten",
    seconds=0.06,
    figures=[fitted_shape, published_shapes],
    track_record=track_records.SURPLUS_PRODUCTION,
)
def surplus_production(
    stock: mse.Stock, generator: np.random.Generator, *, settings: SurplusProduction
) -> mse.Fit:
    """A Pella-Tomlinson curve from catches and absolute biomass or a relative index."""
    data = prepared(stock, settings)
    series = _series(stock, data, settings)
    peaks = search.peaks(series, search.best_mode(series, data, settings))
    mode = peaks[0]
    limits = [
        i for i, (low, high) in enumerate(mode.bounds.T) if low < high and mode.x[i] in (low, high)
    ]
    failure = "" if mode.converged else "the search found no minimum"
    estimates = outputs.at_the_mode(mode, data)
    notes = _unused(stock, data, settings)
    forecast = None
    if settings.fit == "posterior" and np.isfinite(mode.value):
        drawn = posterior.sample(series, peaks, generator)
        if drawn and drawn.effective_draws >= posterior.FEWEST:
            estimates, failure = outputs.from_draws(drawn, data), ""
            forecast = Forecast(drawn, data, generator)
        elif mode.converged:
            notes.append(NOT_SETTLED)
        if data.relative and SB0 not in limits and search.largest_stock_fits_better(series, mode):
            limits.insert(0, SB0)
    if settings.errors != "both":
        del estimates["observation_sd" if settings.errors == "process" else "process_sd"]
    # Any upper limit would then be the search's or the prior's.
    if SB0 in limits and mode.x[SB0] > mode.bounds[0, SB0]:
        estimates |= {name: replace(estimates[name], upper=np.inf) for name in IN_CATCH_UNITS}

    if failure:
        status, reasons = "not_converged", [failure]
    else:
        status, reasons = "at_bound" if limits else "ok", [LIMITS[i] for i in limits]
    reason = "; ".join(reasons + data.notes)
    seen, fitted = data.largest * np.exp([data.log_observed, mode.states[0, :-1] + mode.x[Q]])
    predicted = {"index" if data.relative else "biomass": mse.Predicted(data.years, seen, fitted)}
    return mse.Fit(estimates, status, reason, predicted=predicted, notes=notes, forecast=forecast)


def _series(stock: mse.Stock, data: Data, settings: SurplusProduction) -> Series:
    """The data and the priors, as the kernel takes them."""
    on = np.zeros((state_space.PRIORS, 2))  # the mean and precision of the prior on each
    change = np.full(data.catch.size, np.nan)
    if settings.shape in ("pooled", "prior"):
        group = priors.group_of(priors.order_of(stock)) if settings.shape == "prior" else "Pooled"
        on[state_space.ON_PHI] = priors.Normal(*priors.SHAPE_PRIORS[group].log_phi()).for_kernel()
    if settings.fit == "posterior":
        on[state_space.ON_FMSY] = priors.LOG_FMSY.for_kernel()
        on[state_space.ON_MSY] = priors.LOG_MSY_OVER_LARGEST_CATCH.for_kernel()
        on[state_space.ON_MSY, 0] += np.log(data.catch.max())
        on[state_space.ON_LAST] = priors.LOG_FINAL_DEPLETION.for_kernel()
        on[state_space.ON_RESPONSE] = priors.RESPONSE.for_kernel()
        on[state_space.ON_PROCESS_SD] = priors.PROCESS_SD.for_kernel()
        on[state_space.ON_OBSERVATION_SD] = priors.OBSERVATION_SD.for_kernel()
        change[:-1] = np.diff(np.log(np.where(data.catch > 0, data.catch, np.nan)))
    seen = change[np.isfinite(change)]
    if known_start := settings.initial_depletion or (1.0 if data.relative else None):
        first = priors.Normal(np.log(known_start), settings.initial_log_sd)
        on[state_space.ON_FIRST] = first.for_kernel()
    return Series(
        has_process_error=settings.errors != "observation",
        for_draws=settings.fit == "posterior" and settings.errors != "observation",
        catch=data.catch,
        catch_change=change,
        catch_precision=1 / max(seen @ seen / max(seen.size, 1), LEAST_CATCH_SD**2),
        log_observed=data.log_observed,
        priors=on,
        work=np.zeros((state_space.ROWS, data.years.size + 1)),
    )


def _unused(stock: mse.Stock, data: Data, settings: SurplusProduction) -> list[str]:
    notes = []
    order = priors.order_of(stock)
    if settings.shape == "prior":
        notes += priors.notes_on_order(order)
    if settings.shape == "pooled" and priors.group_of(order) != "Pooled":
        notes.append('the order is not used. For its own prior on the shape, set shape = "prior"')
    if not stock.has("index"):
        return notes
    if not data.relative:
        unused = 'the index is not used, because there is a biomass. To fit it, set data = "index"'
        return [*notes, unused]
    notes += index_caveats(stock)
    if stock.has("index_cv"):
        notes.append(
            "the index's CVs are not used: one observation error is estimated for all years"
        )
    return notes
