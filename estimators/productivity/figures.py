"""How well indices rank species, and the shape of the pool."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.toolkit import plots

from . import components

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def rank_correlations(
    rank_correlation: pd.DataFrame, against: str = "r", *, ax: Axes | None = None
) -> Figure:
    """Each index's mean ρ with a true parameter: its range and central half over the cells.

    Parameters
    ----------
    rank_correlation : pandas.DataFrame
        The table of that measure.
    against : str
        The true parameter.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> table = pd.DataFrame({"quantity": "index3", "against": "r", "rho": [0.6, 0.7, 0.8]})
    >>> mse.figures.rank_correlations(table).get_suptitle()
    'Rank correlation with r'
    """
    rows = rank_correlation[rank_correlation["against"] == against]
    groups = {"traits missing": rows}
    if "restored" in rows:
        groups = {
            "traits missing": rows[rows["restored"] == "none"],
            "all traits known": rows[rows["restored"] == "all"],
        }
    groups, indices = (
        {name: part for name, part in groups.items() if len(part)},
        rows["quantity"].unique().tolist(),
    )
    ax = plots.panel(
        ax,
        f"Rank correlation with {plots.label(against)}",
        "−1 is the reverse order, 1 the same",
        height=plots.rows_height(len(indices), len(groups)),
    )
    ax.axvline(0, color=plots.GREY, linewidth=0.8)
    ax.set_xticks([-1, -0.5, 0, 0.5, 1])
    handles = [
        plots.intervals(
            ax,
            at,
            part.groupby("quantity")["rho"]
            .quantile(np.linspace(0, 1, 5))
            .unstack()
            .loc[indices]
            .T.to_numpy(),
            n,
        )
        for n, (at, part) in enumerate(
            zip(
                plots.rows_of(ax, list(map(plots.label, indices)), len(groups)),
                groups.values(),
                strict=True,
            )
        )
    ]
    ax.set_xlim(-1, 1)
    return plots.legend(ax, handles, list(groups))


def principal_components(
    store: str | os.PathLike[str], analysis: str = "traits", *, ax: Axes | None = None
) -> Figure:
    """The first pool's species, with 68% ellipses for its six largest families, and the loadings.

    Parameters
    ----------
    store : path or Results
        A study of ``species_pool`` that keeps the truths to be analysed.
    analysis : "traits" or "population parameters"
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> kept = ["r", "linf", "k", "l50", "l50_over_linf", "weight_b"]
    >>> scenario = {"operating_model": "species_pool", "estimators": ["population_parameters"]}
    >>> results = mse.run(scenario | {"quantities": kept}, replicates=1, workers=0)
    >>> mse.figures.principal_components(results).get_suptitle()
    'Principal components: traits'
    """
    import pandas as pd

    dataset = (store if isinstance(store, mse.Results) else mse.Results(Path(store))).dataset
    if analysis not in components.possible_analyses(dataset):
        raise mse.InputError(
            f"{store} has no pool of species with the truths for '{analysis}'. Run species_pool "
            f"with the quantities of one of: {', '.join(components.POOL_ANALYSES)}."
        )
    truth, names = dataset["truth_by_stock"][0, 0], components.POOL_ANALYSES[analysis]
    shares, loadings, scores = components.principal_components(
        truth.sel(quantity=list(names)).values.T
    )
    axes = [f"component {i + 1} ({shares[i]:.0%})" for i in range(2)]
    ax = plots.panel(ax, f"Principal components: {analysis}", axes[0], axes[1], height=3.9)
    ax.plot(*scores[:, :2].T, ".", color="#BBBBBB", markersize=3)
    family = np.where(
        np.isnan(scores[:, 0]),
        np.nan,
        truth.sel(quantity="family").values if "family" in truth["quantity"] else np.nan,
    )
    family_names = json.loads(dataset.attrs["scenario"])["cells"][0]["operating_model"].get(
        "family_names", []
    )
    handles, labels, angles = [], [], np.linspace(0, 2 * np.pi, 60)
    for number, (code, size) in enumerate(pd.Series(family).value_counts().head(6).items()):
        points = scores[family == code, :2]
        handles += ax.plot(*points.T, linestyle="", markersize=3.5, **plots.look(number))
        labels.append(family_names[int(code)] or "no family")
        if size > 2:
            root = np.linalg.cholesky(np.cov(points.T) + 1e-9 * np.eye(2))
            ellipse = points.mean(axis=0)[:, None] + 1.51 * root @ [np.cos(angles), np.sin(angles)]
            ax.plot(*ellipse, color=plots.look(number)["color"], linewidth=1)
    tips: dict[tuple[float, float], list[str]] = {}
    for name, tip in zip(
        names, 4.5 * loadings[:2].T, strict=True
    ):  # Variables that coincide share a label.
        near = next((other for other in tips if np.hypot(*(tip - other)) < 0.6), (tip[0], tip[1]))
        tips.setdefault(near, []).append(name)
        ax.annotate("", tip, (0, 0), arrowprops={"arrowstyle": "->", "linewidth": 0.9})
    for (x, y), together in tips.items():
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        ax.text(
            x,
            y,
            ", ".join(map(plots.label, together)),
            fontsize=8.5,
            ha="center",
            va="bottom" if y > 0 else "top",
            bbox=box,
        )
    ax.update_datalim(1.35 * np.array(list(tips)))
    ax.autoscale_view()
    return plots.legend(ax, handles, labels) if handles else plots.figure_of(ax)


@mse.figure("study", "Ranking the species")
def ranking(results: mse.Results) -> Iterator[Figure]:
    """Does an index put species in their true order? Lines span the cases, and bars half of them."""
    table = results.summary(measure="rank_correlation")
    if table.empty:
        return
    for against in table["against"].unique():
        yield rank_correlations(table, against)


@mse.figure("study", "The pool of species")
def pool(results: mse.Results) -> Iterator[Figure]:
    """Each point is a species. Arrows that point the same way are of things that vary together."""
    for analysis in components.possible_analyses(results.dataset):
        yield principal_components(results, analysis)
