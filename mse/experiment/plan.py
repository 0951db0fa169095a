"""Cutting the work that a store still lacks into tasks of a good size."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from mse.results.store import Store, stretches
from mse.results.variables import Block

from .chunk import Task
from .scenario import Scenario

FIRST_SIZE = 8
#: A task should dwarf the cost of sending and storing it, and still be a small loss in a crash.
TASK_SECONDS = 1.5
#: With many workers tasks grow, so that the one process that stores them keeps up.
SECONDS_PER_WORKER = 0.1


def shard_of(total: int, shard: tuple[int, int] | None) -> range:
    """A shard's part of all the replicates, laid end to end by cell. Shard 0 is shard N."""
    number, count = shard or (1, 1)
    before = (number - 1) % count
    return range(total * before // count, total * (before + 1) // count)


def fits_asked(scenario: Scenario, replicates: int, share: range) -> int:
    """How many fits there are in a share of the replicates."""
    fewer = scenario.file.fewer_replicates
    limits = [min(fewer.get(label, replicates), replicates) for label in scenario.methods]
    starts = range(0, len(scenario.cells) * replicates, replicates)
    return sum(
        len(range(max(start, share.start), min(start + limit, share.stop)))
        for start, limit in itertools.product(starts, limits)
    )


def missing_runs(store: Store, scenario: Scenario, replicates: int, share: range) -> Iterator[Task]:
    """Each stretch of replicates, within one file, that lacks the same methods."""
    labels = list(scenario.methods)
    columns = [store.record.methods.index(label) for label in labels]
    for cell, block in itertools.product(
        range(len(scenario.cells)), list(store.blocks(replicates))
    ):
        first, last = share.start - cell * replicates, share.stop - cell * replicates
        rows = slice(max(block.start, first), min(block.stop, last))
        if rows.start < rows.stop:
            to_run = store.pending(cell, rows) & store.record.wanted(rows.start, rows.stop)
            for start, stop, chosen in stretches(to_run[:, columns]):
                yield Task(
                    cell=cell,
                    start=rows.start + start,
                    stop=rows.start + stop,
                    methods=tuple(itertools.compress(labels, chosen)),
                )


class Plan:
    """Hands out tasks, sized by how long the earlier ones took. No result depends on the size."""

    def __init__(self, runs: list[Task], chunk_size: int | None) -> None:
        self._runs = runs[::-1]
        self._fixed = chunk_size
        self._rate = 0.0  # replicates a second, on one worker
        self._largest = FIRST_SIZE
        self._left = sum(map(len, runs))
        #: Replicates times methods, which is what the progress bar counts.
        self.fits = sum(len(run) * len(run.methods) for run in runs)

    def __bool__(self) -> bool:
        return bool(self._runs)

    def take(self, workers: int) -> Task:
        run = self._runs.pop()
        if self._fixed:
            size = min(self._fixed, len(run))
        else:  # in equal pieces, so that the last is no small remainder
            pieces = math.ceil(len(run) / self._size(workers, len(run)))
            size = math.ceil(len(run) / pieces)
        stop = run.start + size
        if stop < run.stop:
            self._runs.append(replace(run, start=stop))
        self._left -= stop - run.start
        return replace(run, stop=stop)

    def learn(self, block: Block) -> None:
        self._rate = block.count / max(block.seconds, 1e-6)
        self._largest = max(self._largest, block.count)

    def _size(self, workers: int, run: int) -> int:
        if not self._rate:
            # The first replicates may be the only ones of a slow method, so they are shared out.
            return max(1, min(FIRST_SIZE, run // workers))
        size = self._rate * max(TASK_SECONDS, SECONDS_PER_WORKER * workers)
        if workers > 1:  # Smaller tasks at the end let the workers finish together.
            size = min(size, max(self._left / (2 * workers), size / 8))
        return max(1, int(min(size, 32 * self._largest)))
