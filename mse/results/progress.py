"""How far a store has come, and why its fits failed."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import xarray as xr

from mse.plugins.outputs import SCORED

from .reading import read_blocks
from .record import Record

MAX_REASONS = 1000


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
        return self.done - sum(self.statuses[status] for status in SCORED)


def tally(dataset: xr.Dataset) -> Tally:
    record, result = Record.from_attributes(dataset.attrs), Tally(Counter(), Counter(), {})
    for cell in range(len(record.cells)):
        for number, (status, reason) in enumerate(read_blocks(dataset, cell, "status", "reason")):
            result.statuses.update(status.ravel().tolist())
            for row, column in np.argwhere(~np.isin(status, ("", *SCORED))).tolist():
                key = (record.methods[column], str(status[row, column]), str(reason[row, column]))
                if key not in result.reasons and len(result.reasons) >= MAX_REASONS:
                    key = (*key[:2], "other reasons")
                result.reasons[key] += 1
                result.examples.setdefault(key, (cell, number * record.block + row))
    return result
