"""Each function returns a matplotlib figure of one panel, to restyle or to save in any format.

Pass ``ax`` to draw into a figure of your own. The colours are Okabe and Ito's, and series also
differ in marker or line, so they can be read by the colour-blind and in grey.
"""

from .closed_loop import fan, kobe, trade_off
from .errors import error_distributions, trajectories
from .fits import by_stock, by_year, composition_fit, residuals, sample, series, series_fit
from .life_history import cumulative_spr, ratios_by_size, unfished_lengths
from .production import production_curves, shape_by_order
from .productivity import principal_components, rank_correlations
from .reference_points import level_rmse, level_sensitivity, points_by_level

__all__ = [
    "by_stock",
    "by_year",
    "composition_fit",
    "cumulative_spr",
    "error_distributions",
    "fan",
    "kobe",
    "level_rmse",
    "level_sensitivity",
    "points_by_level",
    "principal_components",
    "production_curves",
    "rank_correlations",
    "ratios_by_size",
    "residuals",
    "sample",
    "series",
    "series_fit",
    "shape_by_order",
    "trade_off",
    "trajectories",
    "unfished_lengths",
]
