"""How to speak to Slurm, PBS, SGE and LSF: a job's header, and the commands that handle jobs."""

import abc
import contextlib
import getpass
import math
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dask.utils import parse_bytes

from mse.errors import InputError

from .job_queue import JobQueue

#: How long a question to the batch system may take. A submission has no limit, since a system that
#: is slow to answer may still take the job, which then could never be cancelled.
ANSWER_SECONDS = 60
#: days-hours[:minutes[:seconds]], or hours:minutes:seconds. Shorter forms mean different things to
#: different systems: "1:30" is 90 seconds to Slurm and 90 minutes to LSF.
_WALLTIME = re.compile(r"(?:(\d+)-|(?=\d+:\d+:\d+$))(\d+)(?::(\d+))?(?::(\d+))?")


class Refused(Exception):
    """A job was not accepted. The text is the batch system's own."""


@dataclass(frozen=True)
class Listed:
    """What the batch system says of one job."""

    ended: bool
    words: str


class BatchSystem(abc.ABC):
    """One system's dialect, with the settings of the jobs to ask it for."""

    prefix: str
    submit_command: str
    cancel_command: str
    #: Finds the job's number in the answer to a submission, among any notices that a site adds.
    accepted: str
    #: What the status command says, while failing, of a job that it has forgotten.
    forgotten: str
    state_column: int
    ended_states: frozenset[str]
    #: How long a job that was accepted may still be missing from the list.
    lag_seconds = 0.0

    def __init__(self, queue: JobQueue) -> None:
        if not shutil.which(self.submit_command):
            raise InputError(
                f"cluster: there is no {self.submit_command} here. "
                "Run this on a login node, or give --workers."
            )
        self.queue = queue
        self.mebibytes = _mebibytes(queue.memory or f"{queue.cores}GB")

    @abc.abstractmethod
    def options(self, output: str) -> Iterator[str]:
        """The header's options, except the user's own. ``output`` is for the system's messages."""

    @abc.abstractmethod
    def status_command(self, numbers: Sequence[str]) -> list[str]:
        """Prints a line for each job, which starts with its number."""

    def header(self, output: Path) -> list[str]:
        # No quoting of a path is safe in all four headers, so the folders above this one, whose
        # names may hold anything, are left out unless they are plain.
        path = output.resolve() if re.fullmatch(r"[\w./-]+", str(output.resolve())) else output
        options = [*self.options(_quoted(str(path))), *self.queue.directives]
        return [f"{self.prefix} {option}" for option in options]

    def submit(self, script: Path) -> str:
        """Returns the job's number."""
        answer = self.hand_over(script)
        found = re.search(self.accepted, answer.stdout, re.MULTILINE)
        if answer.returncode or not found:
            words = f"{answer.stdout}{answer.stderr}".strip()
            raise Refused(words or f"It said nothing, and its exit code was {answer.returncode}.")
        return found[1]

    def hand_over(self, script: Path) -> subprocess.CompletedProcess[str]:
        return _run([self.submit_command, str(script.resolve())])

    def listing(self, numbers: Sequence[str]) -> dict[str, Listed] | None:
        """Those of the jobs that the system still knows, or None if it gave no clear answer."""
        try:
            answer = _run(self.status_command(numbers), timeout=ANSWER_SECONDS)
        except (OSError, subprocess.TimeoutExpired):
            return None
        if answer.returncode:
            complaints = answer.stderr.strip().splitlines()
            if not complaints or not all(re.search(self.forgotten, line) for line in complaints):
                return None
        listed = {}
        for line in answer.stdout.splitlines():
            number, fields = re.match(r"\s*(\d+)", line), line.split()
            if number and len(fields) > self.state_column:
                listed[number[1]] = Listed(
                    ended=self.has_ended(fields[self.state_column]), words=" ".join(fields)
                )
        return listed

    def has_ended(self, state: str) -> bool:
        return state in self.ended_states

    def error_of(self, number: str) -> str:
        """Why a job could not start, where neither its line in the list nor its output says."""
        return ""

    def cancel(self, numbers: Sequence[str]) -> None:
        """A job that has ended already is no fault, so the answer is not read."""
        if numbers:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                _run([self.cancel_command, *self.where(), *numbers], timeout=ANSWER_SECONDS)

    def where(self) -> list[str]:
        """Options that lead a command to the cluster that took the jobs."""
        return []

    def user_gives(self, pattern: str) -> bool:
        """Whether one of the user's directives asks for this, so that ours must give way."""
        return any(re.search(rf"(^|[ ,:])({pattern})", each) for each in self.queue.directives)

    def walltime(self) -> str:
        """A short form is passed on as it is, to mean what it means to this system."""
        found = _WALLTIME.fullmatch(self.queue.walltime)
        if not found:
            return self.queue.walltime
        days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
        return self.duration(((days * 24 + hours) * 60 + minutes) * 60 + seconds)

    def duration(self, seconds: int) -> str:
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Slurm(BatchSystem):
    prefix = "#SBATCH"
    submit_command = "sbatch"
    cancel_command = "scancel"
    accepted = r"(?:Submitted batch job |^(?=\d+(?:;|$)))(\d+)"
    forgotten = "Invalid job id"
    state_column = 1
    ended_states = frozenset(
        {"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED"}
        | {"NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}
    )
    _cluster: str | None = None

    def options(self, output: str) -> Iterator[str]:
        yield "-J mse"
        yield f"-o {output}"
        if self.queue.queue:
            yield f"-p {_quoted(self.queue.queue)}"
        if self.queue.account:
            yield f"-A {_quoted(self.queue.account)}"
        yield "-n 1"
        yield f"--cpus-per-task={self.queue.cores}"
        if not self.user_gives("--mem[ =]|--mem-per-"):  # These exclude one another.
            yield f"--mem={self.mebibytes}M"
        yield f"-t {self.walltime()}"

    def hand_over(self, script: Path) -> subprocess.CompletedProcess[str]:
        answer = super().hand_over(script)
        if elsewhere := re.search(r"(?:job \d+ on cluster |^\d+;)(\S+)", answer.stdout):
            self._cluster = elsewhere[1]
        return answer

    def where(self) -> list[str]:
        return [f"--clusters={self._cluster}"] if self._cluster else []

    def status_command(self, numbers: Sequence[str]) -> list[str]:
        jobs = ",".join(numbers)
        return ["squeue", *self.where(), "-h", "--states=all", "-o", "%i %T %r", "-j", jobs]


class PBS(BatchSystem):
    prefix = "#PBS"
    submit_command = "qsub"
    cancel_command = "qdel"
    accepted = r"^(\d+)(?:\.\S+)?\s*$"
    forgotten = "Unknown Job Id|Job has finished"
    state_column = 4
    ended_states = frozenset({"F", "C"})  # C is Torque's.

    def options(self, output: str) -> Iterator[str]:
        yield "-N mse"
        yield f"-o {output}"
        yield "-j oe"
        if self.queue.queue:
            yield f"-q {_quoted(self.queue.queue)}"
        if account := self.queue.account or os.environ.get("PBS_ACCOUNT"):
            yield f"-A {_quoted(account)}"
        if not self.user_gives("(-l)?(select|nodes|ncpus)="):  # PBS refuses a mix of these.
            yield f"-l select=1:ncpus={self.queue.cores}:mem={self.mebibytes}mb"
        yield f"-l walltime={self.walltime()}"

    def status_command(self, numbers: Sequence[str]) -> list[str]:
        return ["qstat", *numbers]


class SGE(BatchSystem):
    prefix = "#$"
    submit_command = "qsub"
    cancel_command = "qdel"
    accepted = r"(?:Your job |^(?=\d+$))(\d+)"
    forgotten = "jobs do not exist"
    state_column = 4

    def options(self, output: str) -> Iterator[str]:
        yield "-N mse"
        yield f"-o {output}"
        yield "-j y"
        yield "-cwd"
        yield "-S /bin/bash"  # By default SGE ignores a script's first line.
        if self.queue.queue:
            yield f"-q {_quoted(self.queue.queue)}"
        if self.queue.account:
            yield f"-P {_quoted(self.queue.account)}"
        if self.queue.cores > 1 and not self.user_gives("-pe "):
            yield f"-pe smp {self.queue.cores}"
        # SGE counts memory by slot. h_vmem would limit addresses, of which numba takes far more.
        if not self.user_gives("(mem_free|m_mem_free|virtual_free|h_vmem|h_rss|h_data|mem)="):
            yield f"-l mem_free={math.ceil(self.mebibytes / self.queue.cores)}M"
        yield f"-l h_rt={self.walltime()}"

    def status_command(self, numbers: Sequence[str]) -> list[str]:
        return ["qstat", "-u", getpass.getuser()]

    def has_ended(self, state: str) -> bool:
        """A job that ends leaves the list. One that cannot start stays for ever, as Eqw."""
        return "E" in state

    def error_of(self, number: str) -> str:
        try:
            lines = _run(["qstat", "-j", number], timeout=ANSWER_SECONDS).stdout.splitlines()
        except (OSError, subprocess.TimeoutExpired):
            return ""
        return "\n".join(line for line in lines if line.startswith("error reason"))


class LSF(BatchSystem):
    prefix = "#BSUB"
    submit_command = "bsub"
    cancel_command = "bkill"
    accepted = r"Job <(\d+)>"
    forgotten = "is not found"
    state_column = 2
    ended_states = frozenset({"DONE", "EXIT", "ZOMBI"})
    lag_seconds = 90.0  # Questions are answered from a copy of the list, which is renewed in turn.

    def options(self, output: str) -> Iterator[str]:
        yield "-J mse"
        yield f"-o {output}"
        if self.queue.queue:
            yield f"-q {_quoted(self.queue.queue)}"
        if self.queue.account:
            yield f"-P {_quoted(self.queue.account)}"
        yield f"-n {self.queue.cores}"
        yield '-R "span[hosts=1]"'
        # -M only limits, and rusage reserves. With no unit, each site would read them in its own.
        if not self.user_gives("-M"):
            yield f"-M {self.mebibytes}MB"
            yield f'-R "rusage[mem={self.mebibytes}MB/host]"'
        if not self.user_gives("-W[ 0-9]"):
            yield f"-W {self.walltime()}"

    def duration(self, seconds: int) -> str:
        minutes = math.ceil(seconds / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"

    def hand_over(self, script: Path) -> subprocess.CompletedProcess[str]:
        """bsub reads the header only of a script that comes on its standard input."""
        return _run([self.submit_command], text_in=script.read_text(encoding="utf-8"))

    def status_command(self, numbers: Sequence[str]) -> list[str]:
        return ["bjobs", "-w", *numbers]


SYSTEMS: dict[str, type[BatchSystem]] = {"slurm": Slurm, "pbs": PBS, "sge": SGE, "lsf": LSF}


def _run(
    command: list[str], *, text_in: str = "", timeout: float | None = None
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        input=text_in,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout,
    )


def _quoted(word: str) -> str:
    return f'"{word}"' if " " in word else word


def _mebibytes(memory: str) -> int:
    """All four systems count memory in powers of 1024."""
    try:
        size = parse_bytes(memory)
    except (ValueError, OverflowError):
        size = 0
    if size < 1e6:
        raise InputError(
            f'cluster.memory: got {memory!r}, but it should be a size with its unit, such as "8GB".'
        )
    return math.ceil(size / 2**20)
