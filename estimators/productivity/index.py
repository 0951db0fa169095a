"""``productivity_index``: sums of trait ranks, with the uncertainty that missing traits leave."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import mse
from mse import InputError
from mse.biology import Array
from mse.toolkit import LifeHistory, suggest

from .imputation import impute
from .model import TRAITS

#: Each trait's weight. Its sign makes a higher index the more productive.
SINGLES = {"k": 1.0, "l50": -1.0, "linf": -1.0, "l50_over_linf": -1.0, "weight_b": 1.0}
INDICES = {
    "index3": {name: SINGLES[name] for name in ("k", "l50", "linf")},
    "index5": SINGLES,
    **{f"by_{name}": {name: weight} for name, weight in SINGLES.items()},
}
IMPUTED = tuple(f"imputed_{name}" for name in TRAITS)
FEWEST_KNOWN = 3
Name = Literal["index3", "index5", "by_k", "by_l50", "by_linf", "by_l50_over_linf", "by_weight_b"]


class Index(mse.Settings):
    indices: list[Name] | Name | None = None
    """The named indices to give. Unset, they are index3 and index5, as far as the table allows."""
    weights: dict[str, float] = {}
    """Your own `index`: a weight for each trait's rank, negative where less is more productive."""
    imputations: Annotated[int, Field(ge=2, le=10_000)] = 200
    """Completed copies of the table."""
    use_family: bool = True
    """Let the `family` column inform the imputation."""
    show_imputed: bool = False
    """Also give the four traits, filled in, as `imputed_linf` and so on."""


def _by(trait: str, label: str, more_productive: str) -> mse.Quantity:
    definition = (
        f"Ranks species by that alone. Those that {more_productive} count as more productive."
    )
    return mse.Quantity(f"by_{trait}", f"index of {label}", definition=definition)


DECLARED = (
    mse.Quantity("index3", "three-trait index", definition="Adds up the ranks of k, L50 and L∞."),
    mse.Quantity(
        "index5",
        "five-trait index",
        definition="Adds up the ranks of k, L50, L∞, L50/L∞ and the weight exponent.",
    ),
    _by("k", "growth rate", "grow fast"),
    _by("l50", "length at maturity", "mature small"),
    _by("linf", "asymptotic length", "stay small"),
    _by("l50_over_linf", "relative length at maturity", "mature early in their growth"),
    _by("weight_b", "weight exponent", "fill out as they grow"),
)


@mse.estimator(estimates=(*DECLARED, "index", *IMPUTED), pooled=True)
def productivity_index(
    species: mse.Stocks, generator: np.random.Generator, *, settings: Index
) -> mse.Fit:
    """Rank species by productivity from their traits, imputing those that are missing."""
    known = species.life_history
    usable = [
        k for k, v in known.items() if v.dtype.kind == "f" and np.isfinite(v).sum() >= FEWEST_KNOWN
    ]
    indices = _chosen(settings, usable)
    wanted = [*TRAITS, *(name for weights in indices.values() for name in weights)]
    columns = [name for name in dict.fromkeys(wanted) if name in usable]
    traits = _completed(known, columns, generator, settings)

    estimates, ranks = {}, {}
    for name, weights in indices.items():
        score = np.sum([abs(w) * rank(np.sign(w) * traits[x]) for x, w in weights.items()], axis=0)
        estimates[name] = mse.Estimate(np.mean(score, axis=0), *_interval(score))
        ranks[name] = (rank(estimates[name].value), *_interval(rank(score)))
    for name in TRAITS:
        if settings.show_imputed and name in traits:
            estimates[f"imputed_{name}"] = mse.Estimate(
                np.median(traits[name], axis=0), *_interval(traits[name])
            )
    details: dict[str, object] = {
        column: {name: values[i] for name, values in ranks.items()}
        for i, column in enumerate(("rank", "rank_lower", "rank_upper"))
    }
    holes = np.isnan(np.column_stack([known[name] for name in columns]))
    details["imputed"] = lambda: [" ".join(np.array(columns)[row]) for row in holes]
    return mse.Fit(estimates, details=details)


def _chosen(settings: Index, usable: list[str]) -> dict[str, dict[str, float]]:
    """The weights of each index that is asked for, or that the usable traits allow."""
    available = set(usable)
    if {"l50", "linf"} <= available:
        available.add("l50_over_linf")
    names: list[str] = []
    if isinstance(settings.indices, str):
        names = [settings.indices]
    elif settings.indices is not None:
        names = list(settings.indices)
    elif not settings.weights:
        names = ["index3", "index5"] if available >= SINGLES.keys() else ["index3"]
    indices = {name: INDICES[name] for name in names}
    if settings.weights:
        indices["index"] = settings.weights
    if not indices:
        raise InputError("there is no index to give. Name one in indices, or give weights.")
    for name, weights in indices.items():
        for trait in weights:
            if trait not in available:
                hint = f" {suggest(trait, available)}" if name == "index" else ""
                raise InputError(f"{name} needs {trait} for at least {FEWEST_KNOWN} species.{hint}")
    return indices


def _completed(
    known: LifeHistory, columns: list[str], generator: np.random.Generator, settings: Index
) -> dict[str, Array]:
    """Each trait as (imputation, species)."""
    table = np.column_stack([known[name] for name in columns])
    logged = np.nanmin(table, axis=0) > 0
    family = np.zeros(len(table), dtype=int)
    if settings.use_family and "family" in known:
        # A species of no stated family is a family of its own.
        labels = [name or f"\0{row}" for row, name in enumerate(known.family.tolist())]
        family = np.unique(np.array(labels, dtype=object), return_inverse=True)[1]
    both = "l50" in columns and "linf" in columns
    ordered = (columns.index("l50"), columns.index("linf")) if both else (-1, -1)
    copies = impute(
        np.where(logged, np.log(table), table), family, ordered, settings.imputations, generator
    )
    copies = np.where(np.isnan(table), np.where(logged, np.exp(copies), copies), table)
    traits = dict(zip(columns, np.moveaxis(copies, 2, 0), strict=True))
    return traits | ({"l50_over_linf": traits["l50"] / traits["linf"]} if both else {})


def rank(values: Array) -> Array:
    """Ranks from 1 along the last axis. Ties share the mean of theirs."""
    from scipy.stats import rankdata

    return rankdata(values, axis=-1)


def _interval(copies: Array) -> Array:
    # This rule for quantiles keeps 95% inside on average, however few the copies are.
    return np.quantile(copies, [0.025, 0.975], axis=0, method="weibull")
