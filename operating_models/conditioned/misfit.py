"""How a stock's real samples lean away from what a history predicts.

If that history is the truth, the lean is a lasting fault of the samples, such as errors in ageing or
a mix of the sexes. Samples that lacked it would flatter the methods that trust them most.
"""

import numpy as np

from mse.biology import Array

from ..observation import waves

#: The SD of a prior on the lean, which keeps the noise of a few fish from counting as one.
PRIOR_SD = 0.5
NEWTON_STEPS = 8


def lasting_misfit(expected: Array, counts: Array) -> Array:
    """The tilt and the bulge, as (2, replicate), that best turn the expected shares into the counts.

    ``expected`` is (replicate, sample, class), and ``counts`` is effective fish by (sample, class).
    """
    shapes = waves(expected)
    fish = counts.sum(axis=1) * expected.any(axis=2)
    seen = (shapes * counts).sum(axis=3) * (fish > 0)
    sizes = np.zeros((2, len(expected)))
    for _ in range(NEWTON_STEPS):
        shares = expected * np.exp((sizes[..., None, None] * shapes).sum(axis=0))
        shares /= np.maximum(shares.sum(axis=2, keepdims=True), 1e-300)
        means = (shapes * shares).sum(axis=3)
        slope = (seen - fish * means).sum(axis=2) - sizes / PRIOR_SD**2
        covariance = (shapes[:, None] * shapes * shares).sum(axis=4) - means[:, None] * means
        information = np.moveaxis((fish * covariance).sum(axis=3), 2, 0) + np.eye(2) / PRIOR_SD**2
        step = np.linalg.solve(information, slope.T[..., None])[..., 0].T
        sizes += np.clip(step, -1.0, 1.0)
    return sizes
