"""A scenario's grid and cases, expanded into the settings of each cell."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from mse.errors import InputError
from mse.plugins.settings import merged

MAX_CELLS = 10_000
#: The store has dimensions and variables of these names, so no factor may.
RESERVED = {"cell", "replicate", "estimator", "procedure", "quantity", "metric", "year", "use"}
RESERVED |= {"truth", "estimate", "lower", "upper", "status", "reason", "value", "case", "series"}
RESERVED |= {"estimate_year", "matched_truth"}


def expand(
    base: Mapping[str, Any], grid: Mapping[str, Any], cases: Mapping[str, Mapping[str, Any]]
) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Each cell's factor labels and its operating-model table. The last factor varies fastest."""
    factors = dict(_levels(grid))
    count = math.prod(map(len, factors.values())) * max(len(cases), 1)
    if count > MAX_CELLS:
        raise InputError(
            f"grid: it has {count:,} cells, and the limit is {MAX_CELLS:,}. Use fewer levels, or "
            "draw a setting from a range for each replicate."
        )
    for name, changes in cases.items():
        if "use" in changes:
            raise InputError(f"cases.{name}: 'use' cannot vary. Write a scenario for each model.")
        if twice := _leaves(changes).keys() & factors.keys():
            raise InputError(
                f"cases.{name}: {min(twice)} is also in the grid. Keep it in one of them."
            )
    cells = []
    for case, *levels in itertools.product(cases or [None], *factors.values()):
        settings = merged(base, cases[case]) if case is not None else dict(base)
        for path, level in zip(factors, levels, strict=True):
            settings = merged(settings, {path: level})
        labels = {path: _label(level) for path, level in zip(factors, levels, strict=True)}
        cells.append(({"case": case, **labels} if case is not None else labels, settings))
    return cells


def _leaves(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values of nested tables, under their dotted paths."""
    leaves: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            leaves |= _leaves(value, f"{prefix}{key}.")
        else:
            leaves[prefix + key] = value
    return leaves


def _levels(grid: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for path, levels in _leaves(grid).items():
        if path in RESERVED:
            raise InputError(f"grid.{path}: '{path}' cannot be a factor of the grid.")
        if not isinstance(levels, list | tuple) or not levels:
            raise InputError(f"grid.{path}: got {levels!r}, but it should be a list of levels.")
        if len({repr(_label(level)) for level in levels}) < len(levels):
            raise InputError(f"grid.{path}: a level is repeated. List each once.")
        yield path, list(levels)


def _label(level: Any) -> str | float:
    """What tables call a level: itself if it is plain, and else its compact TOML."""
    if isinstance(level, str | int | float):
        return level
    if isinstance(level, Mapping):
        inner = ", ".join(f"{key} = {_label(value)}" for key, value in level.items())
        return f"{{{inner}}}"
    return getattr(level, "name", None) or json.dumps(level, default=str)
