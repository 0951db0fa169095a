"""What a run needs of its workers, and the workers that this machine's own cores make."""

import abc
import contextlib
import queue
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

from mse.results.variables import Block

from .chunk import Task
from .sandbox import Job, Sandbox


class TaskLost(Exception):
    """A task's worker went away. Nothing is wrong with the task, so it can be sent again."""


class Workers(abc.ABC):
    @abc.abstractmethod
    def threads(self) -> int:
        """How many tasks can run at once just now, and at least 1."""

    @abc.abstractmethod
    def submit(self, task: Task) -> Future[Block]:
        """Start a task. Its future raises whatever the task raised, or ``TaskLost``."""

    def watch(self) -> None:  # noqa: B027  Only workers in batch jobs need looking after.
        """Called often while work remains. Raises if no worker will ever do it."""


class LocalWorkers(Workers):
    """Threads that only wait, each on a child process. They talk through pipes, not sockets."""

    def __init__(self, job: Job, count: int) -> None:
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="mse-worker")
        self._unfinished: set[Future[Block]] = set()
        self._sandboxes = [Sandbox(job) for _ in range(count)]
        # Last in, first out: a child that is running is used before another is started.
        self._idle: queue.LifoQueue[Sandbox] = queue.LifoQueue()
        for sandbox in self._sandboxes:
            self._idle.put(sandbox)

    def threads(self) -> int:
        return len(self._sandboxes)

    def submit(self, task: Task) -> Future[Block]:
        future = self._pool.submit(self._run, task)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def close(self) -> None:
        """End the children, without waiting for their tasks."""
        self._pool.shutdown(wait=False, cancel_futures=True)
        for sandbox in self._sandboxes:
            sandbox.closed = True
        # A thread may be starting its child at this moment, so go on until no thread is busy.
        while True:
            busy = self._unfinished.copy()
            for sandbox in self._sandboxes:
                sandbox.stop()
            if not busy:
                return
            wait(busy, timeout=0.05)

    def _run(self, task: Task) -> Block:
        sandbox = self._idle.get()
        try:
            return sandbox.run(task)
        finally:
            self._idle.put(sandbox)


@contextlib.contextmanager
def local_workers(job: Job, count: int) -> Iterator[Workers]:
    with contextlib.closing(LocalWorkers(job, count)) as workers:
        yield workers
