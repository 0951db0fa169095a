"""Progress on stderr: a bar in a terminal or a notebook, and an occasional line in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator
from datetime import timedelta

from rich import progress
from rich.console import Console

LOG_SECONDS = 30


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


@contextlib.contextmanager
def progress_bar(name: str, total: int, *, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yields the function that counts finished fits."""
    console = Console(stderr=True, quiet=not shown, markup=False, highlight=False)
    live = console.is_terminal or console.is_jupyter
    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,}/{task.total:,} fits"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=console,
        transient=True,
        refresh_per_second=4,
        speed_estimate_period=300,
    )
    task = bar.add_task(f"{name} (starting; a first run compiles)", total=total)
    logged = time.monotonic()

    def advance(fits: int) -> None:
        nonlocal logged
        bar.update(task, advance=fits, description=name)
        state = bar.tasks[0]
        if not live and state.time_remaining and time.monotonic() - logged > LOG_SECONDS:
            logged = time.monotonic()
            left = duration(state.time_remaining)
            console.print(f"{name}: {state.completed:,}/{total:,} fits, {left} left")

    with bar if live and shown else contextlib.nullcontext():
        yield advance
