"""Which of a stock's data are fitted and with what weight, and a note of all that is left out."""

from dataclasses import dataclass, field, replace

import numpy as np

import mse
from mse.biology import Array

from .. import samples
from ..notes import years_text
from ..stock import catches
from .lengths import Lengths, regrouped
from .settings import Integrated


@dataclass
class Data:
    """One stock's data, as a chunk of one, on the years that have a catch."""

    years: Array
    catch: Array
    ages: mse.Composition | None = None
    lengths: Lengths | None = None
    indices: dict[str, mse.Index] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def first_observed(self) -> int | None:
        """The first year with a sample or an index."""
        years = [sample.years[0] for sample in (self.ages, self.lengths) if sample]
        years += [self.years[index.values[0] > 0][0] for index in self.indices.values()]
        return min(years, default=None)


def gather(stocks: mse.Stocks, settings: Integrated) -> Data:
    data = Data(*catches(stocks))
    if stocks.ages and "ages" in settings.sources:
        data.ages = _sample(stocks.ages, "ages", data, settings)
    if stocks.lengths and "lengths" in settings.sources:
        if stocks.has("linf") and stocks.has("k"):
            sample = _sample(stocks.lengths, "lengths", data, settings)
            data.lengths = regrouped(sample, stocks.life_history["linf"][0]) if sample else None
        else:
            data.notes.append("the lengths are not used, because they need linf and k")
    if "index" in settings.sources:
        for name, index in stocks.indices.items():
            _add_index(name, index, data)
    return data


def _sample(
    sample: mse.Composition, kind: str, data: Data, settings: Integrated
) -> mse.Composition | None:
    years = sample.years
    if not years.size:
        years = data.years[-1:]
        data.notes.append(f"the {kind} have no year, so they are taken as those of {years[0]}")
    has_fish, has_catch = sample.counts[0].any(axis=1), np.isin(years, data.years)
    if (unused := years[has_fish & ~has_catch]).size:
        data.notes.append(
            f"the {kind} of {years_text(unused)} are not used, because there is no catch beside them"
        )
    if not (used := has_fish & has_catch).any():
        return None
    if len(sample.by_fleet) > 1:
        data.notes.append(f"the fleets' {kind} are added up, and fitted with one selectivity")
    sample = mse.Composition(years[used], sample.classes, sample.counts[:, used], sample.marks)
    weighted = samples.capped(sample, settings.effective_size or None, kind)
    if sample.size_is_unknown[0]:
        data.notes.append(
            f"the {kind} are not counts, so each year's are taken as at most "
            f"{settings.effective_size:g} fish"
        )
    if settings.total_effective_size:
        share = min(settings.total_effective_size / weighted.counts.sum(), 1.0)
        return replace(weighted, counts=share * weighted.counts)
    return weighted


def _add_index(name: str, index: mse.Index, data: Data) -> None:
    years, label = np.asarray(index.years), "the index" if name == "index" else f"the index {name}"
    has_catch = np.isin(years, data.years)
    if (unused := years[~np.isnan(index.values[0]) & ~has_catch]).size:
        data.notes.append(
            f"{label} is not used in {years_text(unused)}, because there is no catch beside it"
        )
    values = index.values[:, has_catch]
    if (zeros := data.years[values[0] == 0]).size:
        data.notes.append(f"{label} is not used in {years_text(zeros)}, as 0 has no logarithm")
    if (values > 0).sum() >= 2:
        cv = None if index.cv is None else index.cv[:, has_catch]
        data.indices[name] = replace(index, values=values, cv=cv, years=data.years)
    else:
        data.notes.append(f"{label} is not used, because it needs two years to show a trend")
