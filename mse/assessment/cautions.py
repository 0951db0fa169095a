"""What any method's user must be told of the data: those unused, old or missing."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from mse.data.advice import STATE_KEYS
from mse.data.arrays import split_key
from mse.data.entry import Entry
from mse.data.ledger import listed, quoted
from mse.data.life_history import KEYS, SCHEDULES, SLIP
from mse.data.stock import Stock
from mse.management.procedure import Managed
from mse.plugins.definitions import Configured, Estimator

#: Data that end this many years before the stock's latest are old.
OLD = 2
#: Advice of this many times the largest catch is noted.
SEVERAL = 3.0
#: The columns of the table that holds each kind of data.
TABLES = {
    "catch": "year and catch",
    "index": "year and index",
    "ages": "age and count",
    "lengths": "length and count",
    "fish": "length, and age, weight or mature, with a row for each fish",
}


@dataclass(frozen=True)
class Method:
    """What an estimator, or a procedure with its estimators, declares of the data."""

    needs: tuple[str, ...]
    data: frozenset[str]
    #: The words in its settings, which may name further data.
    named: frozenset[str]

    @classmethod
    def of(cls, method: Configured[Estimator] | Managed) -> Self:
        plugins = method.plugins if isinstance(method, Managed) else [method.plugin]
        data = {name for plugin in plugins for name in plugin.data}
        if isinstance(method, Managed):
            data.add("catch")  # Any rule or constraint may start from it.
        return cls(
            needs=tuple(dict.fromkeys(need for plugin in plugins for need in plugin.needs)),
            data=frozenset(data),
            named=frozenset(re.findall(r"'(\w+)'", repr(method.settings))),
        )

    def missing(self, stock: Stock) -> list[str]:
        return [need for need in self.needs if not stock.has(need)]


def joined(notes: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, notes)))


def notes_on(entry: Entry, method: Method) -> list[str]:
    """The reader's notes, and those on how these data suit this method."""
    notes = [*entry.ledger.texts, *undeclared(entry, method.data | method.named, "this method")]
    if method.missing(entry.stock):
        return notes
    notes += [
        f"the {kind} are counted from the records of fish, which must be a random sample"
        for kind in entry.from_fish
        if kind in method.data
    ]
    notes += _passed_over(entry, method)
    return [*notes, *_index_used(entry.stock, method), *_old(entry.stock, method)]


def further_data(stock: Stock) -> list[str]:
    """The series and traits that have no standard meaning, or that few methods take."""
    series = [
        key
        for key, values in stock.series.items()
        if split_key(key)[0] not in ("catch", "index", "index_cv") and not np.isnan(values).all()
    ]
    return [*series, *(key for key in stock.life_history if key not in (*KEYS, *STATE_KEYS))]


def undeclared(entry: Entry, declared: Set[str], by: str) -> Iterator[str]:
    """For each file, a note of its further series and traits that are not among those declared."""
    by_file: dict[str, list[str]] = {}
    for key in further_data(entry.stock):
        if not {key, split_key(key)[0]} & declared:
            by_file.setdefault(Path(entry.origins.get(key, "")).name, []).append(key)
    for file, keys in by_file.items():
        names = quoted(entry.headings.get(key, key) for key in keys)
        note = f"{names} {'are' if len(keys) > 1 else 'is'} not used by {by}"
        lacking = [key for key in KEYS if not entry.stock.has(key)]
        for key in (key for key in keys if key in entry.stock.life_history and len(key) > 3):
            for meant in difflib.get_close_matches(key, lacking, n=1, cutoff=SLIP + 0.1):
                note += f". If '{entry.headings.get(key, key)}' is {meant}, head it so"
        yield f"{file}: {note}" if file else note


def _passed_over(entry: Entry, method: Method) -> Iterator[str]:
    """The tables that were given loose, and are of a kind that the method does not take."""
    taken = set(method.data)
    if taken & set(entry.from_fish):
        taken.add("fish")
    left = [name for kind, names in entry.loose.items() if kind not in taken for name in names]
    if left and method.data:
        yield f"this method does not use {listed(left)}"


def _index_used(stock: Stock, method: Method) -> Iterator[str]:
    """A method that takes them all declares "indices" too."""
    names = list(stock.indices)
    if len(names) > 1 and "index" in method.data and "indices" not in method.data:
        yield (
            f"the index used is '{names[0]}', and not {quoted(names[1:])}. To choose, give "
            "--set index=NAME"
        )


def _old(stock: Stock, method: Method) -> Iterator[str]:
    names = [*stock.series, "ages", "lengths"]
    ends = {name: span[1] for name in names if (span := stock.span(name))}
    # The first index, even if a later one is itself called "index".
    if first := next(map(stock.span, stock.indices), None):
        ends["index"] = first[1]
    latest = max(ends.values(), default=0)
    for name in sorted(method.data & ends.keys()):
        if latest - ends[name] >= OLD:
            verb = "end" if name in ("ages", "lengths") else "ends"
            yield (
                f"the {name} {verb} in {ends[name]}, {latest - ends[name]} years before the stock's "
                "latest data"
            )


def of_advice(stock: Stock, catches: Sequence[float]) -> Iterator[str]:
    largest = np.nan_to_num(stock.catch).max(initial=0.0) if stock.has("catch") else 0.0
    if catches and largest and max(catches) >= SEVERAL * largest:
        yield f"the advice is {max(catches) / largest:.1f} times the largest catch ever taken, {largest:g}"


def place_to_blame(entry: Entry, method: Method) -> str:
    """The table of traits if only traits are missing, and otherwise the stock's files."""
    missing = method.missing(entry.stock)
    if missing and all(need in KEYS for need in missing):
        return entry.origins.get("life_history", entry.place)
    return entry.place


def how_to_supply(entry: Entry, method: Method, reason: str) -> str:
    """The sentences that follow the ``reason`` of a skip.

    What a method lacks is in its ``needs``. One that takes any of several traits has only its own
    words to say so.
    """
    missing = method.missing(entry.stock)
    if not missing and reason.startswith("needs"):
        words = re.findall(r"\w+", reason)
        missing = [key for key in words if key in KEYS and key not in SCHEDULES][:1]
        missing = [key for key in missing if not entry.stock.has(key)]
    sentences = [f"Give a table of {TABLES[need]}" for need in missing if need in TABLES]
    unsaid = [entry.headings[x] for x in entry.stock.series if x in entry.headings]
    for need in ("catch", "index"):
        if need in missing and unsaid:
            sentences.append(f"If '{unsaid[0]}' is one, head it '{unsaid[0]} {need}'")
    if traits := [need for need in missing if need in KEYS]:
        place = entry.origins.get("life_history", "").partition(", row")[0]
        options = " ".join(f"--set {key}=VALUE" for key in traits)
        sentences.append(
            f"Add {listed(traits)} to {Path(place).name or 'the life history'}, or give {options}"
        )
    for need in missing:
        if need not in (*TABLES, *KEYS, *STATE_KEYS):
            sentences.append(f"Give a column '{need}' in a table by year or of traits")
    return "".join(f". {sentence}" for sentence in sentences) + ("." if sentences else "")
