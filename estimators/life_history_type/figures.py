"""What follows from M/k and L50/L∞."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse.biology import Array, growth, ratios
from mse.toolkit import plots

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TYPES = dict(
    zip(("Type I", "Type II", "Type III", "invariants"), ratios.RATIOS.values(), strict=True)
)


def cumulative_spr(
    against: str = "length",
    species: Mapping[str, ratios.CumulativeSpr] | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """The share of its lifetime spawning that a cohort has done, as it ages and grows.

    Parameters
    ----------
    against : "age", "length", "weight" or "adult_weight"
        Each is relative to that of the oldest fish.
    species : dict, optional
        Curves from :func:`mse.biology.ratios.cumulative_spr`, by name. By default, the Types'.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> mse.figures.cumulative_spr("age").get_suptitle()
    'Cumulative SPR by age'
    """
    species = species or {
        name: ratios.cumulative_spr(
            0.2,
            functools.partial(growth.von_bertalanffy, linf=1.0, k=0.2 / each.m_over_k, t0=0.0),
            lambda age, length, mature=each.l50_over_linf: length >= mature,  # type: ignore[misc]
            classes_a_year=12,
        )
        for name, each in TYPES.items()
    }
    axis = f"{plots.label(against)}, over that of the oldest fish"
    ax = plots.panel(
        ax, f"Cumulative SPR by {plots.label(against)}", axis, "share of lifetime spawning"
    )
    handles = [
        ax.plot(
            getattr(curve, against),
            curve.spr,
            **plots.line(n),
        )[0]
        for n, curve in enumerate(species.values())
    ]
    ax.set(xlim=(0, 1.02), ylim=(0, 1.02))
    return plots.legend(ax, handles, list(species))


def unfished_lengths(
    m_over_k: Sequence[float] = (4, 1.65, 0.6, 0.2), *, ax: Axes | None = None
) -> Figure:
    """Unfished length compositions, with the fish that are mature by Beverton's rule shaded.

    Parameters
    ----------
    m_over_k : list of float
        A curve is drawn for each.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> mse.figures.unfished_lengths([0.6, 2.0]).get_suptitle()
    'Unfished lengths, mature fish shaded'
    """
    edges = np.linspace(0, 1.4, 57)
    lengths, handles = (edges[1:] + edges[:-1]) / 2, []
    ax = plots.panel(
        ax, "Unfished lengths, mature fish shaded", "length over L∞", "share of the fish"
    )
    for n, ratio in enumerate(m_over_k):
        shares, colour = ratios.unfished_lengths(ratio, edges), plots.look(n)["color"]
        handles += ax.plot(lengths, shares, **plots.line(n))
        ax.fill_between(
            lengths,
            shares,
            where=lengths >= ratios.beverton_maturity(ratio),
            color=colour,
            alpha=0.18,
            linewidth=0,
        )
    ax.set(xlim=(0, 1.4), ylim=(0, None))
    return plots.legend(ax, handles, [f"M/k = {ratio:g}" for ratio in m_over_k])


def ratios_by_size(
    m_over_k: Array, size: Array, against: str = "linf", *, ax: Axes | None = None
) -> Figure:
    """Species' M/k against L∞, with Pauly's equation, or against L50/L∞, with Beverton's rule.

    Parameters
    ----------
    m_over_k, size : array
        For each species.
    against : "linf" or "l50_over_linf"
        What ``size`` is. L∞ is in cm.
    ax : matplotlib.axes.Axes, optional
        Draw here, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> mse.figures.ratios_by_size(np.array([1.0, 1.8]), np.array([120.0, 30.0])).get_suptitle()
    'M/k beside what theory predicts'
    """
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    by_linf = against == "linf"
    ax = plots.panel(
        ax, "M/k beside what theory predicts", "L∞ in cm" if by_linf else "L50/L∞", "M/k"
    )
    handles, labels = (
        ax.plot(size, m_over_k, ".", color=plots.look(0)["color"], alpha=0.6),
        ["species"],
    )
    x = np.geomspace(np.nanmin(size), np.nanmax(size), 50)
    curves = (
        {f"Pauly, k = {k:g}": ratios.pauly_mortality(x, k) / k for k in (0.1, 1.0)}
        if by_linf
        else {"Beverton": 3 / x - 3}
    )
    for n, (label, curve) in enumerate((curves | {"M/k = 1.5": 1.5 + 0 * x}).items(), 1):
        handles += ax.plot(x, curve, **plots.line(n))
        labels.append(label)
    ax.set(yscale="log", xscale="log" if by_linf else "linear")
    for axis in (ax.xaxis, ax.yaxis) if by_linf else (ax.yaxis,):
        axis.set(
            major_locator=LogLocator(subs=(1, 3)),
            major_formatter=StrMethodFormatter("{x:g}"),
            minor_formatter=NullFormatter(),
        )
    return plots.legend(ax, handles, labels)


@mse.figure("study", "Why the ratios matter")
def theory(results: mse.Results) -> Iterator[Figure]:
    """From theory, at each Type's mean ratios."""
    yield from map(cumulative_spr, ("length", "weight", "age", "adult_weight"))
    yield unfished_lengths()


@mse.figure("fit", "The ratios beside theory")
def species_beside_theory(table: pd.DataFrame, stocks: list[mse.Stock]) -> Iterator[Figure]:
    """Each dot is a species."""
    found = table.dropna(subset="estimate").pivot_table("estimate", "stock", "quantity")
    linf = {stock.name: stock.life_history.get("linf", np.nan) for stock in stocks}
    found["linf"] = found.index.map(linf)
    for against in ("linf", "l50_over_linf"):
        both = found.reindex(columns=["m_over_k", against]).dropna()
        if len(both) > 1:
            yield ratios_by_size(both["m_over_k"].to_numpy(), both[against].to_numpy(), against)
