"""Where compiled code is kept, and the lock under which one process compiles for the others."""

import contextlib
import functools
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

#: A lock's holder touches it every second. After this many without, it is taken to be dead.
SILENT_SECONDS = 10.0


@functools.cache
def cache_root() -> Path:
    """A folder that this user can write: the first that works of those that docs/cluster.md lists."""
    candidates = [os.environ.get("MSE_CACHE_DIR"), os.environ.get("NUMBA_CACHE_DIR")]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for candidate in [*filter(None, candidates), user_cache]:
        folder = Path(candidate, "datapoor-mse")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    if hasattr(os, "getuid"):
        # The cache holds code, so in a folder that everyone shares it must be ours alone.
        folder = Path(tempfile.gettempdir(), f"datapoor-mse-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        facts = folder.lstat()
        if facts.st_uid == os.getuid() and not facts.st_mode & 0o077:
            return folder
    return Path(tempfile.mkdtemp(prefix="datapoor-mse-"))


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for as long as another process is at work in a folder. Raises OSError if it cannot."""
    if sys.platform == "win32":  # With no flock, each process compiles for itself.
        yield
        return
    import fcntl

    path, done = folder / "lock", threading.Event()

    def show_life() -> None:
        while not done.wait(1.0):
            with contextlib.suppress(OSError):
                path.touch()

    with path.open("ab") as file:
        touched, since = None, time.monotonic()
        while True:
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            # Only a change counts, since the clocks of two nodes need not agree.
            if (latest := path.stat().st_mtime_ns) != touched:
                touched, since = latest, time.monotonic()
            if time.monotonic() - since > SILENT_SECONDS:
                raise TimeoutError(f"{path} is held by a process that has stopped")
            time.sleep(0.05)
        threading.Thread(target=show_life, daemon=True).start()
        try:
            yield
        finally:
            done.set()
