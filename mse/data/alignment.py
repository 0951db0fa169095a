"""From the ways in which a user may give series, to arrays on one axis of years."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mse.biology import Array
from mse.errors import InputError

from .arrays import frozen, frozen_years, part_key, require_rising, split_key
from .index import Index, Survey

MAX_YEARS = 1000


class Dated(NamedTuple):
    """A series on years of its own."""

    years: ArrayLike
    values: ArrayLike


Series = ArrayLike | Dated


def with_catch(
    series: Mapping[str, Series], catch: ArrayLike | Mapping[str, ArrayLike]
) -> dict[str, Series]:
    """The series with this catch, in all or by fleet, in place of any that they had."""
    by_fleet = catch if isinstance(catch, Mapping) else {"": catch}
    others = {key: values for key, values in series.items() if split_key(key)[0] != "catch"}
    return {part_key("catch", str(fleet)): values for fleet, values in by_fleet.items()} | others


def with_indices(
    series: Mapping[str, Series], indices: Mapping[str, Index | ArrayLike]
) -> tuple[dict[str, Series], dict[str, Survey]]:
    """The series with these indices in place of any that they had, and the indices' surveys."""
    kept = {k: v for k, v in series.items() if split_key(k)[0] not in ("index", "index_cv")}
    surveys: dict[str, Survey] = {}
    for name, given in indices.items():
        index = given if isinstance(given, Index) else Index(given)
        years = index.years if index.years is not None else _own_years(index.values, named=False)
        part = name if surveys else ""  # The first is plain "index".
        numbers = {part_key("index", part): index.values}
        if index.cv is not None:
            numbers[part_key("index_cv", part)] = _cv_by_year(index)
        kept |= {key: x if years is None else Dated(years, x) for key, x in numbers.items()}
        surveys[name] = Survey(index.timing, index.unit, index.follows)
    return kept, surveys


def _cv_by_year(index: Index) -> ArrayLike:
    if np.ndim(index.cv):
        return index.cv
    return np.where(np.isnan(frozen(index.values, "an index")), np.nan, index.cv)


def aligned(
    years: ArrayLike | None, series: Mapping[str, Series]
) -> tuple[Array, dict[str, Array]]:
    """One axis that spans every series, and each on it, with NaN where it has no value.

    Series with no years at all are numbered from 1. The total catch is added if it is missing.
    """
    axis = frozen_years(() if years is None else years, "years")
    require_rising(axis, "years")
    dated: dict[str, tuple[Array | None, Array]] = {}
    for key, given in series.items():
        if isinstance(given, Dated):
            own, values = given
        else:
            own, values = _own_years(given, named=axis.size > 0), given  # type: ignore[assignment]
        dated[key] = (
            None if own is None else frozen_years(own, f"{key}'s years"),
            frozen(values, key),
        )
    own_years = [own for own, _ in dated.values() if own is not None]
    if not axis.size and dated and not own_years:
        axis = frozen_years(np.arange(next(iter(dated.values()))[1].shape[-1]) + 1, "years")
    whole = _spanning(axis, own_years)
    placed = {
        key: _placed(key, values, axis if own is None else own, whole)
        for key, (own, values) in dated.items()
    }
    if "catch" not in placed and (total := total_catch(placed)) is not None:
        placed = {"catch": frozen(total, "catch")} | placed
    return whole, placed


def total_catch(series: Mapping[str, Array]) -> Array | None:
    """The sum over fleets, or None if there are no fleets.

    A fleet took nothing before its first value and after its last. A gap between them is unknown,
    and so is that year's total.
    """
    fleets = np.array([values for key, values in series.items() if key.startswith("catch:")])
    if not fleets.size:
        return None
    known = ~np.isnan(fleets)
    begun = np.logical_or.accumulate(known, axis=-1)
    not_ended = np.logical_or.accumulate(known[..., ::-1], axis=-1)[..., ::-1]
    total = np.where(begun & not_ended, fleets, 0.0).sum(axis=0)
    return np.where(known.any(axis=0), total, np.nan)


def _own_years(values: object, *, named: bool) -> ArrayLike | None:
    """The index of a pandas Series, if it holds years: by its name or, unless ``named``, its values."""
    index = getattr(values, "index", None)
    if index is None or callable(index) or np.ndim(values) != 1:  # type: ignore[arg-type]
        return None
    if str(index.name).lower() in ("year", "years"):
        return index
    calendar = index.dtype.kind in "iu" and len(index) > 0 and index.min() > MAX_YEARS
    return index if calendar and not named else None


def _spanning(axis: Array, others: list[Array]) -> Array:
    if not others:
        return axis
    every = np.concatenate([axis, *others])
    if np.isin(every, axis).all():
        return axis
    if np.ptp(every) >= MAX_YEARS:
        raise InputError(
            f"the series run from {every.min()} to {every.max()}. Use the same years in all."
        )
    return frozen_years(np.arange(every.min(), every.max() + 1), "years")


def _placed(key: str, values: Array, years: Array, axis: Array) -> Array:
    if values.shape[-1] != years.size:
        raise InputError(
            f"{key} has {values.shape[-1]} values for {years.size} years. Give one for each year, "
            "with NaN where there is none."
        )
    if years is axis:
        return values
    require_rising(np.sort(years), f"{key}'s years")
    placed = np.full((*values.shape[:-1], axis.size), np.nan)
    placed[..., np.searchsorted(axis, years)] = values
    return frozen(placed, key)
