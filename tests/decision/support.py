"""A small made-up stock with every kind of data."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

import mse
from mse.data.writing import write_stock

from ..support import simulate

TRAITS = {"natural_mortality": 0.4, "linf": 40, "k": 0.35, "l50": 24, "l95": 28, "max_age": 10}


@functools.cache
def made_up():
    """Fished from the start, in 2001 to 2016."""
    stocks, _ = simulate(
        1,
        years=16,
        max_age=10,
        plus_group=True,
        life_history={"linf": 40, "k": 0.35, "natural_mortality": 0.4, "l50": 24, "steepness": 0.8},
        effort={"use": "ramp", "first": 0.1, "last": 0.4},
        ages={"last": 3},
        lengths={"years": [10, 12, 14, 16], "bin_width": 2},
        index={"last": 8},
    )
    one = stocks[0]
    return mse.Stock(
        name="made up",
        years=one.years + 2000,
        catch=np.round(one.catch, 1),
        indices={"autumn": mse.Index(50 * one.index, cv=0.2, timing=0.75, follows="exploitable")},
        ages=replace(one.ages, years=one.ages.years + 2000),
        lengths=replace(one.lengths, years=one.lengths.years + 2000),
        life_history=TRAITS,
        units={"catch": "kg"},
    )


def with_only(*kinds):
    stock = made_up()
    data = {kind: getattr(stock, kind) for kind in kinds}
    return mse.Stock(
        name=stock.name,
        years=stock.years,
        catch=stock.catch,
        life_history=TRAITS,
        units=stock.units,
        **data,
    )


def saved(stock, folder="stock"):
    return str(write_stock(stock, Path(folder)))
