"""Time, peak memory and files as the replicates grow tenfold."""

import contextlib
import subprocess
import time
from pathlib import Path

import psutil

from tests.engine.plugins import scenario
from tests.support import MSE


def measure(study, cells, replicates):
    out, started, peak = Path(f"{replicates}.zarr"), time.perf_counter(), 0
    command = [*MSE, "run", study, "--replicates", str(replicates), "--workers", "2", "--out", out]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children()]))
        time.sleep(0.1)
    assert process.returncode == 0
    files = [file for file in out.rglob("*") if file.is_file()]
    print(
        f"{Path(study).stem}, {cells * replicates:,} replicates: {time.perf_counter() - started:.1f} s, "
        f"{peak / 1e6:.0f} MB in all processes, {len(files):,} files, "
        f"{sum(file.stat().st_size for file in files) / 1e6:.0f} MB on disk"
    )


def main():
    for replicates in (50_000, 500_000):
        measure(scenario("mean"), 2, replicates)
    for replicates in (2000, 20_000):
        measure("cc_sra_paper", 6, replicates)
