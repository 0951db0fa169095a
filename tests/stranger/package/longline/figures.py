import mse
from mse.toolkit import plots

from . import HOOKS


def catch_against_hooks(stock, *, ax=None):
    ax = plots.panel(ax, "Catch against hooks", HOOKS.caption, "catch")
    ax.plot(stock.series["hooks"], stock.catch, linestyle="", **plots.look(0))
    return plots.figure_of(ax)


@mse.figure("fit", "Hooks")
def hooks(table, stocks):
    """Each dot is a year."""
    return [catch_against_hooks(stock) for stock in stocks]


@mse.figure("study", "Spread of F")
def spread(results):
    ax = plots.panel(None, "Estimates of F", "F", "replicates")
    ax.hist(results.dataset["estimate"].sel(quantity="f").values.ravel())
    return plots.figure_of(ax)
