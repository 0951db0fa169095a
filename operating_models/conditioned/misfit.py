"""The lasting misfit of a stock's real samples: how they differ, year after year, from a history's.

If that history is the truth, the misfit is a fault of the samples, such as errors in ageing or a mix
of the sexes. Simulated samples that lacked it would flatter the methods that trust them most.
"""

import numpy as np

from mse.biology import Array

from ..observation import waves

#: The SD of a prior on the misfit, which keeps the noise of a few fish from counting as one.
PRIOR_SD = 0.5
NEWTON_STEPS = 8
#: A misfit in the log shares is a sum of this many shapes.
SHAPES = 3
#: The last shape is a straight line that levels off this many SDs from the mean class.
MOST_SDS = 4.0


def _shapes(expected: Array) -> Array:
    """A tilt, a bulge, and a straight line. Only the line tells apart the few oldest or largest fish."""
    shares = expected / np.maximum(expected.sum(axis=-1, keepdims=True), 1e-300)
    position = np.arange(expected.shape[-1])
    distance = position - (shares * position).sum(axis=-1, keepdims=True)
    sd = np.sqrt((shares * distance**2).sum(axis=-1, keepdims=True))
    return np.array(
        [*waves(expected), np.clip(distance / np.maximum(sd, 1e-9), -MOST_SDS, MOST_SDS)]
    )


def with_misfit(expected: Array, misfit: Array) -> Array:
    """One year's expected sample, as (replicate, class), with a ``lasting_misfit``."""
    return expected * np.exp((misfit[..., np.newaxis] * _shapes(expected)).sum(axis=0))


def lasting_misfit(expected: Array, counts: Array) -> Array:
    """The sizes, as (shape, replicate), that best turn the expected shares into the counts.

    ``expected`` is (replicate, sample, class), and ``counts`` is effective fish by (sample, class).
    """
    shapes = _shapes(expected)
    fish = counts.sum(axis=1) * expected.any(axis=2)
    seen = (shapes * counts).sum(axis=3) * (fish > 0)
    sizes = np.zeros((SHAPES, len(expected)))
    for _ in range(NEWTON_STEPS):
        shares = expected * np.exp((sizes[..., None, None] * shapes).sum(axis=0))
        shares /= np.maximum(shares.sum(axis=2, keepdims=True), 1e-300)
        means = (shapes * shares).sum(axis=3)
        gradient = (seen - fish * means).sum(axis=2) - sizes / PRIOR_SD**2
        covariance = (shapes[:, None] * shapes * shares).sum(axis=4) - means[:, None] * means
        information = (
            np.moveaxis((fish * covariance).sum(axis=3), 2, 0) + np.eye(SHAPES) / PRIOR_SD**2
        )
        step = np.linalg.solve(information, gradient.T[..., None])[..., 0].T
        sizes += np.clip(step, -1.0, 1.0)
    return sizes
