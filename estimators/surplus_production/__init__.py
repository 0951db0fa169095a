"""Surplus production: one stock's fit, and the curve's shape from many (Thorson et al. 2012)."""

from .meta_analysis import production_shape
from .one_stock import surplus_production
from .published_prior import shape_prior

__all__ = ["production_shape", "shape_prior", "surplus_production"]
