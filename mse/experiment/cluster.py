"""Where tasks run: on a Dask cluster, or one after another in this process."""

import contextlib
import functools
import logging
import os
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import mse
from mse.errors import InputError
from mse.plugins.shipping import packed
from mse.results.variables import Block

from . import sandbox
from .chunk import Task, run_task
from .job_queue import LOOPBACK, JobQueue
from .plan import Plan
from .scenario import Scenario

Execute = Callable[[Plan], Iterator[Block]]
MAX_WORKERS = 1024
#: How often a task is sent again after Dask has lost the workers that held it.
RESENDS = 5
QUIET_DASK = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def executor(
    scenario: Scenario,
    workers: int | None,
    scheduler: str | None = None,
    queue: JobQueue | None = None,
) -> Iterator[Execute]:
    """Yields the function that runs a plan.

    A scheduler's address comes first, then a number of local workers, then a job queue.
    """
    if workers is not None and not 0 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers is {workers}, but it must be from 0 to {MAX_WORKERS}.")
    if workers == 0 and not scheduler:
        yield functools.partial(_run_here, scenario)
        return
    import dask
    import distributed  # noqa: F401  Its defaults must be in place before any is changed.

    recipe = packed((scenario.name, scenario.given, scenario.library), scenario.library)
    job = sandbox.Job(uuid.uuid4().hex, recipe, scenario.file.time_limit)
    queue = queue or scenario.file.cluster
    if scheduler:
        connection = _joined(scheduler)
    else:
        connection = (
            queue.client()
            if queue and workers is None
            else local_cluster(workers or available_cores())
        )
    with dask.config.set(QUIET_DASK), connection as client:
        call = _guard(mse.__version__)
        for refusal in filter(None, client.run(call, None).values()):
            raise InputError(refusal)
        try:
            yield functools.partial(_run_on, client, call, job)
        finally:
            with contextlib.suppress(Exception):  # The cluster may be gone.
                client.run(call, pickle.dumps((sandbox.release, job.key)), callback_timeout=10)


def _run_here(scenario: Scenario, plan: Plan) -> Iterator[Block]:
    """With no cluster, where a debugger or a profiler can see the work."""
    while plan:
        started = time.perf_counter()
        block = run_task(scenario, plan.take(1))
        block.seconds = time.perf_counter() - started
        plan.learn(block)
        yield block


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """A scheduler and a worker on loopback. Its threads only wait, each on its own child."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=workers,
            processes=False,
            host=LOOPBACK,
            protocol="tcp://",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            worker_dashboard_address=None,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def _joined(address: str) -> Iterator[Any]:
    from distributed import Client

    where = {"scheduler_file" if os.path.isfile(address) else "address": address}  # noqa: PTH113
    try:
        client = Client(**where, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there. Give the address that it "
            "printed, such as tcp://127.0.0.1:8786, or its scheduler file."
        ) from error
    with client:
        if not client.nthreads():
            logging.getLogger("mse").info("Waiting for workers to join %s.", address)
        yield client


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
        function, *arguments = pickle.loads(request) if request else (str,)
        return function(*arguments)

    return call


def _run_on(client: Any, call: Callable[..., Any], job: sandbox.Job, plan: Plan) -> Iterator[Block]:
    """Run a plan on a cluster, with only a few tasks at the scheduler at any time."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    running, sent = as_completed(loop=client.loop), {}

    @functools.lru_cache(maxsize=1)
    def threads(_every_few_seconds: int) -> int:
        return max(1, sum(client.nthreads().values()))

    def send(task: Task, resends: int = 0) -> None:
        future = client.submit(call, pickle.dumps((sandbox.execute, job, task)), pure=False)
        sent[future] = task, resends
        running.add(future)

    def top_up() -> None:
        workers = threads(int(time.monotonic() / 3))
        while plan and len(sent) < 2 * workers:
            send(plan.take(workers))

    try:
        top_up()
        for future in running:
            task, resends = sent.pop(future)
            try:
                block = future.result()
            except (KilledWorker, CancelledError) as error:
                if client.status != "running" or resends == RESENDS:
                    raise OSError(
                        "the Dask cluster has gone, or keeps losing its workers"
                    ) from error
                send(task, resends + 1)
                continue
            if isinstance(block, str):
                raise InputError(block)
            future.release()
            plan.learn(block)
            top_up()
            yield block
    finally:
        with contextlib.suppress(Exception):
            client.cancel(list(sent))
