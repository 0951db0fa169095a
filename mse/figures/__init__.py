"""Each function returns a matplotlib figure of one panel, to restyle or to save in any format.

Pass ``ax`` to draw into a figure of your own. The figures of particular methods are here too: they
are the entry points of the group ``mse.figures``.
"""

from collections.abc import Callable

from matplotlib.figure import Figure

from mse.plugins.library import entry_points

from .closed_loop import fan
from .data import sample, series
from .errors import error_distributions, trajectories
from .estimates import by_class, by_stock, by_year
from .fits import composition_fit, residuals, series_fit
from .official import against_official
from .retrospective import retrospective
from .trade_offs import kobe, trade_off

__all__ = [
    "against_official",
    "by_class",
    "by_stock",
    "by_year",
    "composition_fit",
    "error_distributions",
    "fan",
    "kobe",
    "residuals",
    "retrospective",
    "sample",
    "series",
    "series_fit",
    "trade_off",
    "trajectories",
]
__all__ += entry_points("figure")


def __getattr__(name: str) -> Callable[..., Figure]:
    if name not in entry_points("figure"):
        raise AttributeError(f"module 'mse.figures' has no attribute '{name}'")
    return entry_points("figure")[name].load()


def __dir__() -> list[str]:
    return list(__all__)
