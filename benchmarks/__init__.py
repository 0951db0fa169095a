"""Speed and memory, each measured against a baseline in the same run."""

import os
import time

# Set before NumPy loads, so that both sides of a ratio get one core.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"


def seconds(work, repeats=3, *, clock=time.process_time):
    """The best of a few timings, in this process's CPU time, which others' load changes least."""
    timings = []
    for _ in range(repeats):
        started = clock()
        work()
        timings.append(clock() - started)
    return min(timings)


def elapsed(work):
    """The best of two timings by the wall clock, for work that other processes share."""
    return seconds(work, 2, clock=time.perf_counter)


def compare(what, ours, theirs, baseline="the SciPy twin"):
    ratio = theirs / ours
    times = f"{ratio:.1f}" if ratio < 10 else f"{ratio:,.0f}"
    print(f"{what}: {ours * 1e3:.4g} ms, {baseline} {theirs * 1e3:.4g} ms: {times} times")
