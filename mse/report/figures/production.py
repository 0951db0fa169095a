"""The production curve and its shape."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.biology import production

from . import style


def production_curves(
    shapes: Mapping[str, float] | None = None, *, ax: Axes | None = None
) -> Figure:
    """Surplus production against depletion, for each named φ."""
    shapes = shapes or {
        "Clupeiformes": production.SHAPE_PRIORS["Clupeiformes"].phi,
        "Fox": 1.0,
        "pooled": production.SHAPE_PRIORS["Pooled"].phi,
        "Schaefer": 2.0,
    }
    ax, x = (
        style.panel(ax, "Production curves", "biomass over SB0", "surplus production over MSY"),
        np.linspace(1e-6, 1, 300),
    )
    handles = []
    for n, phi in enumerate(shapes.values()):
        surplus = x * production.production_rate(
            np.log(x), phi, production.shape_scale(np.log(phi))
        )
        handles += ax.plot(x, surplus, color=style.look(n)["color"], linestyle=style.LINES[n % 4])
    ax.set(xlim=(0, 1), ylim=(0, 1.05))
    return style.legend(ax, handles, [f"{name}, φ = {phi:.2g}" for name, phi in shapes.items()])


def shape_by_order(fit: pd.DataFrame | None = None, *, ax: Axes | None = None) -> Figure:
    """Mean SBMSY/SB0 and its predictive SD: the paper's, and those of a ``production_shape`` fit."""
    groups = list(production.SHAPE_PRIORS)
    sources = {
        "Thorson et al. (2012)": np.array(
            [prior[:2] for prior in production.SHAPE_PRIORS.values()]
        ).T
    }
    if fit is not None:
        rows = fit.assign(
            quantity=fit["quantity"].str.removeprefix("group_"),
            stock=fit["stock"].replace("all", "Pooled"),
        )
        table = rows[rows["quantity"].isin(["sbmsy_k", "sbmsy_k_sd"])].pivot(
            index="stock", columns="quantity", values="estimate"
        )
        sources["these stocks"] = table.reindex(groups).to_numpy().T
    ax = style.panel(
        ax,
        "Shape by order",
        "SBMSY/SB0, with one and two predictive SDs",
        height=style.rows_height(len(groups), len(sources)),
    )
    ax.axvline(0.5, color=style.GREY, linewidth=0.8)
    handles = [
        style.intervals(ax, at, [mean + k * sd for k in range(-2, 3)], n)
        for n, (at, (mean, sd)) in enumerate(
            zip(style.rows_of(ax, groups, len(sources)), sources.values(), strict=True)
        )
    ]
    return style.legend(ax, handles, list(sources))
