"""Progress on stderr: a bar in a terminal or a notebook, and an occasional line in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator
from datetime import timedelta

from rich import progress
from rich.console import Console
from rich.text import Text

from mse.kernels.cache import is_compiling

LOG_SECONDS = 30
#: With no fit finished for this long, and for longer than was thought to be left, the estimate is void.
STALLED_SECONDS = 2.0


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


class _TimeLeft(progress.ProgressColumn):
    """The estimate, or the time of a wait that it did not foresee, as when a new kernel compiles."""

    def render(self, task: progress.Task) -> Text:
        waited, left = time.monotonic() - task.fields["advanced"], task.time_remaining
        if left is None or waited > max(left, STALLED_SECONDS):
            cause = "compiling, once" if is_compiling() else "working"
            return Text(f"{cause}: {waited:.0f} s", no_wrap=True)
        return Text(f"{duration(left)} left", no_wrap=True)


@contextlib.contextmanager
def progress_bar(name: str, total: int, *, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yields the function that counts finished fits."""
    console = Console(stderr=True, quiet=not shown, markup=False, highlight=False)
    live = console.is_terminal or console.is_jupyter
    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TextColumn("{task.completed:,}/{task.total:,} fits"),
        _TimeLeft(),
        console=console,
        transient=True,
        refresh_per_second=4,
        speed_estimate_period=300,
    )
    task = bar.add_task(name, total=total, advanced=time.monotonic())
    logged = time.monotonic()

    def advance(fits: int) -> None:
        nonlocal logged
        bar.update(task, advance=fits, advanced=time.monotonic())
        state = bar.tasks[0]
        if not live and state.time_remaining and time.monotonic() - logged > LOG_SECONDS:
            logged = time.monotonic()
            left = duration(state.time_remaining)
            console.print(f"{name}: {state.completed:,}/{total:,} fits, {left} left")

    with bar if live and shown else contextlib.nullcontext():
        yield advance
