"""Advice from catches and a belief about depletion."""

from .catch_msy import spmsy
from .corrected_average import dcac
from .stock_reduction import dbsra

__all__ = ["dbsra", "dcac", "spmsy"]
