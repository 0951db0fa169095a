"""The settings of a job queue, from a scenario or from a file of their own."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from mse.data.text import read_toml
from mse.errors import InputError
from mse.plugins.settings import Settings, validate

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
    """Each job's time limit, as hours:minutes:seconds. A job that reaches it is replaced."""
    queue: Word | None = None
    """The queue or partition."""
    account: Word | None = None
    """The account to charge."""
    directives: list[Word] = []
    """Further options for the job's header, such as "--qos=long". They replace those they overlap."""
    interface: Word | None = None
    """The network that the nodes share, such as "ib0". Unset, all stays on this machine's loopback."""
    tls: bool = True
    """Encrypt and authenticate the connections, with keys made for this run."""
    logs: Word = "mse-logs"
    """The folder, which the nodes must share, for the jobs' logs and those keys."""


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
