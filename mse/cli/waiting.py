"""A sign of life on a terminal, for work that has nothing to count."""

import contextlib
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def waiting(text: str) -> Iterator[None]:
    """A spinner and a clock on stderr, which vanish at the end. A log or a pipe gets nothing."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    columns = progress.SpinnerColumn(), progress.TextColumn(text), progress.TimeElapsedColumn()
    console = Console(stderr=True, soft_wrap=True)
    with progress.Progress(
        *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    ) as spinner:
        spinner.add_task(text, total=None)
        yield
