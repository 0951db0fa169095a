"""The production curve and its shape."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.biology import production
from mse.toolkit import plots

from .priors import SHAPE_PRIORS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def production_curves(
    shapes: Mapping[str, float] | None = None, *, ax: Axes | None = None
) -> Figure:
    """Surplus production against depletion, for each named φ.

    Parameters
    ----------
    shapes : dict of float, optional
        φ by name. By default, the usual and the published ones.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> mse.figures.production_curves({"Fox": 1.0, "mine": 1.4}).get_suptitle()
    'Production curves'
    """
    shapes = shapes or {
        "Clupeiformes": SHAPE_PRIORS["Clupeiformes"].phi,
        "Fox": 1.0,
        "pooled": SHAPE_PRIORS["Pooled"].phi,
        "Schaefer": 2.0,
    }
    ax, x = (
        plots.panel(ax, "Production curves", "biomass over SB0", "surplus production over MSY"),
        np.linspace(1e-6, 1, 300),
    )
    handles = []
    for n, phi in enumerate(shapes.values()):
        surplus = x * production.production_rate(
            np.log(x), phi, production.shape_scale(np.log(phi))
        )
        handles += ax.plot(x, surplus, **plots.line(n))
    ax.set(xlim=(0, 1), ylim=(0, 1.05))
    return plots.legend(ax, handles, [f"{name}, φ = {phi:.2g}" for name, phi in shapes.items()])


def shape_by_order(fit: pd.DataFrame | None = None, *, ax: Axes | None = None) -> Figure:
    """Mean SBMSY/SB0 and its predictive SD: the paper's, and those of a ``production_shape`` fit.

    Parameters
    ----------
    fit : pandas.DataFrame, optional
        The table of ``mse.fit`` with ``production_shape``.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> mse.figures.shape_by_order().get_suptitle()
    'Shape by order'
    """
    groups = list(SHAPE_PRIORS)
    sources = {"Thorson et al. (2012)": np.array([prior[:2] for prior in SHAPE_PRIORS.values()]).T}
    if fit is not None:
        rows = fit.assign(
            quantity=fit["quantity"].str.removeprefix("group_"),
            stock=fit["stock"].replace("all", "Pooled"),
        )
        table = rows[rows["quantity"].isin(["sbmsy_k", "sbmsy_k_sd"])].pivot(
            index="stock", columns="quantity", values="estimate"
        )
        sources["these stocks"] = table.reindex(groups).to_numpy().T
    ax = plots.panel(
        ax,
        "Shape by order",
        "SBMSY/SB0, with one and two predictive SDs",
        height=plots.rows_height(len(groups), len(sources)),
    )
    ax.axvline(0.5, color=plots.GREY, linewidth=0.8)
    handles = [
        plots.intervals(ax, at, [mean + k * sd for k in range(-2, 3)], n)
        for n, (at, (mean, sd)) in enumerate(
            zip(plots.rows_of(ax, groups, len(sources)), sources.values(), strict=True)
        )
    ]
    return plots.legend(ax, handles, list(sources))


@mse.figure("study", "The shapes in question")
def published_shapes(results: mse.Results) -> list[Figure]:
    """What a stock adds in a year peaks at SBMSY, which φ sets. The upright line is Schaefer's 0.5."""
    return [production_curves(), shape_by_order()]


@mse.figure("fit", "The shape of production")
def fitted_shape(table: pd.DataFrame, stocks: list[mse.Stock]) -> Iterator[Figure]:
    """The fitted shape, beside those that are usually assumed."""
    found = table.dropna(subset="estimate")
    if (found["quantity"] == "sbmsy_k_sd").any():
        yield shape_by_order(found)
    phi = found.loc[found["quantity"] == "phi", "estimate"]
    if len(phi) == 1:
        yield production_curves({"fitted": phi.item(), "Fox": 1.0, "Schaefer": 2.0})
