"""The closed loop that stands beside openMSE's test, end to end on one core."""

import os

import mse

from . import elapsed

REPLICATES = 10_000


def main():
    def study(replicates):
        options = {"workers": 1, "replicates": replicates, "progress": False, "overwrite": True}
        return elapsed(lambda: mse.run("closed_loop_benchmark", **options))

    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[:1])
    start_up, whole = study(1), study(REPLICATES)
    os.sched_setaffinity(0, cores)
    print(
        f"one core: {whole:.1f} s, of which start-up {start_up:.1f} s; "
        f"{whole / REPLICATES * 1e3:.2f} ms a replicate"
    )
