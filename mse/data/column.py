"""A column of cells. Each distinct cell is held once, so a long column costs little to read."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self
from unicodedata import normalize

import numpy as np

from mse.biology import Array

from .numerals import Broken, DateCell, Exact, is_missing, is_number

#: Fewer values than this are sorted sooner than pandas is imported.
SHORT = 100_000


@dataclass(frozen=True, eq=False)
class Column:
    """``codes`` point into a pool: the ``texts``, and after them numbers that need no parsing."""

    texts: Sequence[str]
    codes: Array
    plain: Array = field(default_factory=lambda: np.zeros(0))
    heading: str = ""
    unit: str = ""
    #: Each cell's row, where the sheet was turned on its side and it is not the table's.
    rows: Array | None = None

    @classmethod
    def of(cls, cells: Iterable[str], heading: str = "") -> Self:
        pool: dict[tuple[str, object], int] = {}
        codes = [pool.setdefault((x, getattr(x, "why", type(x))), len(pool)) for x in cells]
        return cls([text for text, _ in pool], np.array(codes, dtype=np.int32), heading=heading)

    @classmethod
    def chain(cls, parts: Sequence["Column"]) -> Self:
        """The columns one under another, with the first's heading."""
        texts = [text for part in parts for text in part.texts]
        codes, text_start, plain_start = [], 0, len(texts)
        for part in parts:
            moved = np.r_[
                text_start + np.arange(len(part.texts)), plain_start + np.arange(part.plain.size)
            ]
            codes.append(moved.astype(np.int32)[part.codes])
            text_start += len(part.texts)
            plain_start += part.plain.size
        plain = np.concatenate([part.plain for part in parts])
        return cls(texts, np.concatenate(codes), plain, parts[0].heading, parts[0].unit)

    def __len__(self) -> int:
        return self.codes.size

    def __getitem__(self, position: int) -> str:
        return self._spelt(int(self.codes[position]))

    def _spelt(self, code: int) -> str:
        if code < len(self.texts):
            return self.texts[code]
        value = self.plain[code - len(self.texts)]
        return "" if np.isnan(value) else Exact(f"{value:.15g}")

    def take(self, positions: Array) -> Self:
        """These rows. The pool loses the cells that none of them has."""
        codes = self.codes[positions]
        kept = np.zeros(len(self.texts) + self.plain.size, dtype=bool)
        kept[codes] = True
        return replace(
            self,
            texts=[self.texts[at] for at in np.flatnonzero(kept[: len(self.texts)]).tolist()],
            codes=(np.cumsum(kept, dtype=np.int32) - 1)[codes],
            plain=self.plain[kept[len(self.texts) :]],
            rows=None if self.rows is None else self.rows[positions],
        )

    def where(self, test: Callable[[str], object]) -> Array:
        """Which rows hold a text that passes the test."""
        passed = np.zeros(len(self.texts) + self.plain.size, dtype=bool)
        passed[: len(self.texts)] = [bool(test(text)) for text in self.texts]
        return passed[self.codes]

    def spread(self, values: Sequence[float], plain: Array | None = None) -> Array:
        """By row, from a value for each of the texts and of the plain numbers."""
        return np.concatenate([values, self.plain if plain is None else plain])[self.codes]

    def labels(self, *, exact: bool = False) -> tuple[list[str], Array]:
        """The distinct cells, and each row's position among them. Trawl is trawl, unless ``exact``."""
        pool = [self._spelt(code) for code in range(len(self.texts) + self.plain.size)]
        keys = pool if exact else [normalize("NFKC", x).casefold().rstrip(".") for x in pool]
        first: dict[str, tuple[int, str]] = {}
        merged = [
            first.setdefault(key, (len(first), x))[0] for key, x in zip(keys, pool, strict=True)
        ]
        return [name for _, name in first.values()], np.array(merged, dtype=np.int32)[self.codes]

    @functools.cached_property
    def _filled(self) -> list[str]:
        """A sample of the distinct texts that are not missing."""
        return list(itertools.islice((x for x in self.texts if not is_missing(x)), 1000))

    @property
    def is_empty(self) -> bool:
        return not self._filled and bool(np.isnan(self.plain).all())

    @property
    def varies(self) -> bool:
        return self.plain.size > 2 or len(self.labels()[0]) > 1

    @functools.cached_property
    def is_numeric(self) -> bool:
        """Whether it is mostly numbers. A stray word among them is then a mistake, and no label."""
        numbers = sum(is_number(x) or isinstance(x, Broken | DateCell) for x in self._filled)
        return not self.is_empty and 2 * (numbers + self.plain.size) >= len(self._filled)


def distinct(values: Array) -> tuple[Array, Array]:
    """The distinct values in order, and each value's position among them, without a long sort."""
    low = values.min() if values.size else np.nan
    if values.size and values.max() - low < 2 * values.size and (values[:100] % 1 == 0).all():
        # Whole numbers that lie close together, such as years, index a table directly.
        offsets = (values - low).astype(np.int32)
        if values.dtype.kind in "iu" or (offsets + low == values).all():
            present = np.bincount(offsets) > 0
            return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[offsets]
    if values.size < SHORT:
        return np.unique(values, return_inverse=True)
    import pandas as pd

    codes, found = pd.factorize(values, sort=True, use_na_sentinel=False)
    return found, codes


def groups_of(keys: Sequence[Array], rows: int) -> Array:
    """A number from 0 for each row, the same for rows that agree in every key."""
    groups = np.zeros(rows, dtype=np.int64)
    for key in keys:
        values, codes = distinct(key)
        if values.size > 1:
            groups = distinct(groups * values.size + codes)[1] if groups.any() else codes
    return groups
