"""Where tasks run: on this machine's cores, on a Dask cluster, or in this process."""

import contextlib
import functools
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from mse.errors import InputError
from mse.plugins.shipping import packed
from mse.results.variables import Block
from mse.system import available_cores

from . import sandbox
from .chunk import Task, run_task
from .job_queue import JobQueue
from .plan import Plan
from .scenario import Scenario
from .workers import TaskLost, Workers, local_workers

Execute = Callable[[Plan], Iterator[Block]]
MAX_WORKERS = 1024
#: How often a task is sent again after the workers that held it were lost.
RESENDS = 5
#: The longest time between two looks at the workers, while no task finishes.
WATCH_SECONDS = 0.25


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

    recipe = packed((scenario.name, scenario.given, scenario.library), scenario.library)
    job = sandbox.Job(uuid.uuid4().hex, recipe, scenario.file.time_limit)
    queue = queue or scenario.file.cluster
    # Dask is slow to import, and a local run has no use for it.
    if scheduler:
        from .dask_workers import joined_workers

        starting = joined_workers(job, scheduler)
    elif queue and workers is None:
        from .batch_jobs import batch_workers

        starting = batch_workers(job, queue)
    else:
        starting = local_workers(job, workers or available_cores())
    with starting as started:
        yield functools.partial(_run_on, started)


def _run_here(scenario: Scenario, plan: Plan) -> Iterator[Block]:
    """With no cluster, where a debugger or a profiler can see the work."""
    while plan:
        started = time.perf_counter()
        block = run_task(scenario, plan.take(1))
        block.seconds = time.perf_counter() - started
        plan.learn(block)
        yield block


def _run_on(workers: Workers, plan: Plan) -> Iterator[Block]:
    """Run a plan on workers, with only a few tasks in their hands at any time."""
    sent: dict[Future[Block], tuple[Task, int]] = {}

    def send(task: Task, resends: int = 0) -> None:
        sent[workers.submit(task)] = task, resends

    def top_up() -> None:
        threads = workers.threads()
        while plan and len(sent) < 2 * threads:
            send(plan.take(threads))

    while plan or sent:
        workers.watch()
        top_up()
        for future in wait(sent, timeout=WATCH_SECONDS, return_when=FIRST_COMPLETED).done:
            task, resends = sent.pop(future)
            try:
                block = future.result()
            except TaskLost as lost:
                if resends == RESENDS:
                    raise OSError("the Dask cluster keeps losing its workers") from lost
                send(task, resends + 1)
                continue
            plan.learn(block)
            top_up()
            yield block
