"""The unit of work in a closed loop: each procedure on the same chunk of replicates."""

import numpy as np

from mse.management.loop import Loop
from mse.management.procedure import Managed
from mse.plugins.streams import Streams
from mse.results.variables import Block

from .scenario import Cell, Scenario


def project(block: Block, scenario: Scenario, cell: Cell, streams: Streams) -> None:
    """Fill a block with the metrics, and the trajectories if they are kept."""
    settings, model = scenario.file.management, cell.model.plugin
    assert model.fishery
    fishery = model.fishery(streams, cell.model.settings, settings.years)
    loop = Loop(fishery, model.advice, settings, streams, scenario.series_of(cell))
    block.place("year", loop.years.tolist())
    for column, label in enumerate(block.labels["procedure"]):
        procedure = cell.methods[label]
        assert isinstance(procedure, Managed)
        outcome = loop.manage(procedure)
        block["status"][:, column], block["reason"][:, column] = outcome.status, outcome.reason
        if (outcome.notes != "").any():
            block["notes"][:, column] = outcome.notes
        projection = {name: values[:, loop.history :] for name, values in outcome.series.items()}
        for position, span in enumerate(settings.metrics):
            block["value"][:, column, position] = span.metric().by_replicate(projection)
        block["below_blim"][:, column] = outcome.series["below_blim"]
        if scenario.trajectories:
            absent = np.full_like(outcome.series["f"], np.nan)  # such as another cell's fleet
            series = [outcome.series.get(name, absent) for name in block.labels["series"]]
            block["trajectory"][:, column] = np.stack(series, axis=1)
