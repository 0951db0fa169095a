"""The feedback loop: observe, assess, advise and fish, for a chunk of replicates in step."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.biology import Array
from mse.data.advice import LoopState, nested
from mse.data.arrays import part_key, split_key
from mse.data.stock import Stocks
from mse.kernels.search import maximise
from mse.plugins.fitting import joined_notes
from mse.plugins.outputs import STATUS_TEXT
from mse.plugins.streams import Streams
from mse.results.metrics import LOG, SERIES

from .advising import Round, advise_chunk
from .fishery import Fishery
from .history import previous_advice
from .procedure import Managed
from .settings import Management
from .standing import Standing

#: The reference yield is a mean over this many final years.
FINAL_YEARS = 5


@dataclass(frozen=True)
class Outcome:
    """Each series as (replicate, year), from the first year of the history."""

    series: dict[str, Array]
    status: Array
    reason: Array
    #: Those of the last assessment that had any.
    notes: Array


class Loop:
    """One chunk of replicates, on which each procedure in turn meets the same future.

    ``kinds`` is the advice that the fishery can follow, and ``series`` is what to record.
    """

    def __init__(
        self,
        fishery: Fishery,
        kinds: Sequence[str],
        settings: Management,
        streams: Streams,
        series: Sequence[str] = (*SERIES, *LOG),
    ) -> None:
        self.fishery, self.settings, self.streams = fishery, settings, streams
        #: How many years the history has.
        self.history = fishery.year
        self._kinds = kinds
        self._logged = [name for name in series if name in LOG or name.startswith("advised_")]
        self._further = [name for name in series if name not in (*SERIES, *self._logged)]
        if settings.data_lag >= self.history:
            raise ValueError(
                f"a data_lag of {settings.data_lag} leaves no data from {self.history} years of history"
            )
        self._implementation = settings.implemented(streams, self.history)
        # A model need not inherit from Fishery. One that does not gets the standard way to follow.
        inherits = isinstance(fishery, Fishery)
        self._follow = fishery.follow if inherits else functools.partial(Fishery.follow, fishery)
        self._fleets = fishery.fleets if inherits else ()
        self._last_historical_year = _last_year(fishery.stocks(self.history).years, self.history)
        self._best_yield = self._reference_yield()

    @property
    def years(self) -> Array:
        """Those of the history and the projection, as the model's data number them."""
        return self._last_historical_year + np.arange(-self.history, self.settings.years) + 1

    def manage(self, procedure: Managed) -> Outcome:
        """Follow one procedure's advice from the end of the history."""
        settings, count = self.settings, len(self.streams)
        self.fishery.rewind()
        log = {name: np.full((count, self.years.size), np.nan) for name in self._logged}
        # The status and the reason are those of the first assessment that fails.
        status = np.full(count, "", dtype=STATUS_TEXT)
        reason, notes, refusal = np.full((3, count), "", dtype=object)
        standing = None
        for step in range(settings.years):
            if step % (procedure.frame.interval or settings.interval) == 0:
                advised, standing = self._assess(procedure, step, standing)
                self._refuse_what_cannot_be_followed(advised, refusal)
                standing.renew(advised, procedure.frame.fallback_factor)
                advice = nested(standing.in_force)
                first = advised.failed & (status == "")
                status[first], reason[first] = advised.status[first], advised.reason[first]
                np.copyto(notes, advised.notes, where=advised.notes != "")
                _log(log, self.history + step, advised, standing)
            self._follow(advice, self._implementation)

        failures = np.nansum(log["fallback"], axis=1)
        assessments = np.isfinite(log["fallback"][0]).sum()
        for row in np.flatnonzero((failures > 0) & (failures < assessments)):
            count_of = f"{failures[row]:g} of {assessments}"
            reason[row] = f"{count_of} assessments fell back, first because: {reason[row]}"
        # A procedure that never gave advice, or whose advice the model cannot follow, was not tested.
        status[failures < assessments] = "ok"
        refused = refusal != ""
        status[refused], reason[refused] = "error", refusal[refused]
        of_model = self.fishery.notes if isinstance(self.fishery, Fishery) else ()
        notes[:] = joined_notes([notes, *of_model], count)
        return Outcome(self._true_series() | log, status, reason, notes)

    def _assess(
        self, procedure: Managed, step: int, standing: Standing | None
    ) -> tuple[Round, Standing]:
        fishery, count = self.fishery, len(self.streams)
        observe = functools.cache(
            functools.partial(fishery.stocks, self.history + step - self.settings.data_lag)
        )
        if standing is None:
            standing = self._first_standing(procedure, observe())
        state = LoopState(
            previous=standing.previous,
            last_historical_year=np.full(count, self._last_historical_year),
            true_fmsy=fishery.fmsy if procedure.is_reference else None,
        )
        if set(procedure.data) - {"true_fmsy"}:
            stocks = observe()._with_state(state)
        else:  # A procedure that declares no data most likely reads none, so none are made yet.
            stocks = Stocks._when_read(count, state, observe)
        advised = advise_chunk(
            procedure,
            stocks,
            self.streams.within(f"year {step}"),
            last_f=fishery.f[self.history - 1],
        )
        return advised, standing

    def _first_standing(self, procedure: Managed, stocks: Stocks) -> Standing:
        """What is in force before any assessment: a real stock's last advice, or its last catch."""
        fleet = procedure.only_fleet if procedure.only_fleet in self._fleets else ""
        catch = stocks.series.get(part_key("catch", fleet))
        taken = np.full(len(self.streams), np.nan) if catch is None else catch[:, -1]
        advised = previous_advice(stocks, fleet).catch
        return Standing(np.where(np.isnan(advised), taken, advised), fleet)

    def _refuse_what_cannot_be_followed(self, advised: Round, refusal: Array) -> None:
        """Withdraw such advice, and put the reason in ``refusal``."""
        for key, values in advised.advice.items():
            kind, fleet = split_key(key)
            if kind not in self._kinds:
                why = cannot_follow(kind)
            elif fleet and fleet not in self._fleets:
                why = f"the operating model has no fleet '{fleet}'"
            else:
                continue
            given = ~np.isnan(values)
            refusal[given] = why
            advised.fail(given, "error", why)
            values[:] = np.nan

    def _reference_yield(self) -> Array:
        """The best mean catch of the final years that any constant F gives in each one's future."""
        fishery, settings = self.fishery, self.settings
        end = self.history + settings.years
        final = min(FINAL_YEARS, settings.years)

        def final_catch(log_f: Array) -> Array:
            fishery.rewind()
            f = np.exp(log_f)
            for _ in range(settings.years):
                fishery.advance(f)
            return sum(fishery.catch[end - final : end], np.zeros(f.size)) / final

        low = np.full(len(self.streams), np.log(min(1e-3, settings.max_f)))
        high = np.full(len(self.streams), np.log(settings.max_f))
        return final_catch(maximise(final_catch, low, high, steps=12))

    def _true_series(self) -> dict[str, Array]:
        fishery = self.fishery
        f, catch, spawners = (
            x[: fishery.year].T for x in (fishery.f, fishery.catch, fishery.spawners)
        )
        return {
            "f": f.copy(),
            "f_fmsy": f / fishery.fmsy[:, None],
            "depletion": spawners / fishery.sb0[:, None],
            "sb_sbmsy": spawners / fishery.sbmsy[:, None],
            "catch": catch.copy(),
            "yield": catch / self._best_yield[:, None],
            "below_blim": 1.0 * (spawners < self.settings.blim * fishery.sb0[:, None]),
            **{name: fishery.series(name).T for name in self._further},
        }


def cannot_follow(kind: str) -> str:
    """The reason that is stored for a procedure whose advice is of a kind that the model lacks."""
    return f"the operating model cannot follow advice on {kind}"


def _last_year(years_of_data: Array, history: int) -> int:
    """What the model calls the history's last year: a calendar year, or the count of its years.

    Data whose years are counted from 1 may end before the history does.
    """
    if not years_of_data.size or 1 <= years_of_data[0] <= years_of_data[-1] <= history:
        return history
    return int(years_of_data[-1])


def _log(log: dict[str, Array], year: int, advised: Round, standing: Standing) -> None:
    log["fallback"][:, year] = advised.failed
    for name, series in log.items():
        if name in advised.estimates:
            series[:, year] = advised.estimates[name]
        elif name.startswith("advised_"):
            series[:, year] = standing.logged(name.removeprefix("advised_"))
