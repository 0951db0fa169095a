"""What each task costs the one process that schedules and stores them all."""

import time

import mse
from tests.engine.plugins import scenario


def main():
    def processor_seconds(chunk_size):
        started = time.process_time()
        options = {"workers": 2, "progress": False, "overwrite": True}
        mse.run(scenario("mean"), replicates=5000, chunk_size=chunk_size, **options)
        return time.process_time() - started

    processor_seconds(5000)  # to import everything
    few, many = processor_seconds(100), processor_seconds(10)
    print(f"each task costs the scheduler and the writer {(many - few) / 900 * 1e3:.1f} ms")
