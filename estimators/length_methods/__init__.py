"""Simple methods for one year's lengths at a time. All assume that the stock is in equilibrium."""

from .indicators import length_indicators
from .total_mortality import length_catch_curve, mean_length_z

__all__ = ["length_catch_curve", "length_indicators", "mean_length_z"]
