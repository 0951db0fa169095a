"""The ``mse`` command: thin wrappers over the Python API, which each imports only when it runs."""

import logging
import os
import sys

from mse.errors import InputError
from mse.system import collect_garbage_seldom

from .commands import app
from .terminal import printable
from .waiting import signs_of_life


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + printable(record.getMessage()), file=sys.stderr)


def main() -> None:
    """Run a command. Bad input ends it with a short message and exit code 2."""
    collect_garbage_seldom()
    log = logging.getLogger("mse")
    log.handlers, log.propagate = [_Messages()], False
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name that the console lacks must not crash it.
            stream.reconfigure(errors="backslashreplace")
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        # Windows would write a redirected table in the console's code page.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with signs_of_life():
            app(prog_name="mse")
    except InputError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # The reader, such as head, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(1)
