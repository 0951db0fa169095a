"""A population of stocks for a meta-analysis, each made by another operating model."""

import functools
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import Slot

MAX_STOCKS = 5000
#: A population's mean is that of this many further stocks, which leaves an error near 0.3%.
CENSUS = 10_000


class ManyStocks(mse.Settings):
    member: Annotated[Any, Slot(kind="operating_model")] = "pella_tomlinson"
    """The operating model of each stock. Its drawn settings are what varies between them."""
    stocks: Annotated[int, Field(ge=2, le=MAX_STOCKS)] = 100
    """Stocks in each replicate."""


@mse.operating_model(truths=["sbmsy_k", "phi", "stock_sbmsy_k", "stock_phi"])
def many_stocks(streams: mse.Streams, *, settings: ManyStocks) -> mse.Simulation:
    """Many stocks from one population, whose mean production shape is known."""
    members = [
        settings.member(mse.Streams(streams.seed, np.arange(settings.stocks), f"pool {replicate}/"))
        for replicate in streams.replicates
    ]
    census = functools.cache(
        lambda: settings.member(mse.Streams(streams.seed, np.arange(CENSUS), "census/"))
    )

    def mean(name: str) -> Array:
        return np.full(len(streams), census().true(name).mean())

    def by_stock(name: str) -> Array:
        return np.array([member.true(name) for member in members])

    truth: dict[str, Any] = {}
    for name in {"sbmsy_k", "phi"} & set(settings.member.plugin.truths):
        truth |= {
            name: functools.partial(mean, name),
            f"stock_{name}": functools.partial(by_stock, name),
        }
    return mse.Simulation([member.stocks for member in members], truth)
