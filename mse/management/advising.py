"""One round of a procedure's advice, for each stock of a chunk."""

from dataclasses import dataclass, replace

import numpy as np

from mse.biology import Array, Real
from mse.data.advice import AMOUNTS, KINDS
from mse.data.arrays import part_key, split_key
from mse.data.stock import Stocks
from mse.errors import suggest
from mse.plugins.fitting import fit_chunk, joined_notes, latest
from mse.plugins.outputs import SCORED, STATUS_TEXT
from mse.plugins.streams import Streams

from .history import fleets_view
from .procedure import Managed

#: From a fit that ended at a bound, advice above this many times the largest catch is withheld.
UNBOUNDED = 10
LARGER_IS_STRICTER = ("min_length", "closed_area")


@dataclass(frozen=True)
class Round:
    """Arrays over the stocks. A stock whose assessment failed has NaN for that procedure's advice."""

    #: Under keys such as "catch" and "effort:trawl".
    advice: dict[str, Array]
    #: What the procedure gave for the log.
    estimates: dict[str, Array]
    status: Array
    reason: Array
    notes: Array

    @property
    def failed(self) -> Array:
        return ~np.isin(self.status, SCORED)

    def fail(self, rows: Array, status: str, reason: str) -> None:
        """Withdraw the advice for these stocks. One that has failed already keeps its own reason."""
        if not rows.any():
            return
        rows = rows & ~self.failed
        self.status[rows] = status
        self.reason[rows] = [f"{reason}; {own}" if own else reason for own in self.reason[rows]]
        for values in self.advice.values():
            values[rows] = np.nan


def advise_chunk(
    procedure: Managed, stocks: Stocks, streams: Streams, *, last_f: Real = np.nan
) -> Round:
    """Assess each stock, and apply the constraints.

    ``last_f`` is the F of the history's last year, which a limit on an advised F is relative to.
    Only a closed loop knows it.
    """
    advised = _advise_alone(procedure, stocks, streams, last_f)
    for name, other in procedure.frame.also.items():
        _combine(advised, _advise_alone(other, stocks, streams.within(name), last_f), name)
    return advised


def _advise_alone(procedure: Managed, stocks: Stocks, streams: Streams, last_f: Real) -> Round:
    """One member's advice. If it is for one fleet, it sees that fleet's data, and its keys name it."""
    if stocks.state.true_fmsy is not None and not procedure.plugin.reference:
        stocks = stocks._with_state(replace(stocks.state, true_fmsy=None))
    if not (fleet := procedure.frame.fleet):
        return _constrained(procedure, stocks, streams, last_f)
    advised = _constrained(procedure, fleets_view(stocks, fleet), streams, np.nan)
    if stocks.has("catch") and fleet not in stocks.catch_by_fleet:
        hint = suggest(fleet, stocks.catch_by_fleet) if stocks.catch_by_fleet else ""
        why = f"the stock has no catches of a fleet '{fleet}'. {hint}".strip()
        advised.status[:], advised.reason[:] = "error", why
        advised.advice.clear()
    own = {
        key if split_key(key)[1] else part_key(key, fleet): x for key, x in advised.advice.items()
    }
    return replace(advised, advice=own)


def _combine(advised: Round, other: Round, name: str) -> None:
    """Add another procedure's advice. Where both give one kind, the stricter holds.

    If either fails, the amounts fall back, but the other's sizes and closures still apply.
    """
    for key, values in other.advice.items():
        stricter = np.fmax if split_key(key)[0] in LARGER_IS_STRICTER else np.fmin
        advised.advice[key] = stricter(advised.advice.get(key, values), values)
    worse = (other.failed & ~advised.failed) | ((advised.status == "ok") & (other.status != "ok"))
    advised.status[worse] = other.status[worse]
    advised.reason[worse] = [f"{name}: {reason}" for reason in other.reason[worse]]
    advised.notes[:] = joined_notes([advised.notes, other.notes], len(advised.notes))
    for key, values in advised.advice.items():
        if split_key(key)[0] in AMOUNTS:
            values[advised.failed] = np.nan
    for key, values in other.estimates.items():
        advised.estimates.setdefault(key, values)


def _constrained(procedure: Managed, stocks: Stocks, streams: Streams, last_f: Real) -> Round:
    advised = _assess(procedure, stocks, streams)
    unusable = np.zeros(len(streams), dtype=bool)
    none_given = np.ones(len(streams), dtype=bool)
    failed = advised.failed
    for values in advised.advice.values():
        values[failed] = np.nan
        unusable |= np.isinf(values) | (values < 0)
        none_given &= np.isnan(values)
    advised.fail(unusable | none_given, "error", "the advice is negative or not a number")
    _withhold_unbounded(advised, stocks)
    for constraint in procedure.frame.constraints:
        for key, values in advised.advice.items():
            advised.advice[key] = constraint.limit(key, values, stocks, last_f)
            lost = np.isnan(advised.advice[key]) & ~np.isnan(values)
            advised.fail(lost, "skipped", f"needs an earlier {key} for {constraint.part.use}")
    return advised


def _withhold_unbounded(advised: Round, stocks: Stocks) -> None:
    at_bound = advised.status == "at_bound"
    if at_bound.any() and "catch" in advised.advice and stocks.has("catch"):
        largest = np.fmax.reduce(stocks.catch, axis=1)
        why = f"a limit of the search made the advice, at over {UNBOUNDED} times the largest catch"
        advised.fail(at_bound & (advised.advice["catch"] > UNBOUNDED * largest), "skipped", why)


def _assess(procedure: Managed, stocks: Stocks, streams: Streams) -> Round:
    count = len(streams)
    advised = Round(
        advice={},
        estimates={},
        status=np.full(count, "ok", dtype=STATUS_TEXT),
        reason=np.full(count, "", dtype=object),
        notes=np.full(count, "", dtype=object),
    )
    for fitted in fit_chunk(procedure, stocks, streams, procedure.plugin.estimates):
        advised.status[fitted.rows] = fitted.status
        advised.reason[fitted.rows] = fitted.reason
        advised.notes[fitted.rows] = fitted.notes
        for key, estimate in fitted.estimates.items():
            found = advised.advice if split_key(key)[0] in KINDS else advised.estimates
            if key not in found:
                found[key] = np.full(count, np.nan)
            found[key][fitted.rows] = latest(estimate.value)
    return advised
