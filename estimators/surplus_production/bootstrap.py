"""A parametric bootstrap of the meta-analysis, to measure its bias.

Fitting each stock's own parameters biases the mean shape. Longer series lessen that, and more
stocks do not.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.biology import Array
from mse.biology.production import production_rate

from .kalman import FMSY, OWN, PROCESS_SD, SB0, Pool
from .mixed_model import LOWEST_LOG_SD, Model
from .positive import kept_positive
from .shapes import Shapes


def _simulated(
    pool: Pool, own: Array, log_phi: Array, observation_sd: float, generator: np.random.Generator
) -> Pool:
    """New series for such stocks, with the same gaps and the same shares caught."""
    sizes, phi = np.diff(pool.starts), np.exp(log_phi)
    process_sd = np.exp(own[:, PROCESS_SD]) * np.sqrt((sizes - 1) / (sizes - 1 - OWN))
    rows, seen = np.arange(pool.catch.size), np.isfinite(pool.log_biomass)
    filled = np.interp(rows, rows[seen], pool.log_biomass[seen])
    fished, true = pool.catch * np.exp(-filled), filled.copy()
    for year in range(1, sizes.max()):
        going = sizes > year
        now = pool.starts[:-1][going] + year
        rate = production_rate(
            true[now - 1] - own[going, SB0], phi[going], (phi * np.exp(own[:, FMSY]))[going]
        )
        change = np.log(kept_positive(1 + rate - fished[now - 1])[0])
        change += process_sd[going] * generator.standard_normal(now.size)
        true[now] = true[now - 1] + np.where(
            np.isnan(change), filled[now] - filled[now - 1], change
        )
    observed = true + observation_sd * generator.standard_normal(rows.size)
    unit = np.repeat(observed[pool.starts[:-1]], sizes)
    return Pool(pool.starts, np.where(seen, observed - unit, np.nan), fished * np.exp(true - unit))


def _error(refitted: Shapes, design: Array, log_phi: Array) -> Array:
    """A refit's error against the shapes drawn. That against their distribution would be noisier."""
    coefficients = np.linalg.lstsq(design, log_phi)[0]
    spread = max(np.std(log_phi - design @ coefficients), np.exp(LOWEST_LOG_SD))
    return refitted.model(design).shared - [*coefficients, np.log(spread)]


def _corrected(model: Model, bias: Array) -> Array:
    """The model's shared parameters, less their bias."""
    shared = model.shared - bias
    if model.shared[-1] <= LOWEST_LOG_SD:  # An estimate at its limit stays there.
        shared[-1] = LOWEST_LOG_SD
    shared[-1] = max(shared[-1], LOWEST_LOG_SD)
    return shared


def unbiased(
    models: Mapping[str, Model],
    designs: Mapping[str, Array],
    pool: Pool,
    shapes: Shapes,
    bootstraps: int,
    generator: np.random.Generator,
) -> tuple[dict[str, Model], float]:
    """The models and the observations' SD, less their biases.

    The bias depends on the truth, so each pool is simulated from the estimates as corrected so
    far. The first is from the uncorrected ones, and only gets that started.
    """
    errors: dict[str, list[Array]] = {name: [] for name in models}
    shared, noise = models["pooled"].shared, shapes.observation_sd
    for _ in range(1 + bootstraps):
        log_phi = shapes.draw(shared, generator)
        simulated = _simulated(pool, shapes.own_at(log_phi), log_phi, noise, generator)
        refitted = Shapes.of(simulated, seek_noise=noise > 0, like=shapes)
        for name, design in designs.items():
            errors[name].append(_error(refitted, design, log_phi))
        shared = _corrected(
            models["pooled"], np.mean(errors["pooled"][1:] or errors["pooled"], axis=0)
        )
        if refitted.observation_sd:
            noise *= shapes.observation_sd / refitted.observation_sd
    corrected = {
        name: replace(
            model,
            shared=_corrected(model, np.mean(errors[name][1:], axis=0)),
            # Each pool's error is at most as uncertain as the estimate itself.
            covariance=model.covariance * (1 + 1 / bootstraps),
        )
        for name, model in models.items()
    }
    return corrected, noise
