"""Sorting ``--set`` values into a plug-in's settings and facts about the stock."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from mse.data.life_history import KEYS
from mse.data.stock import DATA
from mse.errors import InputError, suggest


class Options(NamedTuple):
    settings: dict[str, Any]
    traits: dict[str, Any]
    seed: int
    #: The name of the index for a method that takes one.
    index_name: str | None


def divide(values: Mapping[str, Any], settings: Collection[str], data: Collection[str]) -> Options:
    """By the keys of the methods' ``settings``, and the names of the ``data`` that they declare."""
    own = {key: value for key, value in values.items() if key.partition(".")[0] in settings}
    traits = {key: value for key, value in values.items() if key not in own}
    seed = traits.pop("seed", 1)
    index = traits.pop("index", None)
    known = {*KEYS, *data} - set(DATA)
    if unknown := [key for key in traits if key not in known]:
        hint = suggest(unknown[0], [*settings, *known, "index", "seed"])
        raise InputError(f"--set: unknown key '{unknown[0]}'. {hint}")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"--set seed: got {seed!r}, but it should be a whole number from 0.")
    return Options(own, traits, seed, None if index is None else str(index))
