"""The process that a sandbox starts. It runs one task after another until its parent is gone."""

import contextlib
import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mse.errors import InputError, MachineFault, describe, stop_on_machine_fault
from mse.kernels import compiler
from mse.system import collect_garbage_seldom

from .chunk import blank_block, run_task
from .sandbox import receive
from .scenario import Scenario, build_scenario

#: On a shared cluster, a child whose run has crashed must not wait for ever.
IDLE_SECONDS = 600


def main() -> None:
    collect_garbage_seldom()
    # The pipes move aside, so that a plug-in's prints go to stderr and it cannot read a message.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    started = 0.0

    def listen() -> None:
        receive(incoming, requests)
        os._exit(0)

    def send(kind: str, content: Any = None) -> None:
        try:
            pickle.dump((kind, content), outgoing)
            outgoing.flush()
        except OSError:
            os._exit(0)

    @contextlib.contextmanager
    def off_the_clock() -> Iterator[None]:
        nonlocal started
        send("compiling")
        paused = time.perf_counter()
        try:
            yield
        finally:
            started += time.perf_counter() - paused
            send("working")

    threading.Thread(target=listen, daemon=True).start()
    compiler.while_compiling = off_the_clock
    sys.path[:], recipe, scratch = requests.get()
    try:
        scenario = _load(recipe, Path(scratch))
        while (request := requests.get(timeout=IDLE_SECONDS))[0] != "end":
            send("working")
            started = time.perf_counter()
            action: Any = run_task if request[0] == "run" else blank_block
            block = action(scenario, *request[1:])
            block.seconds = time.perf_counter() - started
            send("block", block)
    except MachineFault as fault:
        send("fault", str(fault))
    except InputError as refusal:
        send("refused", str(refusal))
    except queue.Empty:
        pass


def _load(recipe: bytes, scratch: Path) -> Scenario:
    try:
        name, given, library = pickle.loads(recipe)
        library.unpack_neighbours(scratch)
        return build_scenario(name, given, library)
    except Exception as error:
        stop_on_machine_fault(error, "a worker was loading the scenario")
        raise InputError(f"a worker cannot load the scenario: {describe(error)}") from None


if __name__ == "__main__":
    main()
    os._exit(0)  # An orderly exit would wait on the thread that is reading the pipe.
