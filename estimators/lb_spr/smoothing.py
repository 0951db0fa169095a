"""The smoother that the LBSPR package runs over its yearly estimates."""

import numpy as np

from mse.biology import Array

PROCESS, OBSERVATION, INITIAL = 0.1, 1.0, 100.0  # variances; the initial mean is 0


def smoothed(values: Array) -> Array:
    """A random walk through the values, by Kalman filter and Rauch-Tung-Striebel smoother."""
    means, variances = np.zeros((2, values.size))
    mean, variance = 0.0, INITIAL
    for at, value in enumerate(values):
        if at > 0:
            variance += PROCESS
        if np.isfinite(value):
            gain = variance / (variance + OBSERVATION)
            mean, variance = mean + gain * (value - mean), (1 - gain) * variance
        means[at], variances[at] = mean, variance
    for at in range(values.size - 2, -1, -1):
        means[at] += variances[at] / (variances[at] + PROCESS) * (means[at + 1] - means[at])
    return means
