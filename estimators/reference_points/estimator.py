"""``reference_points``: from traits or records to the four points and their uncertainty."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import mse
from mse.biology import Array

from . import records
from .cohort import HIGHEST_F, NAMES, points_of
from .knowledge import COEFFICIENTS, GROWTH, GROWTH_AND_MATURITY, NORMALS, Knowledge, Normal, draw
from .settings import ReferencePoints

YEARS_VALID = tuple(f"{name}_years_valid" for name in NAMES)
#: Above this share of draws with no point in range, the fit says so.
MANY_MISSING = 0.1


def _years_valid(name: str) -> mse.Quantity:
    definition = "For how many following years the point stays inside their 95% intervals."
    return mse.Quantity(name, unit="years", definition=definition)


@mse.estimator(
    uses=["fish", "lengths"],
    estimates=(*NAMES, *map(_years_valid, YEARS_VALID)),
    chunked=True,
    seconds=1.0,
)
def reference_points(
    stocks: mse.Stocks, streams: mse.Streams, *, settings: ReferencePoints
) -> mse.Fit:
    """Fmax, F0.1, F10%SPR and F40%SPR from as little as a maximum length."""
    normals = _normals(streams, settings.draws)
    known = Knowledge.from_traits(stocks.life_history)
    notes: list[str] = []
    cautions = _unused(known, settings)
    if stocks.has("fish") or settings.by_year:
        if len(stocks) > 1 or not stocks.has("fish"):
            raise mse.Skip("needs one stock's records of fish")
        samples, on_records = records.samples(stocks[0], settings)
        if (settings.level or 5) >= 4 and not (known.growth and known.maturity):
            cautions += on_records
        if settings.by_year:
            return replace(_by_year(samples, known, normals, settings), notes=cautions)
        known, notes = _with_fits(known, samples[0][1], settings)
    elif stocks.has("lengths"):
        cautions.append("the lengths are not used: they only weight records of aged fish")
    level = _level(known, notes, settings)
    if level >= 4 and not known.weight_b:
        notes.append("weight is taken as the cube of length")
    points = _points(known, level, normals, settings)

    def span_if_certain(certain: list[int]) -> dict[str, Array]:
        fewer = normals.copy()
        fewer[..., certain] = 0.0
        return _named(_span(_points(known, level, fewer, settings)))

    details: dict[str, object] = {"level": level}
    if settings.draws > 1:
        details |= _spread_details(points) | {"span": lambda: _named(_span(points))}
        if level < 4:
            details["span_if_growth"] = functools.partial(span_if_certain, GROWTH)
        if level < 5:
            details["span_if_maturity"] = functools.partial(span_if_certain, GROWTH_AND_MATURITY)
    missing = np.isnan(points).mean(axis=1)
    status = np.where((missing == 1).all(axis=1), "not_converged", "ok")
    reasons = ["; ".join(notes + _out_of_range(shares, settings)) for shares in missing]
    return mse.Fit(_estimates(points, NAMES), status, reasons, details, notes=cautions)


def _normals(streams: mse.Streams, draws: int) -> Array:
    """As (stock, draw, NORMALS). With no draws, one row of zeros gives the central values."""
    if not draws:
        return np.zeros((len(streams), 1, NORMALS))
    coefficients = streams.normal("life history", (draws, COEFFICIENTS))
    scatter = streams.normal("scatter", (draws, NORMALS - COEFFICIENTS))
    return np.concatenate([coefficients, scatter], axis=2)


def _unused(known: Knowledge, settings: ReferencePoints) -> list[str]:
    if known.m is None or settings.m_model == "constant":
        return []
    return [
        'natural_mortality is not used: M follows from growth. To use it, set m_model = "constant"'
    ]


def _points(known: Knowledge, level: int, normals: Array, settings: ReferencePoints) -> Array:
    """As (stock, draw, point)."""
    return points_of(draw(known, level, normals, settings), settings).reshape(*normals.shape[:2], 4)


def _with_fits(
    known: Knowledge, fish: records.Fish, settings: ReferencePoints
) -> tuple[Knowledge, list[str]]:
    """Fill in what was not given from the records, and say what they could not supply."""
    notes, level = [], settings.level or 5

    def fitted(fit: Callable[[records.Fish], Normal]) -> Normal | None:
        try:
            return fit(fish)
        except mse.Skip as refusal:
            notes.append(str(refusal))
            return None

    measured = (fish["length"] > 0) & (fish["n"] > 0)
    if known.lmax is None and fish["n"][measured].sum() >= records.FEWEST_FISH:
        known = replace(known, lmax=fish["length"][measured].max(keepdims=True))
    if level >= 3 and not known.weight_b and (line := fitted(records.length_weight)):
        known = replace(known, weight_b=Normal(line.mean[:, 1:], line.covariance[:, 1:, 1:]))
    if level >= 4 and not known.growth:
        known = replace(known, growth=fitted(records.growth))
    if level == 5 and not known.maturity and (ogive := fitted(records.maturity)):
        # The fit is on age alone, so the slope on length is exactly 0.
        mean = np.pad(ogive.mean, [(0, 0), (0, 1)])
        covariance = np.pad(ogive.covariance, [(0, 0), (0, 1), (0, 1)])
        known = replace(known, maturity=Normal(mean, covariance))
    return known, notes


def _level(known: Knowledge, notes: list[str], settings: ReferencePoints) -> int:
    try:
        return known.level(settings.level)
    except mse.Skip as refusal:
        raise mse.Skip("; ".join([str(refusal), *notes])) from None


def _by_year(
    samples: list[records.Sample], known: Knowledge, normals: Array, settings: ReferencePoints
) -> mse.Fit:
    """Each year's points at one level: the one asked for, or the highest that any year allows."""
    years = [year for year, _ in samples if year is not None]
    fits = [_with_fits(known, fish, settings) for _, fish in samples]
    levels, notes = {}, []
    for year, (each, refusals) in zip(years, fits, strict=True):
        try:
            levels[year] = _level(each, refusals, settings)
        except mse.Skip:
            levels[year] = 0
    # If no year allows any level, asking again for the first year's raises its reason.
    level = max(levels.values()) or _level(*fits[0], settings)
    points = np.full((1, normals.shape[1], len(years), 4), np.nan)
    for at, (year, (each, refusals)) in enumerate(zip(years, fits, strict=True)):
        if levels[year] == level:
            points[:, :, at] = _points(each, level, normals, settings)
        else:
            notes.append(f"{year}: {', '.join(refusals) or 'too few fish'}")
    estimates = _estimates(points, NAMES, years)
    details: dict[str, object] = {"level": level}
    if settings.draws > 1:
        estimates |= _estimates(years_valid(points), YEARS_VALID, years)
        details |= _spread_details(points)
    return mse.Fit(estimates, reason="; ".join(notes), details=details)


def years_valid(points: Array) -> Array:
    """For each draw of each year, how many following years in a row hold it in their 95% envelope.

    ``points`` is (stock, draw, year, point). The count stops at the last year.
    """
    lower, upper = _quantiles(points, [0.025, 0.975])[:, :, None]
    counts = np.where(np.isnan(points), np.nan, 0.0)
    for year in range(points.shape[2]):
        value, later = points[:, :, year : year + 1], slice(year + 1, None)
        inside = (lower[:, :, later] <= value) & (value <= upper[:, :, later])
        counts[:, :, year] += np.cumprod(inside, axis=2).sum(axis=2)
    return counts


def _quantiles(points: Array, shares: list[float]) -> Array:
    """Over the draws that have a point in range."""
    if points.shape[1] == 1:  # One draw has no spread.
        unknown = np.full(points[:, 0].shape, np.nan)
        return np.array([points[:, 0] if share == 0.5 else unknown for share in shares])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about a point that no draw has
        return np.nanquantile(points, shares, axis=1)


def _estimates(
    points: Array, names: tuple[str, ...], years: list[int] | None = None
) -> dict[str, mse.Estimate]:
    median, lower, upper = _quantiles(points, [0.5, 0.025, 0.975])
    return {
        name: mse.Estimate(median[..., i], lower[..., i], upper[..., i], years=years)
        for i, name in enumerate(names)
    }


def _named(values: Array) -> dict[str, Array]:
    return dict(zip(NAMES, np.moveaxis(values, -1, 0), strict=True))


def _span(points: Array) -> Array:
    """The width of the 95% interval, over the median."""
    median, lower, upper = _quantiles(points, [0.5, 0.025, 0.975])
    return (upper - lower) / median


def _spread_details(points: Array) -> dict[str, Callable[[], dict[str, Array]]]:
    return {
        "lower_75": lambda: _named(_quantiles(points, [0.125])[0]),
        "upper_75": lambda: _named(_quantiles(points, [0.875])[0]),
        "missing": lambda: _named(np.isnan(points).mean(axis=1)),
    }


def _out_of_range(missing: Array, settings: ReferencePoints) -> list[str]:
    reasons = []
    for name, share in zip(NAMES, missing, strict=True):
        if share > MANY_MISSING:
            how_often = f" in {share:.0%} of draws" if settings.draws > 1 else ""
            reasons.append(f"{name} is not within [0, {HIGHEST_F:g}]{how_often}")
    return reasons
