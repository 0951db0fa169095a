"""``mse.status``: how far a store has come, and how long its run has left."""

import contextlib
import json
import os
import time
from pathlib import Path
from typing import Any

from mse.system import patiently

from .lock import is_locked
from .progress import tally
from .reading import open_dataset

HEARTBEAT = ".progress"


class Heartbeat:
    """Leaves a run's speed in its store every few seconds, for another process to read."""

    def __init__(self, store: Path, fits: int) -> None:
        self._file, self._left = store / HEARTBEAT, fits
        self._first: tuple[float, int] | None = None
        self._written = 0.0

    def count(self, fits: int) -> None:
        self._left -= fits
        now = time.time()
        self._first = self._first or (now, self._left)  # Start-up says nothing of the speed.
        if now - self._first[0] > 0.5 and now - self._written > 2:
            speed, self._written = (self._first[1] - self._left) / (now - self._first[0]), now
            draft = self._file.with_name(f"{HEARTBEAT}.partial")
            draft.write_text(json.dumps({"fits_left": self._left, "fits_a_second": speed}))
            with contextlib.suppress(PermissionError):  # A run must not end for its clock's sake.
                patiently(lambda: draft.replace(self._file))


def status(store: str | os.PathLike[str]) -> dict[str, Any]:
    """Say how far a store has come, during its run or after.

    Parameters
    ----------
    store : path or Results

    Returns
    -------
    dict
        Its ``state`` ("running", "stopped" or "complete"); its fits in ``total``, ``done`` and
        ``failed``; and ``seconds_left`` at the speed of the last run, or None if that is unknown.

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "estimators": ["chapman_robson"]}, workers=0)
    >>> mse.status(results)
    {'state': 'complete', 'total': 5, 'done': 5, 'failed': 0, 'seconds_left': 0.0}
    """
    counts, running = tally(open_dataset(store)), is_locked(Path(store))
    left, seconds = counts.total - counts.done, None
    with contextlib.suppress(OSError, ValueError, KeyError, ZeroDivisionError):
        beat = json.loads(Path(store, HEARTBEAT).read_text())
        seconds = (min(left, beat["fits_left"]) if running else left) / beat["fits_a_second"]
    return {
        "state": "running" if running else "stopped" if left else "complete",
        "total": counts.total,
        "done": counts.done,
        "failed": counts.failed,
        "seconds_left": seconds if left else 0.0,
    }
