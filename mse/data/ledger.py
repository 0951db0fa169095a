"""What a user must be told of how a file was read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

MOST_LISTED = 12


@dataclass
class Ledger:
    """``notes`` say how something was taken, and ``unused`` names what was left out."""

    notes: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)

    def __add__(self, other: "Ledger") -> "Ledger":
        return Ledger(_once([*self.notes, *other.notes]), _once([*self.unused, *other.unused]))

    @property
    def texts(self) -> list[str]:
        return _once([*self.notes, *self.unused])


def _once(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))


def listed(names: Iterable[object], most: int | None = MOST_LISTED) -> str:
    """As in "a, b and c"."""
    texts = [str(name) for name in names]
    if most and len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def quoted(names: Iterable[str], most: int | None = None) -> str:
    return listed((f"'{name[:60]}'" for name in names), most)


def runs(numbers: Iterable[int]) -> str:
    """Years or rows, as in "1990 to 1993 and 1997"."""
    values = np.unique(np.fromiter(numbers, dtype=int))
    parts = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1)
    return listed(f"{part[0]} to {part[-1]}" if part.size > 1 else part[0] for part in parts)


def rows_named(numbers: Sequence[int]) -> str:
    return f"{'rows' if len(set(numbers)) > 1 else 'row'} {runs(numbers)}"
