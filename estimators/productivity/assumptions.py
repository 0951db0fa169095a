"""Settings that the pool of species and the estimator must read in the same way."""

from typing import Annotated, Any

from pydantic import Field

import mse


class Assumptions(mse.Settings):
    """The assumptions under which a species' population parameters are worked out."""

    dome: bool = False
    """Whether selectivity falls again in old fish."""
    juvenile: bool = False
    """Whether fish are caught before they mature."""
    gislason: bool = True
    """Whether M falls with length, or has at all ages its value at L50."""
    steepness: Annotated[float, Field(gt=0.2, lt=1)] = 0.75
    """Of the Beverton-Holt curve."""

    def assumptions(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Assumptions.model_fields}
