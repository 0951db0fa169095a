"""The lock that keeps two runs from writing one store.

It is the system's own, which ends with its process. So no file that a crash leaves can block a run.
"""

import contextlib
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path

from mse.errors import InputError
from mse.system import try_lock

LOCK = ".lock"
#: ``mse status`` holds the lock for an instant, so a run waits this long for it.
PATIENCE_SECONDS = 1.0


@contextlib.contextmanager
def _opened(store: Path) -> Iterator[int]:
    descriptor = os.open(store / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def locked(store: Path) -> Iterator[None]:
    """Hold a store for writing."""
    with _opened(store) as descriptor:
        deadline = time.monotonic() + PATIENCE_SECONDS
        try:
            while not try_lock(descriptor):
                if time.monotonic() > deadline:
                    raise InputError(
                        f"{store}: another run is writing this store. Wait for it, or give another --out."
                    )
                time.sleep(0.05)
        except OSError:
            logging.getLogger("mse").warning(
                "%s: this file system has no locks, so take care that no other run writes it.",
                store,
            )
        yield


def is_locked(store: Path) -> bool:
    try:
        with _opened(store) as descriptor:
            return not try_lock(descriptor)
    except OSError:  # The store is read-only to us, or has no locks.
        return False
