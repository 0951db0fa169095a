"""What to tell a user whose index is fitted as one of total biomass at the start of the year."""

import numpy as np

import mse


def index_caveats(stock: mse.Stock | mse.Stocks) -> list[str]:
    """A note for each way in which the stock's first index is something else."""
    index, notes = next(iter(stock.indices.values())), []
    if (index.unit, index.follows) != ("biomass", "total"):
        notes.append(
            f"the index is of {index.follows} {index.unit}, but is fitted as total biomass"
        )
    if index.timing:
        notes.append("the index's timing is not used: it is fitted at the start of the year")
    if np.any(index.values == 0):
        notes.append("an index of 0 has no logarithm, so those years are not used")
    return notes
