"""CMSY's paths one step at a time, from the same errors as the kernel's."""

import numpy as np

from mse_estimators.cmsy.paths import CATCH_STRIDE, GROWTH_STRIDE, POOL


def path(trial, priors, r, capacity, places, lane):
    """B/K by year, or None if the path is not viable."""
    biomass = [float(trial.starts[lane]) * float(trial.start_errors[places[2] + lane]) * capacity]
    for year, catch in enumerate(trial.catch[:-1]):
        growth_error = float(trial.errors[(places[0] + year * GROWTH_STRIDE + lane) % POOL])
        catch_error = float(trial.errors[(places[1] + year * CATCH_STRIDE + lane) % POOL])
        b = biomass[-1]
        growth = r * b * (1 - b / capacity) * min(1, 4 * b / capacity)
        biomass.append(b + growth * growth_error - catch * catch_error)
        if biomass[-1] < 0.01 * capacity:
            return None
    depletion = np.array(biomass) / capacity
    in_middle = priors.middle[0] <= depletion[priors.middle_at] <= priors.middle[1]
    return depletion if in_middle and priors.last[0] <= depletion[-1] <= priors.last[1] else None


def viable_paths(trial, priors, r, capacity, places):
    """One pair's paths: for each start, that of the first try that is viable."""
    kept = []
    for start in range(0, trial.starts.size, trial.tries):
        tries = (path(trial, priors, r, capacity, places, start + x) for x in range(trial.tries))
        if (first := next((each for each in tries if each is not None), None)) is not None:
            kept.append(first)
    return kept
