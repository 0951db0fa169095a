"""Where tasks run: on a Dask cluster, or one after another in this process."""

import contextlib
import logging
import os
import time
import uuid
from collections.abc import Iterator
from typing import Any

from mse.results.variables import Block

from . import sandbox
from .chunk import run_task
from .plan import Plan
from .scenario import Scenario

LOOPBACK = "127.0.0.1"
QUIET_DASK = {
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(scenario: Scenario, plan: Plan) -> Iterator[Block]:
    """Run a plan with no cluster, where a debugger or a profiler can see it."""
    from threadpoolctl import threadpool_limits

    while plan:
        started = time.perf_counter()
        with threadpool_limits(1):
            block = run_task(scenario, plan.take(1))
        block.seconds = time.perf_counter() - started
        plan.learn(block)
        yield block


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """A scheduler and a worker on loopback. Its threads only wait, each on its own child."""
    import dask
    from distributed import Client, LocalCluster

    with (
        dask.config.set(QUIET_DASK),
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


def run_on(client: Any, scenario: Scenario, plan: Plan) -> Iterator[Block]:
    """Run a plan on a cluster, with only a few tasks at the scheduler at any time."""
    import cloudpickle
    from distributed import as_completed

    recipe = cloudpickle.dumps((scenario.name, scenario.given, scenario.library))
    job = sandbox.Job(uuid.uuid4().hex, recipe, scenario.file.time_limit)
    running = as_completed(loop=client.loop)

    def top_up() -> None:
        workers = max(1, sum(client.nthreads().values()))
        while plan and running.count() < 2 * workers:
            running.add(client.submit(sandbox.execute, job, plan.take(workers), pure=False))

    try:
        top_up()
        for future in running:
            block = future.result()
            future.release()
            plan.learn(block)
            top_up()
            yield block
    finally:
        with contextlib.suppress(Exception):
            client.cancel(list(running.futures))
            client.run(sandbox.release, job.key)
