"""``mse.replay``: one stored replicate again, in this process, with nothing caught."""

import logging
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.data.stock import Stocks
from mse.data.writing import write_stock
from mse.errors import InputError, suggest
from mse.experiment.chunk import Task, run_task
from mse.experiment.provenance import source_hashes
from mse.experiment.scenario import Scenario, build_scenario
from mse.plugins.fitting import errors_raised
from mse.plugins.library import Library, entry_points
from mse.plugins.streams import Streams
from mse.results.progress import tally
from mse.results.reading import open_dataset, read_blocks
from mse.results.record import Record
from mse.results.variables import Block

log = logging.getLogger("mse")


def replay(
    store: str | os.PathLike[str],
    *,
    cell: int | None = None,
    replicate: int | None = None,
    method: str | None = None,
    write: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Run one stored replicate again in this process, and let its exceptions through.

    This runs the plug-ins that the store names, files included.

    Parameters
    ----------
    store : path or Results
    cell, replicate : int, optional
        Counted from 0. By default they are those of the first failure.
    method : str, optional
        The label of one estimator or procedure.
    write : path, optional
        A new folder for the replicate's data, as a stock file.

    Returns
    -------
    pandas.DataFrame
        Each method's estimates beside the truth, or its metrics.

    Examples
    --------
    >>> results = mse.run({"replicates": 5, "estimators": ["chapman_robson"]}, workers=0)
    >>> mse.replay(results, replicate=3)[["quantity", "year", "status"]].values.tolist()[0]
    ['z', 20, 'ok']
    """
    record = Record.read(store)
    if method is not None and method not in record.methods:
        raise InputError(f"--method: {store} has no '{method}'. {suggest(method, record.methods)}")
    if cell is None and replicate is None:
        cell, replicate, method = _first_failure(open_dataset(store), record, method)
    cell, replicate = cell or 0, replicate or 0
    for name, value, count in [
        ("cell", cell, len(record.cells)),
        ("replicate", replicate, record.replicates),
    ]:
        if not 0 <= value < count:
            raise InputError(f"--{name} is {value}, but in {store} they run from 0 to {count - 1}.")
    levels = ", ".join(f"{factor} = {level}" for factor, level in record.cells[cell].items())
    log.info("Replaying replicate %d of cell %d%s.", replicate, cell, levels and f" ({levels})")
    scenario = rebuilt(record, cell, [method] if method else record.methods)
    for name, digest in source_hashes(scenario).items():
        if record.source_hashes.get(name, digest) != digest:
            log.warning("the %s has changed since the run.", name)
    if write is not None:
        _write_data(scenario, replicate, Path(write))
    with errors_raised():
        block = run_task(scenario, Task(0, replicate, replicate + 1, tuple(scenario.methods)))
    return _table(block)


def _first_failure(
    dataset: xr.Dataset, record: Record, method: str | None
) -> tuple[int, int, str | None]:
    """Its cell, replicate and method. In a closed loop, an assessment that fell back counts too."""
    examples = tally(dataset).examples
    failures = [key for key in examples if method in (None, key[0])]
    # Each key is a method's label, a status and a reason. An error comes before the rest.
    if first := min(failures, key=lambda key: key[1] != "error", default=None):
        return *examples[first], first[0]
    if record.is_loop:
        chosen = np.array([method in (None, label) for label in record.methods])
        for cell in range(len(record.cells)):
            for number, (reason,) in enumerate(read_blocks(dataset, cell, "reason")):
                if found := np.argwhere((reason != "") & chosen).tolist():
                    row, column = found[0]
                    return cell, number * record.block + row, record.methods[column]
    return 0, 0, method


def rebuilt(record: Record, cell: int, methods: list[str]) -> Scenario:
    """One cell of a store's scenario, from the settings that the store recorded."""
    stored = record.scenario
    key = "procedures" if record.is_loop else "estimators"
    given: dict[str, Any] = {
        name: stored[name] for name in ("seed", "trajectories", "management") if name in stored
    }
    given |= {
        "operating_model": stored["cells"][cell]["operating_model"],
        "cases": {"replay": {key: stored["cells"][cell]["methods"]}},
        key: [stored[key][label] | {"label": label} for label in record.methods],
        "quantities": stored["quantities"],
        "measures": [
            table for table in stored["measures"] if table["use"] in entry_points("measure")
        ],
    }
    folder = Path(stored["origin"]["folder"])
    scenario = build_scenario(
        stored["name"], given, Library(folder if folder.is_dir() else Path.cwd())
    )
    for label in set(record.methods) - set(methods):
        del scenario.methods[label]
    return scenario


def _write_data(scenario: Scenario, replicate: int, folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder. Give --write a new one.")
    stocks = scenario.cells[0].model(Streams(scenario.file.seed, np.array([replicate]))).stocks
    if not isinstance(stocks, Stocks):
        raise InputError("--write: this replicate holds many stocks, and a stock file holds one.")
    log.info(
        "Its data%s are in %s.",
        " up to the end of the history" if scenario.is_loop else "",
        write_stock(stocks[0], folder),
    )


def _table(block: Block) -> pd.DataFrame:
    """A row for each value. A method that gave none still gets one, for its status."""
    (axis, methods), (along, names) = list(block.labels.items())[:2]
    columns = {"value": "value"}
    if axis == "estimator":
        columns = {"truth": "matched_truth", **{x: x for x in ("estimate", "lower", "upper")}}
    rows = []
    for m, label in enumerate(methods):
        given = np.isfinite(block["value" if axis == "procedure" else "estimate"][0, m])
        for q in np.flatnonzero(given) if given.any() else [0]:
            row = {axis: label, along: names[q]}
            row |= {column: block[name][0, m, q] for column, name in columns.items()}
            row |= {name: block[name][0, m] for name in ("status", "reason", "notes")}
            if axis == "estimator":
                row["year"] = block["estimate_year"][0, m, q]
            rows.append(row)
    table = pd.DataFrame(rows)
    return table.astype({"year": "Int64"}) if "year" in table else table
