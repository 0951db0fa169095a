"""Settings that are one number, or are drawn anew for each replicate."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pydantic
from pydantic_core import core_schema

from mse.biology import Array
from mse.data.life_history import MAX_CV

from .streams import Streams

FORMS = "a number, a range [low, high], { median = , log_sd = } or { mean = , sd = }"


@dataclass(frozen=True)
class Draw:
    """A constant, a uniform range, or a normal or lognormal cut off at ``low`` and ``high``."""

    given: Any
    low: float
    high: float

    @property
    def largest(self) -> float:
        """A value that draws exceed seldom or never."""
        given = self.given
        if not isinstance(given, dict):
            return float(np.max(given))
        if "mean" in given:
            return min(given["mean"] + 3 * given["sd"], self.high)
        return min(given["median"] * np.exp(3 * given["log_sd"]), self.high)

    def __call__(self, streams: Streams, process: str) -> Array:
        """A value for each replicate."""
        if not isinstance(self.given, list | dict):
            return np.full(len(streams), float(self.given))
        share = streams.uniform(process)
        if isinstance(self.given, list):
            return self.given[0] + share * (self.given[1] - self.given[0])
        if "mean" in self.given:
            return _cut_normal(share, self.given["mean"], self.given["sd"], self.low, self.high)
        low, centre, high = np.log([max(self.low, 1e-300), self.given["median"], self.high])
        return np.exp(_cut_normal(share, centre, self.given["log_sd"], low, high))


def _cut_normal(share: Array, mean: float, sd: float, low: float, high: float) -> Array:
    from scipy.special import ndtr, ndtri

    if sd == 0:
        return np.full(share.shape, mean)
    start, end = ndtr((low - mean) / sd), ndtr((high - mean) / sd)
    return mean + sd * ndtri(start + share * (end - start))


@dataclass(frozen=True)
class Drawn:
    """Marks a setting that is one number, or is drawn anew for each replicate.

    A scenario gives a number, a range, or a normal or lognormal, which is cut off at the limits.
    Once validated, the setting is called with streams and a name for the process.

    Parameters
    ----------
    above, at_least, at_most : float
        The limits of its values.
    optional : bool
        Whether it may be left as None.

    Examples
    --------
    >>> class Growth(mse.Settings):
    ...     k: Annotated[Any, Drawn(above=0.0)] = [0.1, 0.3]
    >>> k = Growth().k(mse.Streams(1, np.arange(50)), "k")
    >>> k.shape, bool(0.1 <= k.min() < k.max() <= 0.3)
    ((50,), True)
    """

    above: float = -np.inf
    at_least: float = -np.inf
    at_most: float = np.inf
    optional: bool = False

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        as_given = core_schema.plain_serializer_function_ser_schema(lambda d: d and d.given)
        return core_schema.no_info_plain_validator_function(self._parse, serialization=as_given)

    def _parse(self, given: Any) -> Draw | None:
        if given is None and self.optional:
            return None
        low, high = max(self.above, self.at_least), self.at_most
        if isinstance(given, dict):
            keys = given.keys() - {"min", "max"}
            if keys not in ({"mean", "sd"}, {"median", "log_sd"}):
                raise ValueError(f"got {given!r}, but it should be {FORMS}.")
            given = {key: _number(value, given) for key, value in given.items()}
            if given.get("sd", given.get("log_sd")) < 0 or given.get("median", 1) <= 0:
                raise ValueError(f"got {given!r}, but an SD or a median cannot be negative.")
            ordered = [given[key] for key in ("min", "mean", "median", "max") if key in given]
            low, high = given.get("min", low), given.get("max", high)
        elif isinstance(given, list | tuple) and len(given) == 2:
            ordered = given = [_number(value, given) for value in given]
        else:
            given = _number(given, given)
            ordered = [given]
        if ordered != sorted(ordered):
            raise ValueError(f"got {given!r}, but the lower value must come first.")
        for broken, limit in [
            (ordered[0] <= self.above, f"above {self.above:g}"),
            (ordered[0] < self.at_least, f"at least {self.at_least:g}"),
            (ordered[-1] > self.at_most, f"at most {self.at_most:g}"),
        ]:
            if broken:
                raise ValueError(f"got {given!r}, but it should be {limit}.")
        return Draw(given, low, high)


def _number(value: Any, given: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not np.isfinite(value):
        raise ValueError(f"got {given!r}, but it should be {FORMS}.")
    return float(value)


@dataclass(frozen=True)
class NotPercent:
    """Marks a share or a CV, so that a value of 5 or more is refused as a percentage.

    Parameters
    ----------
    up_to : float
        Values above this pass, for a setting in which a huge one means "no limit".

    Examples
    --------
    >>> class Survey(mse.Settings):
    ...     cv: Annotated[NonNegativeDraw, NotPercent()] = 0.2
    >>> Survey(cv=20)
    Traceback (most recent call last):
    pydantic_core._pydantic_core.ValidationError: ... write 20% as 0.2...
    """

    up_to: float = np.inf

    def __get_pydantic_core_schema__(
        self, source: object, handler: pydantic.GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def _check(self, value: Draw | float | None) -> Draw | float | None:
        given = value.given if isinstance(value, Draw) else value
        if isinstance(given, dict):
            given = given.get("mean", given.get("median"))
        if given is not None and MAX_CV <= (largest := float(np.max(given))) <= self.up_to:
            raise ValueError(
                f"got {largest:g}, but it is no percentage: write {largest:g}% as {largest / 100:g}."
            )
        return value


# The defaults of these settings are written as a user would write them, so their static type is
# Any. After validation each is a Draw.
AnyDraw = Annotated[Any, Drawn()]
PositiveDraw = Annotated[Any, Drawn(above=0.0)]
OptionalPositiveDraw = Annotated[Any, Drawn(above=0.0, optional=True)]
NonNegativeDraw = Annotated[Any, Drawn(at_least=0.0)]
Positive = Annotated[float, pydantic.Field(gt=0)]
NonNegative = Annotated[float, pydantic.Field(ge=0)]
Share = Annotated[float, pydantic.Field(ge=0, le=1)]
