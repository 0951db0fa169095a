"""CMSY's priors, most of which it reads from the shape of the catches."""

from typing import NamedTuple

import numpy as np

import mse
from mse.biology import Array

from .inputs import Catches
from .settings import Cmsy

Range = tuple[float, float]
LOW, MEDIUM, HIGH = (0.01, 0.4), (0.2, 0.6), (0.5, 0.9)
#: A series that starts before this year is taken to start with a lightly fished stock.
EARLY = 1960
#: Years at each end in which the least and the most catch are not sought.
ENDS = 3


class Priors(NamedTuple):
    r: Range
    capacity: Range
    #: These three are of B/K.
    first: Range
    middle: Range
    last: Range
    #: The position of the middle year among the catches.
    middle_at: int


def priors_of(catches: Catches, r: Range, settings: Cmsy, notes: list[str]) -> Priors:
    """The ranges in the settings, and CMSY's defaults for the rest."""
    smoothed, years = catches.smoothed, catches.years
    first = settings.first_range or _first(catches, notes)
    if settings.middle_range and settings.middle_year is not None:
        if not years[0] < settings.middle_year < years[-1]:
            raise mse.InputError(
                f"the middle year is {settings.middle_year}, but it must lie between the first "
                f"and the last catch, of {years[0]} and {years[-1]}."
            )
        middle_at, middle = int(settings.middle_year - years[0]), settings.middle_range
    else:
        middle_at, middle = _middle(smoothed, first)
    last = settings.last_range or _last(catches)
    least, most = (2.0, 12.0) if sum(last) / 2 > 0.5 else (1.0, 4.0)
    capacity = (least * smoothed.max() / r[1], most * smoothed.max() / r[0])
    return Priors(
        r=r,
        capacity=settings.capacity_range or capacity,
        first=first,
        middle=middle,
        last=last,
        middle_at=middle_at,
    )


def _first(catches: Catches, notes: list[str]) -> Range:
    if catches.are_dated:
        return HIGH if catches.years[0] < EARLY else MEDIUM
    # Simulated years have no date. A record that starts small is taken to start with the fishery.
    notes.append("the years are not calendar years, so the first B/K follows the first catch")
    return HIGH if catches.raw[0] < 0.5 * catches.smoothed.max() else MEDIUM


def _middle(catch: Array, first: Range) -> tuple[int, Range]:
    """The middle year's position and its range of B/K, from when the least and most was caught."""
    centre = (catch.size - 1) / 2
    if catch.min() / catch.max() > 0.6:
        return int(centre), first
    least = ENDS + int(np.argmin(catch[ENDS:-ENDS]))
    most = ENDS + int(np.argmax(catch[ENDS:-ENDS]))
    ratio = catch[least] / catch[most] if catch[most] else 1.0
    at = max(least, most) - 1
    soon_after_a_high_start = first[0] >= HIGH[0] and at < centre
    if least > most:
        return at, MEDIUM if soon_after_a_high_start and ratio > 0.3 else LOW
    steep = 1.0 - ratio > 0.04 * (most - least)
    return at, HIGH if soon_after_a_high_start or steep else MEDIUM


def _last(catches: Catches) -> Range:
    smoothed = catches.smoothed
    if smoothed[-1] > 0.8 * smoothed.max():
        return 0.4, 0.8
    share = catches.raw[-1] / smoothed.max()
    if share >= 0.5:
        return MEDIUM
    return LOW[0], (0.1, 0.2, 0.3, 0.4)[int(np.digitize(share, [0.05, 0.15, 0.35]))]
