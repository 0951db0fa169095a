"""Compiling on a second core, while this process tries one method after another.

A kernel is known only once a method calls it. So a second process tries the same methods from the
other end, and throws its answers away. What it compiles is then in the cache.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence

from mse.kernels import cache
from mse.system import available_cores, kill_family, own_process_group

from .library import Library


@contextlib.contextmanager
def compiling_ahead(jobs: Sequence[Callable[[], object]], library: Library) -> Iterator[None]:
    """Around this process's own run of ``jobs``. Nothing starts unless it has to compile."""
    with contextlib.ExitStack() as stack:

        def start() -> None:
            cache.before_compiling.remove(start)
            # It only saves time, so a job that cannot be sent is no fault.
            with contextlib.suppress(Exception):
                stack.enter_context(_second_process(jobs, library))

        if len(jobs) > 1 and available_cores() > 1:
            cache.before_compiling.append(start)
        try:
            yield
        finally:
            if start in cache.before_compiling:
                cache.before_compiling.remove(start)


@contextlib.contextmanager
def _second_process(jobs: Sequence[Callable[[], object]], library: Library) -> Iterator[None]:
    from .shipping import packed

    with tempfile.TemporaryFile() as message:
        pickle.dump((sys.path, packed(list(jobs), library)), message)
        message.seek(0)
        # -P keeps the working folder from shadowing a module before sys.path has been set.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=message,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **own_process_group(),
        )
        try:
            yield
        finally:
            kill_family(process.pid)
            process.wait()


def _run_from_the_last() -> None:
    parent = os.getppid()
    sys.path[:], jobs = pickle.load(sys.stdin.buffer)
    for job in reversed(pickle.loads(jobs)):
        if os.getppid() != parent:  # It was killed.
            return
        with contextlib.suppress(Exception):  # The parent will meet the same fault, and report it.
            job()


if __name__ == "__main__":
    _run_from_the_last()
