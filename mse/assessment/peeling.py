"""A stock as it was known in an earlier year, or with fewer kinds of data."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from mse.data.arrays import split_key
from mse.data.composition import Composition
from mse.data.stock import Stock

#: What a stock may have beside its catches and its life history.
KINDS = ("lengths", "ages", "index")


def last_year(stock: Stock) -> int | None:
    """The last year with a catch or, for a stock with none, with any data."""
    spans = [stock.span("catch")] if stock.has("catch") else []
    spans = spans or [stock.span(name) for name in ("ages", "lengths", *stock.series)]
    return max((span[1] for span in spans if span), default=None)


def up_to(stock: Stock, year: int) -> Stock:
    """Without the data of later years. What has no year may be from one of those, and goes too."""
    kept = stock.years <= year
    series = {key: x[kept] for key, x in stock.series.items() if not np.isnan(x[kept]).all()}
    indices = {
        name: replace(
            index,
            values=index.values[kept],
            cv=None if index.cv is None else index.cv[kept],
            years=None,
        )
        for name, index in stock.indices.items()
        if not np.isnan(index.values[kept]).all()
    }
    early = stock.fish.get("year", np.zeros(0)) <= year
    return Stock(
        name=stock.name,
        years=stock.years[kept],
        series={key: x for key, x in series.items() if not _is_index(key)},
        indices=indices or None,
        ages=_sampled_up_to(stock.ages, year),
        lengths=_sampled_up_to(stock.lengths, year),
        life_history=stock.life_history,
        fish={key: x[early] for key, x in stock.fish.items()} if early.any() else None,
        units=stock.units,
    )


def _is_index(key: str) -> bool:
    return split_key(key)[0] in ("index", "index_cv")


def _sampled_up_to(sample: Composition | None, year: int) -> Composition | None:
    if sample is None or not (kept := sample.years <= year).any():
        return None
    by_fleet = {fleet: counts[kept] for fleet, counts in sample.by_fleet.items()}
    return replace(sample, years=sample.years[kept], counts=sample.counts[kept], by_fleet=by_fleet)


def with_only(stock: Stock, kinds: Collection[str]) -> Stock:
    """Without those of KINDS that are not named."""
    changes: dict = {kind: None for kind in ("ages", "lengths") if kind not in kinds}
    if "index" not in kinds:
        changes["series"] = {key: x for key, x in stock.series.items() if not _is_index(key)}
        changes["surveys"] = {}
    return replace(stock, **changes)
