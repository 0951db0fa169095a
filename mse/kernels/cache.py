"""Where compiled code is kept, and the lock under which one process compiles for the others."""

import contextlib
import functools
import logging
import os
import re
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from mse.system import try_lock

#: A lock's holder touches it every second. After this many without, it is taken to be dead.
SILENT_SECONDS = 10.0
#: A kernel that has not been loaded for this long is of an old version, and is removed.
UNUSED_SECONDS = 60 * 24 * 3600
#: Each is called when a kernel is not in the cache.
before_compiling: list[Callable[[], None]] = []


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
    if sys.platform != "win32":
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
    path, done = folder / "lock", threading.Event()

    def show_life() -> None:
        while not done.wait(1.0):
            with contextlib.suppress(OSError):
                path.touch()

    with path.open("ab") as file:
        touched, since = None, time.monotonic()
        while not try_lock(file.fileno()):
            # Only a change counts, since the clocks of two nodes need not agree.
            if (latest := path.stat().st_mtime_ns) != touched:
                touched, since = latest, time.monotonic()
            if time.monotonic() - since > SILENT_SECONDS:
                raise TimeoutError(f"{path} is held by a process that has stopped")
            time.sleep(0.05)
        with contextlib.suppress(OSError):
            path.touch()  # which also shows that this kernel is still in use
        if not _has_code(folder):
            _announce_and_prune(folder.parent)
            for call in list(before_compiling):
                call()
        threading.Thread(target=show_life, daemon=True).start()
        try:
            yield
        finally:
            done.set()


def is_compiling() -> bool:
    """Whether some process is now compiling a kernel into the cache."""
    with contextlib.suppress(OSError):
        for lock in cache_root().glob("*/lock"):
            if time.time() - lock.stat().st_mtime < 3.0 and not _has_code(lock.parent):
                return True
    return False


def _has_code(folder: Path) -> bool:
    return any(folder.rglob("*.nbi"))


@functools.cache
def _announce_and_prune(root: Path) -> None:
    """Once in a process: say why there is a wait, and clear out what older versions left."""
    logging.getLogger("mse").info("Compiling, once. This can take up to a minute.")
    for lock in root.glob("*/lock"):
        with contextlib.suppress(OSError):
            is_ours = re.fullmatch(r"\w+-[0-9a-f]{16}", lock.parent.name)
            if is_ours and time.time() - lock.stat().st_mtime > UNUSED_SECONDS:
                shutil.rmtree(lock.parent)
