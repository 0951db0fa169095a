"""Workers in batch jobs: submitting the jobs, noticing when they end, and replacing them."""

import contextlib
import itertools
import logging
import shlex
import sys
import tempfile
import textwrap
import time
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import distributed

from mse.errors import InputError

from . import sandbox
from .batch_systems import SYSTEMS, BatchSystem, Listed, Refused
from .dask_workers import LOOPBACK, DaskWorkers, EventLoop, own_scheduler
from .job_queue import JobQueue, JobQueueFile
from .workers import Workers

log = logging.getLogger("mse")
#: After this many jobs in a row have taken one place and finished no task, the place is given up.
TRIES = 3
#: The pause before a replacement that was refused is offered again.
RETRY_SECONDS = 10.0
#: Sites ask that their batch system be questioned seldom, so the pauses grow to this.
LONGEST_PAUSE_SECONDS = 30.0
#: When no job has started after this long, the user is told what the batch system says.
PATIENCE_SECONDS = 60.0
#: How long a worker tries to reach the scheduler.
CONNECT_SECONDS = 60
LOG_LINES = 15


class Attendance(distributed.SchedulerPlugin):
    """The names of the workers that have joined, finished a task, and left."""

    def __init__(self) -> None:
        self.joined: set[str] = set()
        self.worked: set[str] = set()
        self.left: set[str] = set()
        self._names: dict[str, str] = {}

    def add_worker(self, scheduler: distributed.Scheduler, worker: str) -> None:
        self._names[worker] = str(scheduler.workers[worker].name)
        self.joined.add(self._names[worker])

    def remove_worker(self, scheduler: distributed.Scheduler, worker: str, **_: Any) -> None:
        if worker in self._names:
            self.left.add(self._names[worker])

    def transition(self, key: Any, start: str, finish: str, *_: Any, **details: Any) -> None:
        if finish == "memory" and details.get("worker") in self._names:
            self.worked.add(self._names[details["worker"]])


@dataclass
class Submitted:
    """A job that is waiting or running, as far as is known."""

    #: Of its worker, its script and its logs.
    name: str
    #: The batch system's.
    number: str
    submitted_at: float
    #: How many jobs in a row had its place before it and finished no task.
    failures: int
    listed: Listed | None = None


class JobFiles:
    """The scripts and logs of one run's jobs."""

    def __init__(self, queue: JobQueue, private: Path, worker_options: list[str]) -> None:
        self._logs = Path(queue.logs)
        self._private = private
        self._prologue = queue.prologue if isinstance(queue, JobQueueFile) else []
        self._worker_options = worker_options

    def script(self, name: str, system: BatchSystem) -> Path:
        """The script keeps a log of its own, as PBS and LSF may hold theirs back until the end."""
        logs = self._logs.resolve()
        leave_mark = "echo $? > " + shlex.quote(str(self._private / f"{name}.exit"))
        worker = [sys.executable, "-m", "dask", "worker", *self._worker_options, "--name", name]
        lines = [
            "#!/usr/bin/env bash",
            *system.header(self._logs / f"{name}.out"),
            "",
            f"exec >> {shlex.quote(str(logs / f'{name}.log'))} 2>&1",
            f"trap {shlex.quote(leave_mark)} EXIT",
            f"cd {shlex.quote(str(Path.cwd()))}",
            *self._prologue,
            "export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='[]'",
            shlex.join(worker),
        ]
        path = self._logs / f"{name}.sh"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    def exited(self) -> set[str]:
        """The jobs whose scripts have said that they ended. One that was killed says nothing."""
        return {path.stem for path in self._private.glob("*.exit")}

    def last_words(self, name: str) -> list[str]:
        words = []
        with contextlib.suppress(OSError, ValueError):
            code = int((self._private / f"{name}.exit").read_text())
            if code:
                words.append(f"Its exit code was {code}.")
        for path in (self._logs / f"{name}.out", self._logs / f"{name}.log"):
            with contextlib.suppress(OSError):
                lines = path.read_text(encoding="utf-8", errors="replace").strip().splitlines()
                if lines:
                    words.append(f"The end of {path}:\n" + _indented("\n".join(lines[-LOG_LINES:])))
        if not (self._logs / f"{name}.log").exists():
            words.append(f"It wrote no log. Can the nodes write to {self._logs.resolve()}?")
        return words


class Jobs:
    """Keeps the wanted number of jobs in the batch system, for as long as they do any good."""

    def __init__(self, system: BatchSystem, files: JobFiles, attendance: Attendance) -> None:
        self._system = system
        self._files = files
        self._attendance = attendance
        run = uuid.uuid4().hex[:8]
        self._names = (f"mse-{run}-{count}" for count in itertools.count(1))
        self._live: list[Submitted] = []
        #: For each place that waits for a new job, its failures in a row.
        self._vacancies: list[int] = []
        self._last_failure = ""
        self._submitted_at = self._ask_at = self._retry_at = 0.0
        self._warned = self._explained_the_wait = False

    def start(self) -> None:
        queue = self._system.queue
        try:
            for _ in range(queue.jobs):
                self._submit(failures=0)
        except Refused as refusal:
            raise InputError(f"cluster: {self._describe(refusal)}") from None
        jobs = "1 job" if queue.jobs == 1 else f"{queue.jobs} jobs"
        log.info("Submitted %s. The logs are in %s.", jobs, queue.logs)

    def watch(self) -> None:
        ended = [job for job in self._live if job.name in self._attendance.left]
        if time.monotonic() >= self._ask_at:
            ended += self._ended_before_joining()
        if ended:
            self._live = [job for job in self._live if job not in ended]
            try:
                for job in ended:
                    self._judge(job)
            finally:  # A job may outlive its worker, or be stuck in a state of error.
                self._system.cancel([job.number for job in ended])
        if time.monotonic() >= self._retry_at:
            self._fill_vacancies()
        if not self._live and not self._vacancies:
            raise OSError(f"{self._last_failure}\nNo job is left to do the work")
        if self._last_failure and not self._warned:
            self._warned = True
            log.warning("%s", self._last_failure)

    def cancel(self) -> None:
        self._system.cancel([job.number for job in self._live])

    def _submit(self, failures: int) -> None:
        name = next(self._names)
        number = self._system.submit(self._files.script(name, self._system))
        self._submitted_at = self._ask_at = time.monotonic()
        self._live.append(Submitted(name, number, self._submitted_at, failures))

    def _ended_before_joining(self) -> list[Submitted]:
        """Only the batch system can tell a job that waits from one that was killed or is lost."""
        awaited = [job for job in self._live if job.name not in self._attendance.joined]
        if not awaited:
            return []
        exited = self._files.exited()
        listing = self._system.listing([job.number for job in awaited])
        now = time.monotonic()
        self._ask_at = now + min((now - self._submitted_at) / 4, LONGEST_PAUSE_SECONDS)
        ended = []
        for job in awaited:
            has_ended = job.name in exited
            if listing is not None:
                was_due = bool(job.listed) or now - job.submitted_at >= self._system.lag_seconds
                job.listed = listing.get(job.number)
                has_ended |= job.listed.ended if job.listed else was_due
            if has_ended:
                ended.append(job)
        self._explain_the_wait(awaited[0])
        return ended

    def _explain_the_wait(self, job: Submitted) -> None:
        if self._explained_the_wait or self._attendance.joined:
            return
        if job.listed and time.monotonic() - job.submitted_at >= PATIENCE_SECONDS:
            self._explained_the_wait = True
            log.info("No worker has joined yet. The batch system says: %s", job.listed.words)

    def _judge(self, job: Submitted) -> None:
        """Decide whether a job that has ended is to be replaced."""
        if job.name in self._attendance.worked:
            log.info("Job %s has ended, and work remains. Submitting another.", job.number)
            self._vacancies.append(0)
            return
        if job.name in self._attendance.joined:
            words = [
                f"Job {job.number} ended before it finished a task. "
                "It may need more walltime or memory."
            ]
        else:
            words = [f"Job {job.number} ended before its worker joined the run."]
            if job.listed and job.listed.ended:
                said = f"{job.listed.words}\n{self._system.error_of(job.number)}"
                words.append(f"The batch system says:\n{_indented(said)}")
        self._last_failure = "\n".join(words + self._files.last_words(job.name))
        # Until some worker has joined, the fault is likely the script's, and would only recur.
        if self._attendance.joined:
            self._count_failure(job.failures)

    def _fill_vacancies(self) -> None:
        vacancies, self._vacancies = self._vacancies, []
        for failures in vacancies:
            try:
                self._submit(failures)
            except Refused as refusal:  # The job that it replaces may still count towards a limit.
                self._last_failure = self._describe(refusal)
                self._retry_at = time.monotonic() + RETRY_SECONDS
                self._count_failure(failures)

    def _count_failure(self, earlier: int) -> None:
        if earlier + 1 < TRIES:
            self._vacancies.append(earlier + 1)

    def _describe(self, refusal: Refused) -> str:
        return f"{self._system.submit_command} refused a job:\n{_indented(str(refusal))}"


class BatchWorkers(DaskWorkers):
    def __init__(
        self, job: sandbox.Job, client: distributed.Client, loop: EventLoop, jobs: Jobs
    ) -> None:
        super().__init__(job, client, loop)
        self._jobs = jobs

    def watch(self) -> None:
        self._jobs.watch()


@contextlib.contextmanager
def batch_workers(job: sandbox.Job, queue: JobQueue) -> Iterator[Workers]:
    """Start a scheduler and submit its workers' jobs. Those that remain at the end are cancelled."""
    system = SYSTEMS[queue.use](queue)
    security = _security(queue)
    attendance = Attendance()
    logs = Path(queue.logs).resolve()
    logs.mkdir(parents=True, exist_ok=True)
    with (
        # Only its owner can open this folder, which holds the keys.
        tempfile.TemporaryDirectory(prefix=".run-", dir=logs, ignore_cleanup_errors=True) as folder,
        own_scheduler(interface=queue.interface, security=security, plugin=attendance) as started,
    ):
        client, loop = started
        options = [client.scheduler_info()["address"], *_worker_options(queue)]
        if queue.tls:
            options += _write_keys(security, Path(folder))
        jobs = Jobs(system, JobFiles(queue, Path(folder), options), attendance)
        workers = BatchWorkers(job, client, loop, jobs)
        try:
            jobs.start()
            yield workers
        finally:
            try:
                workers.end_children()
            finally:
                jobs.cancel()


def _security(queue: JobQueue) -> distributed.Security:
    if not queue.tls:
        return distributed.Security(require_encryption=False)
    try:
        return distributed.Security.temporary()
    except ImportError:
        raise InputError(
            "a job queue needs cryptography for its keys: pip install 'datapoor-mse[jobqueue]'"
        ) from None


def _write_keys(security: distributed.Security, folder: Path) -> list[str]:
    """Returns the options that lead a worker to them."""
    keys = security.get_tls_config_for_role("worker")
    options = ["--protocol", "tls"]
    for key, option in {
        "ca_file": "--tls-ca-file",
        "cert": "--tls-cert",
        "key": "--tls-key",
    }.items():
        path = folder / f"{key}.pem"
        path.touch(mode=0o600)
        path.write_text(keys[key])
        options += [option, str(path)]
    return options


def _worker_options(queue: JobQueue) -> list[str]:
    """One process for the job. Its threads only wait, each on a child that does the work."""
    return [
        *(["--interface", queue.interface] if queue.interface else ["--host", LOOPBACK]),
        *["--nthreads", str(queue.cores)],
        *["--memory-limit", "0"],
        *["--death-timeout", str(CONNECT_SECONDS)],
        *["--dashboard-address", f"{LOOPBACK}:0"],
        "--no-dashboard",
        "--no-nanny",
    ]


def _indented(text: str) -> str:
    return textwrap.indent(text.strip(), "    ")
