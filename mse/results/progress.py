"""How far a store has come, why its fits failed, and what they noted."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import xarray as xr

from mse.biology import Array
from mse.plugins.outputs import has_failed

from .reading import read_blocks, read_rows
from .record import Record

MAX_REASONS = 1000


def count_failed(status: Array) -> int:
    return int(has_failed(status).sum())


@dataclass(frozen=True)
class Tally:
    """Fits counted by status, and the failures by method, status and reason."""

    statuses: Counter[str]
    reasons: Counter[tuple[str, str, str]]
    #: The first cell and replicate with each reason.
    examples: dict[tuple[str, str, str], tuple[int, int]]

    @property
    def total(self) -> int:
        return self.statuses.total()

    @property
    def done(self) -> int:
        return self.total - self.statuses[""]

    @property
    def failed(self) -> int:
        return self.reasons.total()


def tally(dataset: xr.Dataset) -> Tally:
    record, result = Record.from_attributes(dataset.attrs), Tally(Counter(), Counter(), {})
    for cell in range(len(record.cells)):
        for number, (status,) in enumerate(read_blocks(dataset, cell, "status")):
            start = number * record.block
            counts = record.wanted(start, start + len(status)) | (status != "")
            result.statuses.update(status[counts].tolist())
            failures = np.argwhere(has_failed(status)).tolist()
            if not failures:  # Text is slow to read.
                continue
            reason = read_rows(dataset, "reason", cell, slice(start, start + len(status)))
            for row, column in failures:
                key = (record.methods[column], str(status[row, column]), str(reason[row, column]))
                if key not in result.reasons and len(result.reasons) >= MAX_REASONS:
                    key = (*key[:2], "other reasons")
                result.reasons[key] += 1
                result.examples.setdefault(key, (cell, start + row))
    return result


def count_notes(dataset: xr.Dataset) -> Counter[tuple[str, str]]:
    """The fits with each note, by method."""
    record = Record.from_attributes(dataset.attrs)
    counts: Counter[tuple[str, str]] = Counter()
    if "notes" not in dataset:
        return counts
    for cell in range(len(record.cells)):
        for (notes,) in read_blocks(dataset, cell, "notes"):
            for method, texts in zip(record.methods, notes.T.tolist(), strict=True):
                for text in filter(None, texts):
                    room = (method, text) in counts or len(counts) < MAX_REASONS
                    counts[method, text if room else "other notes"] += 1
    return counts
