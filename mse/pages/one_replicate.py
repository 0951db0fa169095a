"""One replicate's truth beside its estimates, which a study's page shows as an example."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from mse import figures
from mse.errors import InputError
from mse.experiment.chunk import Task, run_task
from mse.experiment.provenance import source_hashes
from mse.figures.errors import axis_with_truth
from mse.figures.stores import levels
from mse.results.reading import read_rows
from mse.results.record import Record
from mse.results.variables import variables_of
from mse.workbench.replaying import rebuilt

from .page import Section

#: A store that kept no years has its first replicate fitted again, if its cells times its methods are
#: at most this. One stock says little of a larger study, and loading every method takes seconds.
MOST_MADE_AGAIN = 30


def one_replicate(record: Record, dataset: xr.Dataset) -> Iterator[Section]:
    has_years = np.isfinite(read_rows(dataset, "estimate_year", 0, slice(1))).any()
    is_small = len(record.cells) * len(record.methods) <= MOST_MADE_AGAIN
    if has_years and is_small and "truth_by_year" not in dataset:
        dataset = _made_again(record) or dataset
    panels = []
    for name in record.labels["quantity"]:
        one = dataset.isel(cell=0, replicate=0).sel(quantity=name)
        axis = axis_with_truth(one)
        estimate = one.get(f"estimate_by_{axis}")
        if estimate is not None and (estimate.notnull().sum(axis) > 1).any():
            panels.append(figures.trajectories(dataset, name))
    if panels:
        cell = f" ({levels(record.cells[0])})" if record.cells[0] else ""
        text = f"The first simulated stock{cell}. The shading is each method's own 95% interval."
        yield Section("An example: the truth and the estimates", text, figures=panels)


def _made_again(record: Record) -> xr.Dataset | None:
    """The first replicate by year, if installed and unchanged plug-ins alone can make it.

    A report must never run a file or a program that a store names.
    """
    names, attributes = list(record.source_hashes), record.attributes()
    names_a_file = any(".py:" in name or name.startswith(("file ", "module ")) for name in names)
    if names_a_file or '"command"' in attributes["scenario"]:
        return None
    with contextlib.suppress(InputError):
        by_year = replace(record, scenario=record.scenario | {"trajectories": True})
        scenario = rebuilt(by_year, 0, record.methods)
        if source_hashes(scenario).items() <= record.source_hashes.items():
            block = run_task(scenario, Task(0, 0, 1, tuple(record.methods)))
            variables = variables_of(block.labels)
            arrays = {
                name: (("cell", "replicate", *variables[name].dims), block[name][np.newaxis])
                for name in block.arrays
            }
            return xr.Dataset(arrays, block.labels | block.axes, attributes)
    return None
