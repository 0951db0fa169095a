"""The feedback loop: observe, assess, advise and fish, for a chunk of replicates in step."""

from dataclasses import dataclass, replace

import numpy as np

from mse.biology import Array
from mse.data.life_history import LifeHistory
from mse.kernels.search import maximise
from mse.plugins.definitions import ADVICE
from mse.plugins.streams import Streams
from mse.results.metrics import LOG

from .fishery import Fishery
from .procedure import Managed, advise_chunk
from .settings import Management

CATCH, EFFORT, F = (ADVICE.index(name) for name in ("catch", "effort", "f"))


@dataclass(frozen=True)
class Outcome:
    """Each series as (replicate, year), from the first year of the history."""

    series: dict[str, Array]
    status: Array
    reason: Array


def reference_yield(fishery: Fishery, settings: Management) -> Array:
    """The best mean catch of the last five years that any constant F gives in each one's future."""

    def final_catch(log_f: Array) -> Array:
        fishery.rewind()
        f = np.exp(log_f)
        for _ in range(settings.years):
            fishery.advance(f)
        return sum(fishery.catch[-min(5, settings.years) :]) / min(5, settings.years)  # type: ignore[return-value]

    low, high = (
        np.full(fishery.f.shape[1], np.log(bound))
        for bound in (min(1e-3, settings.max_f), settings.max_f)
    )
    return final_catch(maximise(final_catch, low, high, steps=12))


def manage(
    fishery: Fishery,
    procedure: Managed,
    settings: Management,
    streams: Streams,
    best_yield: Array,
    *,
    catch_errors: bool = True,
) -> Outcome:
    """Follow one procedure's advice from the end of the history."""
    fishery.rewind()
    history, count = fishery.year, len(streams)
    if settings.data_lag >= history:
        raise ValueError(
            f"a data_lag of {settings.data_lag} leaves no data from {history} years of history"
        )
    slips = settings.implementation_bias * streams.lognormal(
        "implementation", settings.implementation_cv, settings.years
    )
    log = {name: np.full((count, history + settings.years), np.nan) for name in LOG}
    # The standing advice of each kind, and which kind is in force.
    standing, kind = np.zeros((len(ADVICE), count)), np.full(count, CATCH)
    standing[EFFORT], rows = 1.0, np.arange(count)
    fallback = {"previous": 1.0, "close": 0.0}.get(
        str(procedure.frame.fallback), procedure.frame.fallback
    )
    status, reason = np.full(count, "", dtype="<U13"), np.full(count, "", dtype=object)
    for step, year in enumerate(range(history, history + settings.years)):
        if step % (procedure.frame.interval or settings.interval) == 0:
            stocks = fishery.stocks(year - settings.data_lag)
            if step == 0:
                standing[CATCH] = stocks.catch[:, -1]
            told = {
                "previous_advice": standing[CATCH].copy(),
                "previous_effort": standing[EFFORT].copy(),
                "last_historical_year": np.full(count, history),
                **({"true_fmsy": fishery.fmsy} if procedure.plugin.reference else {}),
            }
            stocks = replace(stocks, life_history=LifeHistory({**stocks.life_history, **told}))
            advice = advise_chunk(
                procedure, stocks, streams.within(f"year {step}"), catch_errors=catch_errors
            )
            failed = np.isnan(advice.value)
            kind = np.where(failed, kind, advice.kind)
            standing[kind, rows] = np.where(failed, standing[kind, rows] * fallback, advice.value)
            first = failed & (status == "")
            status[first], reason[first] = advice.status[first], advice.reason[first]
            for name, values in advice.estimates.items():
                log[name][:, year] = values
            log["fallback"][:, year] = failed
            log["advised_catch"][:, year] = np.where(kind == CATCH, standing[CATCH], np.nan)
            log["advised_effort"][:, year] = np.where(kind == EFFORT, standing[EFFORT], np.nan)
        taken = standing[kind, rows] * slips[:, step]
        f = np.minimum(
            np.where(kind == EFFORT, taken * fishery.f[history - 1], taken), settings.max_f
        )
        if (kind == CATCH).any():
            f = np.where(kind == CATCH, fishery.f_for_catch(taken, settings.max_f), f)
        fishery.advance(f)

    failures, assessments = (
        np.nansum(log["fallback"], axis=1),
        np.isfinite(log["fallback"][0]).sum(),
    )
    for row in np.flatnonzero((failures > 0) & (failures < assessments)):
        reason[row] = (
            f"{failures[row]:g} of {assessments} assessments fell back, first because: {reason[row]}"
        )
    spawners = fishery.spawners[: fishery.year].T
    series = {
        "f": fishery.f.T.copy(),
        "f_fmsy": fishery.f.T / fishery.fmsy[:, None],
        "depletion": spawners / fishery.sb0[:, None],
        "sb_sbmsy": spawners / fishery.sbmsy[:, None],
        "catch": fishery.catch.T.copy(),
        "yield": fishery.catch.T / best_yield[:, None],
        "below_blim": 1.0 * (spawners < settings.blim * fishery.sb0[:, None]),
    }
    # A procedure that never once gave advice was not tested, so it is not scored.
    return Outcome(series | log, np.where(failures < assessments, "ok", status), reason)
