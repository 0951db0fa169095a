"""What keeps biomass above 0 while a search tries stocks too small for their catches."""

import numpy as np

from mse.biology import Real


def kept_positive(ratio: Real) -> tuple[Real, Real, Real]:
    """Next year's biomass over this year's, bent so that it stays above 0 whatever the catch.

    Returns it, and the first two derivatives of its log. At a ratio of 1 it is 0.003% too high.
    """
    root = np.sqrt(ratio * ratio + 1e-4)
    return (
        0.5 * np.maximum(ratio + root, 1e-4 / (np.abs(ratio) + root)),
        1.0 / root,
        -ratio / root**3,
    )
