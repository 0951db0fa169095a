"""The settings' priors, as normal distributions of sums of the parameters."""

import math
from collections.abc import Iterator

import numpy as np

import mse
from mse.toolkit import suggest

from ..surplus_production.priors import SHAPE_PRIORS, group_of
from .data import Data
from .model import (
    BIOMASS_SD,
    CATCH_SD,
    F_SD,
    INDEX_SD,
    PER_INDEX,
    START_MEAN,
    START_SD,
    K,
    M,
    N,
    Priors,
    Q,
)
from .settings import Off, Prior, Spict

#: The column of ln n^(n/(n − 1)).
SCALE = -1


def check_index_names(stock: mse.Stock, settings: Spict) -> None:
    for key in ("q_prior", "index_sd_prior"):
        table = getattr(settings, key)
        for name in table if isinstance(table, dict) else ():
            if name not in stock.indices:
                hint = suggest(name, list(stock.indices))
                raise mse.InputError(f"{key}: there is no index '{name}'. {hint}")


def priors_of(data: Data, settings: Spict) -> Priors:
    rows = [(terms, prior, unit) for terms, prior, unit in _candidates(data, settings) if prior]
    weights = np.zeros((len(rows), Q + PER_INDEX * len(data.indices) + 1))
    for row, (terms, _, _) in enumerate(rows):
        for column, weight in terms.items():
            weights[row, column] = weight
    start = (START_MEAN, START_SD**-2)
    if given := settings.initial_depletion_prior:
        start = (math.log(given[0]), given[1] ** -2.0)
    return Priors(
        weights=weights,
        mean=np.array([math.log(prior[0] / unit) for _, prior, unit in rows]),
        precision=np.array([prior[1] ** -2.0 for _, prior, _ in rows]),
        start=start,
    )


def _candidates(
    data: Data, settings: Spict
) -> Iterator[tuple[dict[int, int], Prior | Off | None, float]]:
    """Each sum of parameters, any prior on it, and the unit that the model has it in."""
    if settings.n_prior == "order":
        mean, sd = SHAPE_PRIORS[group_of(data.order)].log_phi()
        yield {N: 1}, [math.exp(mean), sd], 1.0
    else:
        yield {N: 1}, settings.n_prior, 1.0
    yield {CATCH_SD: 1, F_SD: -1}, settings.beta_prior, 1.0
    yield {M: 1, K: -1, SCALE: 1}, settings.r_prior, 1.0
    yield {K: 1}, settings.k_prior, data.catch.unit
    yield {BIOMASS_SD: 1}, settings.process_sd_prior, 1.0
    yield {F_SD: 1}, settings.f_sd_prior, 1.0
    yield {CATCH_SD: 1}, settings.catch_sd_prior, 1.0
    for j, index in enumerate(data.indices):
        q, sd = Q + PER_INDEX * j, INDEX_SD + PER_INDEX * j
        yield {sd: 1, BIOMASS_SD: -1}, settings.alpha_prior, 1.0
        yield {q: 1}, _of_index(settings.q_prior, index.name), index.unit / data.catch.unit
        yield {sd: 1}, _of_index(settings.index_sd_prior, index.name), 1.0


def _of_index(prior: Prior | dict[str, Prior] | None, name: str) -> Prior | None:
    return prior.get(name) if isinstance(prior, dict) else prior
