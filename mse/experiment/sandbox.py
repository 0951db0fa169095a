"""Running tasks in a child process, so that a plug-in that crashes or hangs costs only its fits.

Each thread of a Dask worker has one child. That also gives every thread a core to itself, even
for plug-ins in plain Python, and keeps the worker answering the scheduler while they compute.
"""

import contextlib
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import uuid
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from mse.errors import InputError, MachineFault
from mse.results.variables import Block
from mse.system import kill_family, own_process_group

from .chunk import Task

#: One thread a core: numerical libraries must not start a pool of their own in every child.
THREAD_LIMITS = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)
_END = ("end", None)
#: SIGKILL and SIGTERM, by number because Windows lacks the first.
_FROM_OUTSIDE = (9, 15)


@dataclass(frozen=True)
class Job:
    """What a worker needs for every task of one run."""

    key: str
    #: The arguments of ``build_scenario``, pickled by the run itself.
    scenario: bytes
    time_limit: float


class _Lost(Exception):
    """The child is gone, for the reason given."""

    #: Whether it was ended from outside, as the system does when memory runs out.
    killed = False


def receive(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Move messages from a pipe to a queue until the other process closes it."""
    with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))
    messages.put(_END)


class Sandbox:
    """The parent's side of one child process."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.closed = False
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, task: Task) -> Block:
        """A task's results. If it takes the child down, find the fits that do, and mark them."""
        with contextlib.suppress(_Lost):
            return self._ask("run", task)
        block = self._blank(task, "")
        if len(task) > 1:
            for single in task.singles():
                part = self.run(single)
                block.absorb(part)
                block.seconds += part.seconds
            return block
        # The truth comes first, by itself: if that fails, no method is to blame.
        for methods in [(), *((label,) for label in task.methods)]:
            part_of_task = replace(task, methods=methods)
            try:
                block.absorb(self._ask("run", part_of_task))
            except _Lost as lost:
                if lost.killed:
                    raise MachineFault(
                        f"the system keeps killing the worker that runs replicate {task.start} of "
                        f"cell {task.cell}, as it does when memory runs out"
                    ) from None
                if not methods:
                    return self._blank(task, f"in the operating model: {lost}")
                block.absorb(self._blank(part_of_task, str(lost)))
        return block

    def _blank(self, task: Task, reason: str) -> Block:
        """This runs no fit, so a child that cannot do it has failed to start."""
        with contextlib.suppress(_Lost):
            return self._ask("blank", task, reason)
        try:
            return self._ask("blank", task, reason)
        except _Lost as lost:
            raise MachineFault(f"a worker's process cannot start: {lost}") from None

    def start(self) -> None:
        if self.closed:
            raise RuntimeError("the run has ended")
        # The child makes this folder if it needs one.
        self._scratch = str(Path(tempfile.gettempdir(), f"mse-{uuid.uuid4().hex}"))
        # -P keeps the working folder from shadowing a module before sys.path has been set.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "mse.experiment.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | THREAD_LIMITS,
            **own_process_group(),
        )
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        reader = (self._process.stdout, self._messages)
        threading.Thread(target=receive, args=reader, daemon=True).start()
        self._send(sys.path, self.job.scenario, self._scratch)

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            if process.returncode is None:
                kill_family(process.pid)
            process.kill()
            process.wait()
            shutil.rmtree(self._scratch, ignore_errors=True)
            with contextlib.suppress(OSError):
                process.stdin.close()  # type: ignore[union-attr]

    def _send(self, *message: Any) -> None:
        with contextlib.suppress(OSError, ValueError, AttributeError):  # The reader will notice.
            pickle.dump(message, self._process.stdin)  # type: ignore[union-attr, arg-type]
            self._process.stdin.flush()  # type: ignore[union-attr]

    def _ask(self, *request: Any) -> Block:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self.start()
        process = self._process
        limit = None
        assert process
        self._send(*request)
        while True:
            try:
                kind, content = self._messages.get(timeout=limit)
            except queue.Empty:
                self.stop()
                raise _Lost(f"stopped at the time limit of {self.job.time_limit:g} s") from None
            if kind == "block":
                return content
            if kind == "refused":
                raise InputError(content)
            if kind == "fault":
                self.stop()
                raise MachineFault(content)
            if kind == "end":
                code = process.wait()
                self.stop()
                cause = f"signal {-code}" if code < 0 else f"exit code {code}"
                lost = _Lost(f"it ended its process ({cause})")
                lost.killed = -code in _FROM_OUTSIDE
                raise lost
            # Starting up and compiling are not the plug-in's doing, so the clock stops for them.
            limit = self.job.time_limit if kind == "working" else None


_sandboxes: dict[tuple[str, int], Sandbox] = {}


def execute(job: Job, task: Task) -> Block:
    """What Dask runs: a task, in this thread's child."""
    key = (job.key, threading.get_ident())
    return _sandboxes.setdefault(key, Sandbox(job)).run(task)


def release(job_key: str) -> None:
    """End this process's children for one run."""
    for key in [key for key in list(_sandboxes) if key[0] == job_key]:
        sandbox = _sandboxes.pop(key)
        sandbox.closed = True
        sandbox.stop()
