"""Limits on advice: how a scenario gives one, and what it is measured against."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from mse.biology import Array, Real
from mse.data.advice import AMOUNTS
from mse.data.arrays import split_key
from mse.data.stock import Stocks
from mse.errors import suggest
from mse.plugins.definitions import Configured, Part
from mse.plugins.slots import library_of

from .history import historical_catch, previous_advice, previous_catch


@dataclass(frozen=True)
class Constraint:
    """A part in the role "constraint", and the one amount that it limits if not all three."""

    part: Configured[Part]
    applies_to: str | None

    def resolved(self) -> dict[str, Any]:
        return self.part.resolved() | ({"applies_to": self.applies_to} if self.applies_to else {})

    def limit(self, key: str, value: Array, stocks: Stocks, last_f: Real) -> Array:
        """One kind of advice, for all fleets or for one, within this constraint."""
        kind, fleet = split_key(key)
        if kind not in AMOUNTS or self.applies_to not in (None, kind):
            return value
        if kind == "catch":
            previous, usual = previous_catch(stocks, fleet), historical_catch(stocks, fleet)
        else:
            usual = np.asarray(1.0 if kind == "effort" else last_f)
            advised = getattr(previous_advice(stocks, fleet), kind)
            previous = np.where(np.isnan(advised), usual, advised)
        previous, usual, _ = np.broadcast_arrays(previous, usual, value)
        limited = self.part(value, previous, usual)
        return np.where(np.isnan(value), np.nan, limited)


def _configure(given: object, info: ValidationInfo) -> Constraint:
    table = dict(given) if isinstance(given, Mapping) else {"use": given}
    kind = table.pop("applies_to", None)
    if kind is not None and kind not in AMOUNTS:
        raise ValueError(f"applies_to: unknown value {kind!r}. {suggest(str(kind), AMOUNTS)}")
    return Constraint(library_of(info).configure(Part, table, "", "constraint"), kind)


ConstraintSetting = Annotated[Any, PlainValidator(_configure), PlainSerializer(Constraint.resolved)]
