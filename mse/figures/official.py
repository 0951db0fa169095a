"""Estimates of real stocks against their official results."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from mse.data.ledger import counted
from mse.errors import InputError
from mse.toolkit import plots

#: The axes reach at most this factor beyond the official results.
REACH = 8.0


def against_official(
    cases: pd.DataFrame, estimator: str, quantity: str = "depletion", *, ax: Axes | None = None
) -> Figure:
    """One estimator's estimates and intervals against the official results, on log scales.

    Parameters
    ----------
    cases : pandas.DataFrame
        From ``mse.validate(..., cases=True)``.
    estimator, quantity : str
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> case = {"estimator": "sra", "quantity": "depletion", "peel": 0, "error": 0.29}
    >>> case |= {"official": 0.3, "estimate": 0.4, "lower": 0.27, "upper": 0.59}
    >>> mse.figures.against_official(pd.DataFrame([case]), "sra").get_suptitle()
    'sra: depletion'
    """
    cases = cases[(cases["quantity"] == quantity) & cases["error"].notna()]
    own = cases[cases["estimator"] == estimator]
    if own.empty:
        raise InputError(f"{estimator} has no estimate of {quantity} among these cases.")
    # Every estimator gets the same axes, so that their figures can be compared.
    low = max(cases[["estimate", "official"]].min(axis=None), cases["official"].min() / REACH) / 1.3
    high = (
        min(cases[["estimate", "official"]].max(axis=None), cases["official"].max() * REACH) * 1.3
    )
    beyond = not own["estimate"].between(low, high).all()
    label = plots.label(quantity)
    ax = plots.panel(
        ax,
        f"{plots.plain(estimator)}: {label}",
        f"official {label}",
        "estimate and 95% interval" + (" (drawn at the edge if beyond)" if beyond else ""),
        height=4.6,
    )
    handles, labels = ax.plot([low, high], [low, high], color=plots.GREY, linewidth=0.8), ["equal"]
    for number, (peel, rows) in enumerate(own.groupby("peel")):
        look: dict[str, Any] = {**plots.look(number), "linestyle": ""}
        ax.vlines(rows["official"], rows["lower"], rows["upper"], color=look["color"], alpha=0.25)
        shown = np.clip(rows["estimate"], low, high)
        handles += ax.plot(rows["official"], shown, **look, clip_on=False)
        labels.append(f"without the last {counted(peel, 'year')}" if peel else "with all the years")
    ax.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 3) if high / low < 1e4 else (1,)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    return plots.legend(ax, handles, labels)
