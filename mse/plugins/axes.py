"""Which years, ages, lengths, fleets or stocks the elements of an array stand for."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse.data.quantity import Axis, Quantity
from mse.data.stock import Stock, Stocks

from .outputs import Estimate, Labels, axis_of


def labelled(
    estimate: Estimate, declared: Quantity | None, data: Stock | Stocks, *, pooled: bool
) -> Estimate:
    """An array with labels on its last axis: its own, or else those that the data imply."""
    if axis_of(estimate):
        return estimate
    axis = (declared and declared.along) or ("stock" if pooled else "year")
    labels: dict[str, Any] = {f"{axis}s": _implied(axis, np.shape(estimate.value)[-1], data)}
    return replace(estimate, **labels)


def _implied(axis: Axis, size: int, data: Stock | Stocks) -> Labels:
    if axis == "year":
        return data.years
    if axis == "stock":
        assert isinstance(data, Stocks)
        return data.names or range(1, size + 1)
    if axis == "age":
        return data.ages.classes if data.ages and data.ages.classes.size == size else range(size)
    if axis == "length" and data.lengths:
        return data.lengths.classes
    if axis == "fleet" and data.catch_by_fleet:
        return list(data.catch_by_fleet)
    raise ValueError(f"the data have no {axis}s, so give mse.Estimate(values, {axis}s=...)")
