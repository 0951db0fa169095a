"""Workers that a batch system starts, through dask-jobqueue."""

import contextlib
import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from mse.data.text import read_toml
from mse.errors import InputError
from mse.plugins.settings import Settings, validate

LOOPBACK = "127.0.0.1"
SYSTEMS = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"}
#: These values end up in a job script, so they hold nothing that a shell would act on.
Word = Annotated[str, Field(pattern=r"^[\w.:@,/=+ -]+$")]


class JobQueue(Settings):
    """The ``[cluster]`` table of a scenario."""

    use: Literal["slurm", "pbs", "sge", "lsf"]
    """The batch system."""
    jobs: Annotated[int, Field(ge=1, le=10_000)] = 1
    """Jobs to submit."""
    cores: Annotated[int, Field(ge=1, le=1024)] = 1
    """Cores in each."""
    memory: Word | None = None
    """Memory for each job, such as "8GB". Unset, it is 1 GB a core."""
    walltime: Word = "01:00:00"
    """Each job's time limit."""
    queue: Word | None = None
    """The queue or partition."""
    account: Word | None = None
    """The account to charge."""
    directives: list[Word] = []
    """Further options for the job's header, such as "--qos=long"."""
    interface: Word | None = None
    """The network that the nodes share, such as "ib0". Unset, all stays on this machine's loopback."""
    tls: bool = True
    """Encrypt and authenticate the connections, with keys made for this run."""
    logs: Word = "mse-logs"
    """The folder, which the nodes must share, for the jobs' logs and those keys."""

    def options(self) -> dict[str, Any]:
        """The arguments of dask-jobqueue's cluster class. It needs the folder of logs to exist."""
        Path(self.logs).mkdir(parents=True, exist_ok=True)
        where = {"interface": self.interface} if self.interface else {"host": LOOPBACK}
        return {
            "cores": self.cores,
            "processes": 1,  # Each thread has its own child process.
            "memory": self.memory or f"{self.cores}GB",
            "walltime": self.walltime,
            "queue": self.queue,
            "account" if self.use in ("slurm", "pbs") else "project": self.account,
            "job_name": "mse",
            "job_extra_directives": list(self.directives),
            "job_script_prologue": list(getattr(self, "prologue", [])),
            "log_directory": str(Path(self.logs).resolve()),
            "shared_temp_directory": str(Path(self.logs).resolve()),
            "interface": self.interface,
            "worker_extra_args": ["--no-dashboard"]
            + (
                []
                if self.interface
                else ["--host", LOOPBACK, "--dashboard-address", f"{LOOPBACK}:0"]
            ),
            "scheduler_options": {
                **where,
                "dashboard": False,
                "dashboard_address": f"{LOOPBACK}:0",
            },
            "security": self.tls or None,
            "silence_logs": "critical",
        }

    def cluster_class(self) -> Any:
        try:
            import dask_jobqueue
        except ImportError:
            raise InputError(
                "a job queue needs dask-jobqueue: pip install 'datapoor-mse[jobqueue]'"
            ) from None
        return getattr(dask_jobqueue, SYSTEMS[self.use])

    @contextlib.contextmanager
    def client(self) -> Iterator[Any]:
        from distributed import Client

        cluster_class = self.cluster_class()
        if not shutil.which(submit := cluster_class.job_cls.submit_command.split()[0]):
            raise InputError(
                f"cluster: there is no {submit} here. Run this on a login node, or give --workers."
            )
        with (
            cluster_class(**self.options()) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):
            cluster.scale(jobs=self.jobs)
            try:
                cluster.sync(cluster._correct_state)  # Only this reports a job that was refused.
            except RuntimeError as error:
                raise InputError(
                    f"cluster: {submit} refused the job: {str(error).strip().splitlines()[-1]}"
                ) from None
            logging.getLogger("mse").info(
                "Submitted %d jobs. Their logs are in %s.", self.jobs, self.logs
            )
            yield client


class JobQueueFile(JobQueue):
    """A file for ``--cluster``. It may hold shell lines, which a scenario may not."""

    prologue: list[str] = []
    """Shell lines to run before the worker, such as "module load python"."""


def read_job_queue(path: str | os.PathLike[str]) -> JobQueue:
    tables = read_toml(Path(path))
    try:
        return validate(JobQueueFile, tables.get("cluster", tables), "")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
