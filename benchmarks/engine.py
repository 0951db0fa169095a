"""What the engine adds to the paper's study, and how it scales with workers."""

import os

import mse
from mse.experiment.chunk import Task, run_task
from mse.experiment.scenario import load_scenario

from . import elapsed


def main():
    def study(workers, replicates):
        options = {"workers": workers, "replicates": replicates, "progress": False}
        return elapsed(lambda: mse.run("cc_sra_paper", overwrite=True, **options))

    cores, scenario = sorted(os.sched_getaffinity(0)), load_scenario("cc_sra_paper")
    tasks = [Task(cell, 0, 2000, tuple(scenario.methods)) for cell in range(6)]
    os.sched_setaffinity(0, cores[:1])  # for the scheduler, the writer and the worker together
    bare = elapsed(lambda: [run_task(scenario, task) for task in tasks])
    start_up, one = study(1, 1), study(1, 2000)
    print(f"simulating and fitting alone: {bare:.1f} s")
    print(
        f"one core: {one:.1f} s, of which start-up {start_up:.1f} s; {one / 12:.2f} ms a replicate"
    )
    print(f"the engine's overhead, start-up aside: {(one - start_up) / bare - 1:.1%}")
    os.sched_setaffinity(0, cores)
    one, two = (study(workers, 2000) - study(workers, 1) for workers in (1, 2))
    print(f"start-up aside, two workers are {one / two:.2f} times as fast as one")
