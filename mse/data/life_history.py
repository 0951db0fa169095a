"""A stock's life-history traits: their names, their possible values and their container."""

import difflib
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from mse.errors import InputError, suggest

MAX_AGE = 300
#: An unknown key that is this like a standard one, by difflib's ratio, is taken for a slip.
SLIP = 0.7
_FROM_ZERO = math.nextafter(0.0, -1.0)

#: Each numeric trait, and the open interval that it must lie in.
NUMBERS = {
    "natural_mortality": (0.0, 100.0),
    "m_over_k": (0.0, math.inf),
    "linf": (0.0, math.inf),
    "k": (0.0, 100.0),
    "t0": (-math.inf, math.inf),
    "weight_a": (0.0, math.inf),
    "weight_b": (0.0, 10.0),
    "l50": (0.0, math.inf),
    "l95": (0.0, math.inf),
    "a50": (0.0, MAX_AGE),
    "steepness": (0.2, math.nextafter(1.0, 2.0)),
    "sigma_r": (_FROM_ZERO, 5.0),
    "max_age": (0.0, MAX_AGE + 1),
    "tmax": (0.0, 2.0 * MAX_AGE),
    "lmax": (0.0, math.inf),
    "lmax_global": (0.0, math.inf),
    "maturity_intercept": (-math.inf, math.inf),
    "maturity_slope": (0.0, math.inf),
    # What some management procedures must be told.
    "current_depletion": (0.0, 3.0),
    "fmsy_over_m": (0.0, 10.0),
    "bmsy_over_b0": (0.0, 1.0),
    "duration": (0.0, math.inf),
    "average_catch": (0.0, math.inf),
    "depletion_over_duration": (_FROM_ZERO, 15.0),
    "previous_advice": (_FROM_ZERO, math.inf),
    "previous_effort": (_FROM_ZERO, math.inf),
    "last_historical_year": (-math.inf, math.inf),
}
#: Those that people also give in percent.
SHARES = (
    "steepness",
    "current_depletion",
    "fmsy_over_m",
    "bmsy_over_b0",
    "depletion_over_duration",
)
#: With M times the oldest age above this, not one fish in 10^26 would live that long.
MOST_LIFETIME_MORTALITY = 60.0
#: A coefficient of variation from this on is a percentage.
MAX_CV = 5.0
STANDARD_ERRORS = tuple(f"{name}_se" for name in NUMBERS)
TEXTS = ("order", "family", "method", "method_category", "resilience")
SCHEDULES = ("weight_at_age", "maturity_at_age")
KEYS = (*NUMBERS, *STANDARD_ERRORS, *TEXTS, *SCHEDULES, "plus_group")


class LifeHistory(Mapping[str, Any]):
    """The traits that are known, read as ``traits["linf"]`` or ``traits.linf``.

    Parameters
    ----------
    values : dict
        A number for each trait or, in a chunk, an array over its stocks.

    Examples
    --------
    >>> traits = LifeHistory({"linf": 60.0, "k": 0.2})
    >>> traits.linf, traits.get("t0", 0.0)
    (60.0, 0.0)
    """

    #: Whether any previous advice among the values only shows a stock's own ``state``.
    _shows_state = False

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self._values = {key: _read_only(value) for key, value in (values or {}).items()}

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._values:
            raise AttributeError(f"this stock's life history has no {key}")
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"LifeHistory({self._values})"

    def take(self, rows: Any) -> Self:
        """Index every value along the axis of stocks."""
        taken = type(self)()
        taken._values = {key: np.asarray(value)[rows] for key, value in self._values.items()}
        taken._shows_state = self._shows_state
        return taken

    @classmethod
    def gather(cls, stocks: Sequence["LifeHistory"]) -> Self:
        """Many stocks' single-valued traits, with NaN or empty text where one is missing."""
        keys = dict.fromkeys(key for traits in stocks for key in traits if key not in SCHEDULES)
        blank: dict[str, Any] = {**dict.fromkeys(TEXTS, ""), "plus_group": True}
        return cls({k: [traits.get(k, blank.get(k, np.nan)) for traits in stocks] for k in keys})


def _read_only(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        value = np.asarray(value).view()
        value.flags.writeable = False
    return value


def checked_traits(
    values: Mapping[str, Any],
    place: str,
    own: Collection[str] = (),
    places: Mapping[str, str] | None = None,
) -> LifeHistory:
    """Traits that a user gave, refused with a message that starts at ``place`` if impossible.

    Any key but the standard ones is a plug-in's. One that looks like a slip for a standard key is
    refused, unless it is among those that the plug-in calls its ``own``. ``places`` has the place of
    each trait that has one to itself.
    """
    places = places or {}
    for key, value in values.items():
        if key in KEYS:
            if problem := trait_problem(key, value):
                shown = f"{value:g}" if isinstance(value, float) else repr(value)
                raise InputError(f"{places.get(key, place)}: {key} is {shown}, but {problem}.")
        elif key not in own and difflib.get_close_matches(key.lower(), KEYS, cutoff=SLIP):
            raise InputError(f"{place}: unknown life-history key '{key}'. {suggest(key, KEYS)}")
    if contradiction := next(_contradictions(values), None):
        keys, problem = contradiction
        blamed = " and ".join(dict.fromkeys(places.get(key, place) for key in keys))
        raise InputError(f"{blamed}: {problem}.")
    return LifeHistory({key: _as_stored(key, value) for key, value in values.items()})


def _as_stored(key: str, value: Any) -> Any:
    if key in SCHEDULES:
        return np.array(value, dtype=float)
    return float(value) if _is_number(value) else value


def _is_number(value: Any) -> bool:
    number = isinstance(value, int | float | np.integer | np.floating)
    return number and not isinstance(value, bool) and math.isfinite(value)


def trait_problem(key: str, value: Any) -> str:
    """What is wrong with one trait's value, or nothing.

    Parameters
    ----------
    key : str
        A standard trait, such as "steepness".
    value : float, str, bool or list

    Returns
    -------
    str
        The words that follow "but" in a refusal. They are empty if the value is possible.

    Examples
    --------
    >>> trait_problem("steepness", 75)
    'it must be at most 1. It is a share, not a percentage: write 75% as 0.75'
    """
    if key in TEXTS:
        return "" if isinstance(value, str) else "it must be text"
    if key == "plus_group":
        return "" if isinstance(value, bool | np.bool_) else "it must be true or false"
    if key in SCHEDULES:
        top = 1.0 if key == "maturity_at_age" else math.inf
        if not isinstance(value, list | tuple | np.ndarray) or not 1 < len(value) <= MAX_AGE + 1:
            return f"it must be a list from age 0, of 2 to {MAX_AGE + 1} numbers"
        if not all(_is_number(item) and 0 <= item <= top for item in value) or not any(value[1:]):
            return f"its values must lie between 0 and {top:g}, and not all be 0"
        return ""
    if not _is_number(value):
        return "it must be a number"
    if key in STANDARD_ERRORS:
        return "" if value >= 0 else "a standard error cannot be negative"
    if key == "max_age" and value != int(value):
        return "it must be a whole number"
    low, high = NUMBERS[key]
    if value <= low:
        return "it cannot be negative" if low == _FROM_ZERO else f"it must be above {low:g}"
    if value >= high:
        problem = f"it must be at most {MAX_AGE if key == 'max_age' else high:g}"
        if key in SHARES and value > 2 and low < value / 100 < high:
            problem += f". It is a share, not a percentage: write {value:g}% as {value / 100:g}"
        return problem
    return ""


def _contradictions(values: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    """The traits that cannot all be true, and why."""
    for smaller, larger, fix in [
        ("l50", "linf", "no fish would grow to maturity. Check that both are in the same unit"),
        ("l50", "l95", "more fish must be mature at l95. Check whether they are swapped"),
        ("a50", "tmax", "most fish would die immature. Check that both are in years"),
        ("t0", "tmax", "no fish would have a length. Check that both are in years"),
    ]:
        if smaller in values and larger in values and values[smaller] >= values[larger]:
            pair = f"{smaller} ({values[smaller]:g}) is not below {larger} ({values[larger]:g})"
            yield (smaller, larger), f"{pair}: {fix}"
    if values.get("a50", 0) > values.get("max_age", math.inf):
        pair = f"a50 ({values['a50']:g}) is above max_age ({values['max_age']:g})"
        yield ("a50", "max_age"), f"{pair}: most fish would never mature. Raise max_age"
    for oldest in ("max_age", "tmax"):
        if values.get("natural_mortality", 0) * values.get(oldest, 0) > MOST_LIFETIME_MORTALITY:
            problem = (
                f"with a natural_mortality of {values['natural_mortality']:g}, no fish would live to "
                f"{oldest} ({values[oldest]:g}). Check both: M is a rate per year, not a percentage"
            )
            yield ("natural_mortality", oldest), problem
    sizes = {key: len(values[key]) for key in SCHEDULES if key in values}
    if len(set(sizes.values())) > 1:
        yield (
            SCHEDULES,
            "weight_at_age and maturity_at_age must be equally long: one value for each age",
        )
    for key, size in sizes.items():
        if size != values.get("max_age", size - 1) + 1:
            problem = (
                f"{key} has {size} values, but ages 0 to max_age ({values['max_age']:g}) need "
                f"{values['max_age'] + 1:g}"
            )
            yield (key, "max_age"), problem


def cv_problem(value: float) -> str:
    """What is wrong with a coefficient of variation of ``MAX_CV`` or more."""
    return f"a CV is a share, not a percentage: write {value:g}% as {value / 100:g}"
