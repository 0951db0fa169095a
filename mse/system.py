"""Locks, replacing files, processes and commands, most of which differ between Windows and the rest."""

import atexit
import contextlib
import errno
import gc
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")
#: The seconds between tries at replacing a file that another process has open.
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
#: Windows' CREATE_NEW_PROCESS_GROUP, which the subprocess module has only there.
NEW_PROCESS_GROUP = 0x200


def try_lock(descriptor: int) -> bool:
    """False if another process holds it. Where the file system has no locks, an OSError."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        raise
    return True


def patiently(replace: Callable[[], T]) -> T:
    """Windows refuses to replace a file while a reader or a virus scanner has it open, so try again."""
    for pause in PAUSES:
        try:
            return replace()
        except PermissionError:
            time.sleep(pause)
    return replace()


def collect_garbage_seldom() -> None:
    """For a process of our own. Imports make a million objects that Python would search again and again."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def own_process_group() -> dict[str, Any]:
    """The arguments of Popen that keep Ctrl-C from a child. It is for the parent, which ends it."""
    if sys.platform == "win32":
        return {"creationflags": NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def kill_family(pid: int) -> None:
    """End a child that has its own process group, and any program that it started."""
    if sys.platform == "win32":
        kill_descendants(pid)
    else:
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def kill_descendants(pid: int) -> None:
    """End a process and all that it started."""
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in [process, *process.children(recursive=True)]:  # It first, to start no more.
            with contextlib.suppress(psutil.Error):
                each.kill()


def command_line(words: Sequence[str]) -> str:
    """A command as this system's shell would need it typed."""
    if sys.platform != "win32":
        return shlex.join(words)
    quoted = (subprocess.list2cmdline([word]) for word in words)
    # Windows' own rule leaves these bare, but its shell would act on them.
    return " ".join(
        f'"{word}"' if not word.startswith('"') and set(word) & set("&|<>^(){}[],;'") else word
        for word in quoted
    )
