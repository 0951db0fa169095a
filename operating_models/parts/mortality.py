"""Natural mortality, as (replicate, age)."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array
from mse.toolkit import length_at_age, trait_column

from . import Setup


@mse.part("mortality")
def constant(setup: Setup) -> Array:
    """The same M at every age."""
    return trait_column(setup.life_history, "natural_mortality") * np.ones(setup.ages.size)


@mse.part("mortality")
def by_size(
    setup: Setup,
    *,
    exponent: Annotated[
        float, Field(description="The power of length. Below 0, small fish die faster.")
    ] = -1.0,
) -> Array:
    """M follows a power of mid-year length, and has the life history's value at maturity."""
    traits = setup.life_history
    length = np.maximum(
        length_at_age(traits, setup.ages + 0.5), 0.01 * trait_column(traits, "linf")
    )
    relative = length / trait_column(traits, "l50")
    return trait_column(traits, "natural_mortality") * np.power(relative, exponent)
