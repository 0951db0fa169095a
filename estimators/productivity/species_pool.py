"""A pool of species whose true population parameters are known, and whose traits have holes."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, computed_field, model_validator

import mse
from mse.biology import Array
from mse.toolkit import Share, stocks_in_table

from .assumptions import Assumptions
from .model import PARAMETERS, TRAITS, population_parameters

MAX_SPECIES = 20_000
# The spread of (ln L∞, ln k, ln(L50/L∞), b) among 145 teleosts in FishBase, by way of FLife.
MEANS = np.array([3.857, -1.350, -0.672, 3.028])
SDS = np.array([0.618, 0.799, 0.295, 0.158])
CORRELATIONS = np.array(
    [
        [1.0, -0.604, -0.377, -0.270],
        [-0.604, 1.0, 0.518, 0.075],
        [-0.377, 0.518, 1.0, 0.030],
        [-0.270, 0.075, 0.030, 1.0],
    ]
)


class SpeciesPool(Assumptions):
    table: str | None = None
    """A table of traits, whose complete rows are the pool. Unset, each replicate draws its own."""
    species: Annotated[int, Field(ge=5, le=MAX_SPECIES)] = 145
    """Species in a drawn pool."""
    families: Annotated[int, Field(ge=1, le=1000)] = 18
    """Families in a drawn pool."""
    family_share: Annotated[float, Field(ge=0, le=0.8)] = 0.4
    """The share of each trait's variance that lies between those families."""
    missing: Share = 1 / 3
    """The share of each trait's values that is deleted."""
    deletion: Literal["random", "small", "family"] = "random"
    """Whether all species are equally likely to lose one, or small ones more, or whole families."""
    restored: Literal["none", "linf", "k", "l50", "weight_b", "all"] = "none"
    """The trait that is measured for every species after all."""
    _pool: mse.Stocks | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _read_table(self, info: ValidationInfo) -> Self:
        if self.table is None:
            return self
        species = stocks_in_table(self.table, info)
        complete = [stock for stock in species if all(map(stock.has, TRAITS))]
        if not 5 <= len(complete) <= MAX_SPECIES:
            raise ValueError(
                f"{self.table} has {len(complete)} rows with all of {', '.join(TRAITS)}, and a pool "
                f"takes 5 to {MAX_SPECIES:,}."
            )
        self._pool = mse.Stocks.gather(complete)
        return self

    @computed_field  # type: ignore[prop-decorator]
    @property
    def family_names(self) -> list[str]:
        """The true quantity ``family`` is a position in this list, which the store records."""
        if self._pool is None:
            return [f"family {number + 1}" for number in range(self.families)]
        return np.unique(self._pool.life_history.get("family", [""])).tolist()


@mse.operating_model(truths=[*PARAMETERS, *TRAITS, "l50_over_linf", "family"])
def species_pool(streams: mse.Streams, *, settings: SpeciesPool) -> mse.Simulation:
    """Many species with known productivity, some of whose traits the analyst lacks."""
    table, family_names = settings._pool, np.array(settings.family_names)
    if table is None:
        drawn = streams.draw("species", lambda generator: _draw_pool(generator, settings))
        truth = dict(zip((*TRAITS, "family"), np.moveaxis(drawn, 1, 0), strict=True))
    else:
        truth = {name: table.life_history[name][np.newaxis] for name in TRAITS}
        families = table.life_history.get("family", [""] * len(table))
        truth["family"] = np.searchsorted(family_names, families)[np.newaxis]
    species = truth["k"].shape[1]
    flat = population_parameters({n: truth[n].ravel() for n in TRAITS}, **settings.assumptions())
    truth |= flat | {"l50_over_linf": truth["l50"] / truth["linf"]}
    shape = (len(streams), species)
    truth = {name: np.broadcast_to(x.reshape(-1, species), shape) for name, x in truth.items()}

    seen = {name: _with_holes(name, truth, streams, settings) for name in TRAITS}
    seen["family"] = family_names[truth["family"].astype(int)]
    pools = [
        mse.Stocks(
            names=table.names if table else (),
            life_history={name: values[row] for name, values in seen.items()},
        )
        for row in range(len(streams))
    ]
    return mse.Simulation(pools, truth)


def _draw_pool(generator: np.random.Generator, settings: SpeciesPool) -> Array:
    """The four traits and the family of each species, as (5, species)."""
    factor, share = np.linalg.cholesky(CORRELATIONS) * SDS[:, None], settings.family_share

    def scatter(count: int, variance: float) -> Array:
        return np.sqrt(variance) * (generator.standard_normal((count, 1, 4)) * factor).sum(axis=2)

    family = np.arange(settings.species) % settings.families
    centres, values = MEANS + scatter(settings.families, share), np.zeros((settings.species, 4))
    while (again := values[:, 2] >= 0).any():  # until every L50 is below its L∞
        values[again] = centres[family[again]] + scatter(again.sum(), 1.0 - share)
    log_linf, log_k, log_ratio, b = values.T
    return np.array([np.exp(log_linf), np.exp(log_k), np.exp(log_linf + log_ratio), b, family])


def _with_holes(
    name: str, truth: dict[str, Array], streams: mse.Streams, settings: SpeciesPool
) -> Array:
    values = truth[name]
    if settings.restored in (name, "all"):
        return values
    # The species with the lowest keys lose the trait. Dividing exponential keys by weights samples
    # without replacement in proportion to them.
    keys = -np.log1p(-streams.uniform(f"deleting {name}", values.shape[1]))
    if settings.deletion == "small":
        keys *= truth["linf"] ** 2
    elif settings.deletion == "family":
        keys = np.take_along_axis(keys, truth["family"].astype(int) % keys.shape[1], axis=1)
    order = keys.argsort(axis=1, kind="stable").argsort(axis=1)
    return np.where(order < round(settings.missing * values.shape[1]), np.nan, values)
