"""A batch system on this machine, as a program: ``python fake_batch.py FOLDER SYSTEM COMMAND ...``.

FOLDER/fates has a word for each job in turn, and the last stands for all the rest:

run      starts the script            refuse   turns it down
wait     leaves it in the queue       vanish   accepts it and loses it
fail     lists it as having failed
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

COMMANDS = {
    "slurm": ("sbatch", "squeue", "scancel"),
    "pbs": ("qsub", "qstat", "qdel"),
    "sge": ("qsub", "qstat", "qdel"),
    "lsf": ("bsub", "bjobs", "bkill"),
}
ACCEPTED = {
    "slurm": "Submitted batch job {}",
    "pbs": "{}.server",
    "sge": 'Your job {} ("mse") has been submitted',
    "lsf": "Job <{}> is submitted to default queue <normal>.",
}
LINES = {
    "slurm": "{} {} Priority",
    "pbs": "{}.server  mse  someone  00:00:00 {} workq",
    "sge": "   {} 0.50000 mse  someone  {}  01/01/2026 00:00:00  1",
    "lsf": "{}  someone  {}  normal  login  -  mse  Jan  1 00:00",
}
STATES = {
    "slurm": {"wait": "PENDING", "run": "RUNNING", "fail": "NODE_FAIL"},
    "pbs": {"wait": "Q", "run": "R", "fail": "F"},
    "sge": {"wait": "qw", "run": "r", "fail": "Eqw"},
    "lsf": {"wait": "PEND", "run": "RUN", "fail": "EXIT"},
}
UNKNOWN = {
    "slurm": "slurm_load_jobs error: Invalid job id specified",
    "pbs": "qstat: Unknown Job Id {}.server",
    "lsf": "Job <{}> is not found",
}
REFUSAL = "error: the account fish has no hours left\nerror: job not submitted"
FIRST = 101


def submit(folder, system, arguments):
    script = sys.stdin.read() if system == "lsf" else Path(arguments[-1]).read_text()
    count = len(list(folder.glob("*.sh")))
    fates = (folder / "fates").read_text().split()
    fate, number = fates[min(count, len(fates) - 1)], FIRST + count
    (folder / f"{number}.sh").write_text(script)
    if fate == "refuse":
        sys.exit(REFUSAL)
    if fate == "run":
        start(folder, number)
    elif fate != "vanish":
        (folder / f"{number}.state").write_text(fate)
    print("Notice: 2 nodes are down.\n" + ACCEPTED[system].format(number))


def start(folder, number):
    script = folder / f"{number}.sh"
    (output,) = shlex.split(re.search(r"^#\S+ -o (.*)", script.read_text(), re.MULTILINE)[1])
    state = folder / f"{number}.state"
    state.write_text("run")
    with Path(output).open("w") as file:
        job = subprocess.Popen(
            ["bash", "-c", 'bash "$0"; rm -f "$1"', script, state],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            cwd=folder,
            start_new_session=True,
        )
    (folder / f"{number}.pid").write_text(str(job.pid))


def end(folder, number, how=signal.SIGKILL):
    state, pid = folder / f"{number}.state", folder / f"{number}.pid"
    if state.exists() and pid.exists():
        with contextlib.suppress(ProcessLookupError):
            os.killpg(int(pid.read_text()), how)
    state.unlink(missing_ok=True)


def status(folder, system, arguments):
    with (folder / "questions").open("a") as file:
        file.write("?")
    if (folder / "down").exists():
        sys.exit("cannot reach the controller")
    if system == "sge" and arguments[0] == "-j":
        print("job_name: mse\nerror reason 1: can't chdir to the folder")
        return
    known = {}
    for file in folder.glob("*.state"):
        with contextlib.suppress(FileNotFoundError):
            known[file.stem] = STATES[system][file.read_text()]
    for number, state in known.items():
        print(LINES[system].format(number, state))
    unknown = [x for x in re.findall(r"\d+", " ".join(arguments)) if x not in known]
    if unknown and system in UNKNOWN:
        sys.exit("\n".join(UNKNOWN[system].format(number) for number in unknown))


def cancel(folder, system, arguments):
    for number in arguments:
        end(folder, number)


if __name__ == "__main__":
    folder, system, command, *arguments = sys.argv[1:]
    (submit, status, cancel)[COMMANDS[system].index(command)](Path(folder), system, arguments)
