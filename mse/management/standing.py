"""The advice that is in force between assessments, and the memory of what came before."""

import numpy as np

from mse.biology import Array
from mse.data.advice import AMOUNTS, Advice, nested
from mse.data.arrays import part_key, split_key

from .advising import Round


class Standing:
    """Each replicate's advice, under the keys of a :class:`Round`.

    If the first assessment fails, ``last_catch`` is what falls back. For a procedure that advises
    one ``fleet``, it is that fleet's, and no fallback touches the others.
    """

    def __init__(self, last_catch: Array, fleet: str = "") -> None:
        self._fleet = fleet
        self._blank = np.full(last_catch.size, np.nan)
        self.in_force: dict[str, Array] = {part_key("catch", fleet): last_catch}
        self._latest = self.in_force | {"effort": np.ones(last_catch.size)}

    @property
    def previous(self) -> Advice:
        """The latest advice of each kind, whether or not it is still in force."""
        return nested({key: values.copy() for key, values in self._latest.items()})

    def renew(self, advised: Round, fallback: float) -> None:
        """Take new advice. Where there is none, the amounts in force are multiplied by ``fallback``."""
        failed = advised.failed
        renewed = {}
        has_amount = np.zeros(failed.size, dtype=bool)
        for key in self.in_force | advised.advice:
            old, new = self.in_force.get(key, self._blank), advised.advice.get(key, self._blank)
            if split_key(key)[0] in AMOUNTS:
                renewed[key] = np.where(failed, old * fallback, new)
                has_amount |= ~np.isnan(renewed[key])
            else:
                renewed[key] = _or_else(new, old)
        # With no amount in force effort is that of the history, so that is what falls back.
        if (has_none := failed & ~has_amount).any():
            effort = part_key("effort", self._fleet)
            renewed[effort] = np.where(has_none, fallback, renewed.get(effort, self._blank))
        self.in_force = {key: x for key, x in renewed.items() if not np.isnan(x).all()}
        for key, values in self.in_force.items():
            self._latest[key] = _or_else(values, self._latest.get(key, self._blank))

    def logged(self, kind: str) -> Array:
        """One key's advice in force. With no catch for all, it is the sum of the fleets' own."""
        for_all = self.in_force.get(kind, self._blank)
        fleets = [x for key, x in self.in_force.items() if key.startswith("catch:")]
        if kind != "catch" or not fleets:
            return for_all
        total = np.where(np.isnan(fleets).all(axis=0), np.nan, np.nansum(fleets, axis=0))
        return _or_else(for_all, total)


def _or_else(values: Array, others: Array) -> Array:
    return np.where(np.isnan(values), others, values)
