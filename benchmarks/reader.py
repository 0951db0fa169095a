"""Reading two million fish, against pandas.read_csv. Each side is a process of its own."""

import subprocess
import sys

import numpy as np
import pandas as pd

ROWS = 2_000_000
#: Both sides start alike, and print their CPU time and their peak memory.
PROGRAM = """
import resource, pandas, mse, mse.assessment.reading
{work}
used = resource.getrusage(resource.RUSAGE_SELF)
peak = next(x for x in open("/proc/self/status") if x.startswith("VmHWM")).split()[1]
print(used.ru_utime + used.ru_stime, int(peak) / 1024)
"""


def cost(work):
    """Seconds of CPU and megabytes, each the best of three."""
    command = [sys.executable, "-c", PROGRAM.format(work=work)]
    runs = [subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(3)]
    return np.min([[float(x) for x in run.stdout.split()] for run in runs], axis=0)


def main():
    generator = np.random.default_rng(1)
    years = generator.integers(2005, 2025, ROWS)
    lengths = generator.gamma(25, 2, ROWS).round(1)
    days = pd.date_range("2005-01-01", "2024-12-31").strftime("%Y-%m-%d")
    tables = {
        "year and length": {"year": years, "length": lengths},
        "date, sex and length": {
            "Date": generator.choice(days, ROWS),
            "Sex": generator.choice(["F", "M"], ROWS),
            "TL (cm)": lengths,
        },
        "number, year, length and weight": {
            "No": np.arange(ROWS) + 1,
            "year": years,
            "length": lengths,
            "weight": (0.01 * lengths**3).round().astype(int),
        },
    }
    start = cost("")
    print(f"start-up: {start[0]:.2f} s, {start[1]:.0f} MB")
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv("fish.csv", index=False)
        ours = cost(f"assert mse.read_stock('fish.csv').lengths.counts.sum() == {ROWS}")
        theirs = cost("pandas.read_csv('fish.csv')")
        ratios = ours / theirs
        print(
            f"{name}: {ours[0]:.2f} s and {ours[1]:.0f} MB, pandas {theirs[0]:.2f} s and "
            f"{theirs[1]:.0f} MB: {ratios[0]:.1f} and {ratios[1]:.1f} times"
        )
