"""A sign of life on a terminal, whenever a command has printed nothing for a while."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, TextIO

QUIET_SECONDS, TICK_SECONDS = 1.0, 0.25


class _Clock:
    """A line that counts the seconds of silence, and gives way to any output."""

    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        self._lock = threading.RLock()
        self._shown = ""
        self._quiet_since = time.monotonic()
        self._line_is_empty = True

    def tick(self) -> None:
        with self._lock:
            seconds = time.monotonic() - self._quiet_since
            # A debugger's prompt does not come through here, and must not be written over.
            if seconds >= QUIET_SECONDS and self._line_is_empty and "pdb" not in sys.modules:
                self._shown = f"Working, {seconds:.0f} s"
                self._terminal.write(f"\r{self._shown}")
                self._terminal.flush()

    def erase(self) -> None:
        with self._lock:
            if self._shown:
                self._terminal.write(f"\r{' ' * len(self._shown)}\r")
                self._terminal.flush()
            self._shown = ""

    def write(self, stream: TextIO, text: str) -> int:
        with self._lock:
            self.erase()
            self._quiet_since = time.monotonic()
            # A progress bar that has gone ends on codes that wipe its line and show the cursor.
            if visible := text.replace("\x1b[?25h", ""):
                self._line_is_empty = visible.endswith(("\n", "\r", "\x1b[2K"))
            return stream.write(text)


class _Watched:
    """A stream that tells the clock of all that is written."""

    def __init__(self, stream: TextIO, clock: _Clock) -> None:
        self._stream, self._clock = stream, clock

    def write(self, text: str) -> int:
        return self._clock.write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextlib.contextmanager
def signs_of_life() -> Iterator[None]:
    """On stderr, if that is a terminal. A log or a pipe gets nothing."""
    if not sys.stderr.isatty():
        yield
        return
    clock, finished = _Clock(sys.stderr), threading.Event()

    def keep_time() -> None:
        while not finished.wait(TICK_SECONDS):
            clock.tick()

    usual, ticking = (sys.stdout, sys.stderr), threading.Thread(target=keep_time, daemon=True)
    sys.stdout, sys.stderr = (_Watched(stream, clock) for stream in usual)
    ticking.start()
    try:
        yield
    finally:
        finished.set()
        ticking.join()
        clock.erase()
        sys.stdout, sys.stderr = usual
