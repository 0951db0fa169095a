"""Workers behind a Dask scheduler: one that is already running, or one that this run starts."""

import asyncio
import contextlib
import logging
import pickle
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import CancelledError, Future
from pathlib import Path
from typing import Any, TypeVar

import dask
import distributed
from tornado.ioloop import IOLoop

import mse
from mse.errors import InputError
from mse.results.variables import Block

from . import sandbox
from .chunk import Task
from .workers import TaskLost, Workers

T = TypeVar("T")
LOOPBACK = "127.0.0.1"
QUIET_DASK = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.http.routes": [],
}
#: Dask sends messages in batches, on timers of up to 10 ms, and closing it leaves some of those set.
#: One that fires just as its loop stops is printed as "Future exception was never retrieved ...
#: TimeoutError". So the loop ends on a longer timer, which fires after them under any load.
LAST_TIMER_SECONDS = 0.05
#: How long a count of the cluster's threads is trusted.
RECOUNT_SECONDS = 1.0


class EventLoop:
    """The thread in which Dask's client, and a scheduler that is ours, do their talking."""

    def __enter__(self) -> "EventLoop":
        ready = threading.Event()

        async def serve() -> None:
            self._asyncio = asyncio.get_running_loop()
            self._finished = asyncio.Event()
            self.tornado = IOLoop.current()
            ready.set()
            await self._finished.wait()
            await asyncio.sleep(LAST_TIMER_SECONDS)

        self._thread = threading.Thread(target=asyncio.run, args=[serve()], daemon=True)
        self._thread.start()
        ready.wait()
        return self

    def __exit__(self, *_: object) -> None:
        self._asyncio.call_soon_threadsafe(self._finished.set)
        self._thread.join(timeout=10)

    def submit(self, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(coroutine, self._asyncio)


class DaskWorkers(Workers):
    """Whichever workers a client's scheduler has at the time."""

    def __init__(self, job: sandbox.Job, client: distributed.Client, loop: EventLoop) -> None:
        self._job = job
        self._client = client
        self._loop = loop
        self._call = _guard(mse.__version__)
        self._threads = 1
        self._recount_at = 0.0

    def threads(self) -> int:
        if time.monotonic() >= self._recount_at:
            self._require_scheduler()
            self._threads = max(1, sum(self._client.nthreads().values()))
            self._recount_at = time.monotonic() + RECOUNT_SECONDS
        return self._threads

    def submit(self, task: Task) -> Future[Block]:
        self._require_scheduler()
        request = pickle.dumps((sandbox.execute, self._job, task))
        return self._loop.submit(_block_of(self._client.submit(self._call, request, pure=False)))

    def require_same_version(self) -> None:
        """Workers that join later are checked with their first task."""
        for refusal in self._client.run(self._call, None, on_error="ignore").values():
            if refusal:
                raise InputError(refusal)

    def end_children(self) -> None:
        request = pickle.dumps((sandbox.release, self._job.key))
        with contextlib.suppress(Exception):  # The cluster may be gone.
            self._require_scheduler()
            self._client.run(self._call, request, callback_timeout=10)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise OSError("the Dask scheduler has gone")


async def _block_of(future: distributed.Future) -> Block:
    try:
        answer = await future
    except (distributed.KilledWorker, CancelledError) as error:
        raise TaskLost from error
    finally:
        future.release()
    if isinstance(answer, str):
        raise InputError(answer)
    return answer


@contextlib.contextmanager
def joined_workers(job: sandbox.Job, address: str) -> Iterator[Workers]:
    """The workers of the scheduler at an address, or in a scheduler file."""
    where = {"scheduler_file" if Path(address).is_file() else "address": address}
    with dask.config.set(QUIET_DASK), _without_dasks_log(), EventLoop() as loop:
        try:
            client = distributed.Client(
                **where, loop=loop.tornado, timeout=10, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there. Give the address that it "
                "printed, such as tcp://127.0.0.1:8786, or its scheduler file."
            ) from error
        with client:
            if not client.nthreads():
                logging.getLogger("mse").info("Waiting for workers to join %s.", address)
            workers = DaskWorkers(job, client, loop)
            workers.require_same_version()
            try:
                yield workers
            finally:
                workers.end_children()


@contextlib.contextmanager
def own_scheduler(
    *, interface: str | None, security: distributed.Security, plugin: distributed.SchedulerPlugin
) -> Iterator[tuple[distributed.Client, EventLoop]]:
    """A scheduler in this process, on a network's interface or else on loopback."""

    async def start() -> distributed.Scheduler:
        return await distributed.Scheduler(
            host=None if interface else LOOPBACK,
            interface=interface,
            port=0,
            protocol="tls" if security.require_encryption else "tcp",
            security=security,
            dashboard=False,
            dashboard_address=f"{LOOPBACK}:0",
            plugins=[plugin],
        )

    with dask.config.set(QUIET_DASK), _without_dasks_log(), EventLoop() as loop:
        try:
            scheduler = loop.submit(start()).result()
        except ValueError as error:  # Dask's message lists the machine's interfaces.
            raise InputError(f"cluster.interface: {error}") from None
        try:
            with distributed.Client(
                scheduler.address, loop=loop.tornado, security=security, set_as_default=False
            ) as client:
                yield client, loop
        finally:
            loop.submit(scheduler.close()).result()


@contextlib.contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs a traceback for each lost connection. Here one is routine, or else is raised."""
    with contextlib.ExitStack() as restore:
        for name in ("distributed", "distributed.client"):  # Each is given a level of its own.
            log = logging.getLogger(name)
            restore.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        yield


def _guard(version: str) -> Callable[[bytes | None], Any]:
    """The one function that Dask is given. It returns a refusal as text, or what it was asked for.

    Being local, it travels by value, so it works on a worker with any version of mse or none.
    """

    def call(request: bytes | None, dask_worker: Any = None) -> Any:
        import importlib
        import pickle

        import distributed

        try:
            theirs = importlib.import_module("mse").__version__
        except (ImportError, AttributeError):
            theirs = None
        if theirs != version:
            worker = dask_worker or distributed.get_worker()
            has = f"datapoor-mse {theirs}" if theirs else "no datapoor-mse"
            fix = f"Install version {version} on it, as this run has."
            return f"the worker {worker.name} has {has}. {fix}"
        if not request:  # Only the version was to be checked.
            return ""
        function, *arguments = pickle.loads(request)
        return function(*arguments)

    return call
