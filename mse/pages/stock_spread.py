"""The findings of several fits in plain sentences: of many methods, or of many stocks."""

from collections.abc import Iterator, Mapping, Sequence

from mse.assessment.stock_fit import Reading, StockFit
from mse.data.quantity import SHARED, Quantity
from mse.plugins.defaults import FLOOR
from mse.toolkit.plots import capitalised

from .stock_findings import (
    MOST_OTHER_ESTIMATES,
    has_vague_status,
    is_in_doubt,
    latest_is_at_bound,
    measures,
    rests_on_catches,
    status,
    track_record,
    why_none,
    with_range,
)
from .stock_words import PRESSURES, SIZES, in_a_sentence, interval, written
from .wording import named


def across_methods(fits: Sequence[StockFit]) -> list[str]:
    """For several methods on one stock. Nothing here can rank them, so none is singled out."""
    ran = [fit for fit in fits if fit.estimates]
    judged = {x.estimator.use: x for x in ran if measures(x) and x.estimator.use != FLOOR}
    said = list(_spread(judged, "methods"))
    if len(judged) == 1:
        ((use, only),) = judged.items()
        said = [f"Only {use} gives the state of the stock. {' '.join(status(only))}"]
    if not judged:
        said.append(
            "No method that could run says whether the stock is low, or is being overfished."
        )
    said += _doubts(judged)
    if len(judged) > 1:
        said.append(
            "The methods share data and assumptions, so they can agree and all be wrong. The table "
            "gives each one's record on real stocks, and mse assess tests them on stocks like this one."
        )
    if len(ran) < len(fits):
        said.append(f"{len(ran)} of the {len(fits)} methods here gave an estimate.")
    return said


def _doubts(fits: Mapping[str, StockFit]) -> Iterator[str]:
    if limited := [name for name, fit in fits.items() if latest_is_at_bound(fit)]:
        yield f"In doubt, as the fit ran into a limit: {named(limited)}."
    if vague := [name for name, fit in fits.items() if has_vague_status(fit)]:
        yield f"In doubt, as a range is too wide to say anything: {named(vague)}."
    if assumed := [name for name, x in fits.items() if measures(x) and rests_on_catches(x)]:
        yield (f"In doubt, as catches alone cannot measure the state of a stock: {named(assumed)}.")


def across_stocks(fits: Sequence[StockFit]) -> list[str]:
    """For one method on several stocks."""
    ran = {fit.stock.name: fit for fit in fits if fit.estimates}
    said = [f"{len(ran):,} of the {len(fits):,} stocks have an estimate."]
    if not ran:
        return [*said, f"{fits[0].stock.name}: {why_none(fits[0])}"]
    first = next(iter(ran.values()))
    said += _spread(ran, "stocks")
    others = [] if measures(first) else list(first.latest)[:MOST_OTHER_ESTIMATES]
    for name in others:
        readings = {key: fit.latest[name] for key, fit in ran.items() if name in fit.latest}
        said.append(_extremes(readings, first.words(name), "stocks"))
    return [*said, *_doubts(ran), *track_record(first)]


def _spread(fits: Mapping[str, StockFit], noun: str) -> Iterator[str]:
    """For each measure of status: its extremes, and whose ranges are clear of its benchmark."""
    for name in (*SIZES, *PRESSURES):
        readings = {key: fit.latest[name] for key, fit in fits.items() if name in measures(fit)}
        if not readings:
            continue
        text = _extremes(readings, SHARED[name], noun)
        sound = {key: x for key, x in readings.items() if not is_in_doubt(fits[key])}
        if not sound:
            text += " That is in doubt." if len(readings) == 1 else " All of them are in doubt."
        elif len(readings) > 1 and any(interval(x, SHARED[name]) for x in sound.values()):
            aside = "Leaving aside the fits in doubt, " if len(sound) < len(readings) else ""
            text += f" {capitalised(aside + _sides(sound, SHARED[name]))}"
        yield text


def _extremes(readings: Mapping[str, Reading], words: Quantity, noun: str) -> str:
    ordered = sorted(readings, key=lambda key: readings[key].value)
    label = in_a_sentence(words)
    if readings[ordered[0]].year:
        label = f"the latest {label}"
    lowest, highest = ordered[0], ordered[-1]
    low, high = (written(readings[key].value, words) for key in (lowest, highest))
    if len(readings) == 1:
        return f"For {lowest}, {label} is {low}{with_range(readings[lowest], words)}."
    span = f"is {low}" if low == high else f"runs from {low} ({lowest}) to {high} ({highest})"
    return f"Over {len(readings):,} {noun}, {label} {span}."


def _sides(readings: Mapping[str, Reading], words: Quantity) -> str:
    assert words.benchmark is not None
    benchmark = f"the usual benchmark of {written(words.benchmark, words)}"
    below, above = (
        named(key for key, x in readings.items() if x.side_of(words.benchmark) == side)
        for side in (-1, 1)
    )
    if below and above:
        return f"the whole 95% range is below {benchmark} for {below}, and above it for {above}."
    if below or above:
        return f"the whole 95% range is {'below' if below else 'above'} {benchmark} for {below or above}."
    return f"none has a 95% range that is clear of {benchmark}."
