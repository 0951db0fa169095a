"""Sorting ``--set`` values into a plug-in's settings and facts about the stock."""

from collections.abc import Collection, Mapping
from typing import Any

from mse.data.life_history import KEYS
from mse.errors import InputError, suggest


def divide(
    values: Mapping[str, Any], own: Collection[str]
) -> tuple[dict[str, Any], dict[str, Any], int]:
    """The values whose keys start with one of ``own``; the traits; and the seed."""
    settings = {key: value for key, value in values.items() if key.partition(".")[0] in own}
    traits = {key: value for key, value in values.items() if key not in settings}
    seed = traits.pop("seed", 1)
    for key in traits.keys() - set(KEYS):
        raise InputError(f"--set: unknown key '{key}'. {suggest(key, [*own, *KEYS])}")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"--set seed: got {seed!r}, but it should be a whole number from 0.")
    return settings, traits, seed
