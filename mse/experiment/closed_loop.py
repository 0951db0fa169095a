"""The unit of work in a closed loop: each procedure on the same chunk of replicates."""

import numpy as np

from mse.management.loop import manage, reference_yield
from mse.management.procedure import Managed
from mse.plugins.streams import Streams
from mse.results.variables import Block

from .scenario import Cell, Scenario


def project(
    block: Block, scenario: Scenario, cell: Cell, streams: Streams, *, catch_errors: bool
) -> None:
    """Fill a block with the metrics, and the trajectories if they are kept."""
    settings, build = scenario.file.management, cell.model.plugin.fishery
    assert build
    fishery = build(streams, cell.model.settings, settings.years)
    history, best_yield = fishery.year, reference_yield(fishery, settings)
    for column, label in enumerate(block.labels["procedure"]):
        procedure = cell.methods[label]
        assert isinstance(procedure, Managed)
        outcome = manage(
            fishery, procedure, settings, streams, best_yield, catch_errors=catch_errors
        )
        block["status"][:, column], block["reason"][:, column] = outcome.status, outcome.reason
        projection = {name: values[:, history:] for name, values in outcome.series.items()}
        for position, span in enumerate(settings.metrics):
            block["value"][:, column, position] = span.metric().by_replicate(projection)
        block.sized("below_blim", fishery.year)[:, column] = outcome.series["below_blim"]
        if scenario.trajectories:
            series = [outcome.series[name] for name in block.labels["series"]]
            block.sized("trajectory", fishery.year)[:, column] = np.stack(series, axis=1)
