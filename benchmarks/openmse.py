"""The figures of docs/evidence/openmse.md: imported workbooks against MSEtool, and their time."""

import logging
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from tests.support import REFERENCE, SHARED

FOLDER = SHARED / "data/openmse/operating_models"
THEIRS = pd.read_csv(REFERENCE / "openmse_performance.csv")
#: Tasks are sized by the clock, and so would shrink on a busy machine. This is one file's.
OPTIONS = {"workers": 0, "progress": False, "chunk_size": 625}
PROCEDURES = {
    "NFref": {"use": "no_fishing"},
    "FMSYref": {"use": "fmsy"},
    "curE": {"use": "current_effort"},
    "curE75": {"use": "current_effort", "fraction": 0.75},
    "matlenlim": {"use": "size_limit"},
    "slotlim": {"use": "slot_limit"},
    "MRreal": {"use": "closed_area"},
    "AvC": {"use": "avc"},
}


def compared(workbook, replicates=5000, **keys):
    """Our metrics beside MSEtool's, and the CPU seconds that a replicate took."""
    with tempfile.TemporaryDirectory() as folder:
        imported = mse.import_openmse(workbook, Path(folder, "imported.toml"))
        scenario = tomllib.loads(imported.read_text(encoding="utf-8")) | {
            "procedures": [table | {"label": label} for label, table in PROCEDURES.items()],
            "replicates": replicates,
            "trajectories": False,
            **keys,
        }
        start = time.process_time()
        results = mse.run(scenario, out=Path(folder, "out.zarr"), **OPTIONS)
        seconds = (time.process_time() - start) / replicates
        ours = results.summary()
    theirs = THEIRS[THEIRS["workbook"] == workbook.stem]
    table = theirs.merge(ours, on=["procedure", "metric"], suffixes=("_theirs", ""))
    allowed = np.maximum(3 * np.hypot(table["mcse"], table["mcse_theirs"]), 0.05)
    return table.assign(agrees=(table["value"] - table["value_theirs"]).abs() <= allowed), seconds


def main():
    if not FOLDER.is_dir():
        print("skipped: the folder of outside data is not beside the checkout")
        return
    logging.getLogger("mse").setLevel(logging.ERROR)
    workbooks = [FOLDER / f"{name}.xlsx" for name in THEIRS["workbook"].unique()]
    compared(workbooks[-1], replicates=2)  # It loads the kernels.
    tables = []
    for workbook in workbooks:
        table, seconds = compared(workbook)
        print(
            f"{workbook.stem}: {seconds * 1e3:.2f} ms a replicate, {table['failed'].max()} failed"
        )
        tables.append(table)
    table = pd.concat(tables)
    shown = table.query("metric in ['P50', 'Yield']")
    columns = {"index": ["workbook", "procedure"], "columns": "metric"}
    print(shown.pivot(**columns, values=["value", "value_theirs", "agrees"]).to_string())
    print(table.groupby("metric")["agrees"].agg(["sum", "count"]))
