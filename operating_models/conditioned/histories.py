"""The second step of conditioning: for each replicate, a history that fits the stock's data."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

import mse
from mse.biology import Array
from mse.toolkit import LifeHistory

from ..age_dynamics.controls import Controls
from .doubts import Doubts, draw_doubts
from .settings import Conditioned

#: A replicate fails if this many draws in a row give no history.
MOST_DRAWS = 30
#: The most histories that are kept in memory for other cells to use.
MOST_REMEMBERED = 2000


@dataclass(frozen=True)
class History:
    """One replicate's. ``fitted`` is what the part returned, as docs/conditioned.md lists it."""

    doubts: Doubts
    fitted: dict[str, Array]
    #: Why each earlier draw was no history.
    rejected: list[str]


@dataclass
class _Memory:
    """The cells of one run often differ only in their data, and so can share their histories."""

    stock: mse.Stock | None = None
    histories: dict[tuple[str, int, str, int], History] = field(default_factory=dict)


_memory = _Memory()


def fished_years(stock: mse.Stock) -> Array:
    """Which of the stock's years are the history."""
    return ~np.isnan(stock.catch)


def histories_of(streams: mse.Streams, settings: Conditioned) -> list[History]:
    if _memory.stock is not settings.data or len(_memory.histories) > MOST_REMEMBERED:
        _memory.stock, _memory.histories = settings.data, {}
    # The settings that are left out play no part in fitting a history.
    doubts = settings.model_dump_json(
        exclude={"noise", "collected", "fleets", *Controls.model_fields}
    )
    found = []
    for row, replicate in enumerate(streams.replicates):
        key = doubts, streams.seed, streams.prefix, int(replicate)
        if key not in _memory.histories:
            _memory.histories[key] = _history(streams.subset([row]), settings)
        found.append(_memory.histories[key])
    return found


def _history(streams: mse.Streams, settings: Conditioned) -> History:
    """Rejection sampling: a stock that cannot have given the catches has a likelihood of 0."""
    rejected: list[str] = []
    while len(rejected) < MOST_DRAWS:
        own = streams.within(f"draw {len(rejected)}")
        doubts = draw_doubts(own, settings, years=fished_years(settings.data).sum())
        gear = {"dome": float(doubts.dome[0]), "s50": float(doubts.s50[0])}
        generator = next(own.generators("history"))
        fitted = settings.history(_as_it_really_was(settings.data, doubts), generator, gear)
        if not isinstance(fitted, str):
            return History(doubts, fitted, rejected)
        rejected.append(fitted)
    commonest = Counter(rejected).most_common(1)[0][0]
    raise ValueError(f"none of {MOST_DRAWS} draws gave a history, mostly because {commonest}")


def _as_it_really_was(stock: mse.Stock, doubts: Doubts) -> mse.Stocks:
    """The stock with its true traits, all of its catch, and indices in proportion to abundance."""
    chunk, beta = stock.as_chunk(), doubts.beta[0]
    catch = chunk.catch.copy()
    catch[:, fished_years(stock)] /= doubts.reported
    indices = {
        name: replace(
            index,
            values=(index.values / np.nanmax(index.values, initial=1e-300)) ** (1 / beta),
            cv=None if index.cv is None else index.cv / beta,
        )
        for name, index in chunk.indices.items()
    }
    return mse.Stocks(
        years=stock.years,
        catch=catch,
        indices=indices or None,
        ages=chunk.ages,
        lengths=chunk.lengths,
        life_history=LifeHistory(doubts.traits),
    )
