"""``production_shape``: how the production curve's shape is distributed among stocks."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import mse
from mse.biology import Array, production

from . import bootstrap, priors, quantities, screening
from .figures import fitted_shape, published_shapes
from .mixed_model import FIRST_LOG_SD, LOWEST_LOG_SD, Model, first_guess, fit_model, steps_of
from .profile import NODES
from .shapes import Shapes, pool_of

PREDICTIVE = ("sbmsy_k", "sbmsy_k_sd", "phi", "phi_sd")
BY_STOCK = ("stock_sbmsy_k", "stock_phi")
FEWEST_STOCKS = 5
NOISY = (
    "the biomasses have an observation error of about {:.2f} on the log scale. It is allowed for, "
    "as the same in every stock, but SBMSY/SB0 is then a little low and its interval too narrow"
)
Designs = dict[str, Array]


class ProductionShape(mse.Settings):
    biomass: screening.Biomass = "spawning"
    """The series to analyse."""
    models: Literal["all", "pooled"] = "all"
    """Also fit the mean shape by `order`, by `lmax` and by both, where the stocks have them."""
    method: Literal["bootstrap", "paper"] = "bootstrap"
    """`paper` allows for no observation error, and on series of 40 years gives too narrow intervals."""
    bootstraps: Annotated[int, Field(ge=0, le=1000)] = 3
    """Pools simulated to measure the bias. More take longer, and narrow the intervals a little."""
    standard_errors: Literal["sandwich", "hessian"] = "sandwich"
    """`hessian` gives the paper's, which are too small for series of 40 years."""
    paper_filter: bool = True
    """Drop short series, those from production models, and those with impossible production."""


@mse.estimator(
    needs=["catch"],
    uses=["biomass", "spawning_biomass", "total_biomass", "order", "lmax"],
    estimates=quantities.OF_THE_POOL,
    pooled=True,
    figures=[fitted_shape, published_shapes],
)
def production_shape(
    pool: mse.Stocks, generator: np.random.Generator, *, settings: ProductionShape
) -> mse.Fit:
    """A meta-analysis of SBMSY/SB0, from many stocks' catch and biomass."""
    stocks = list(pool)
    series = [screening.absolute_biomass(stock, settings.biomass) for stock in stocks]
    dropped = [_why_dropped(*pair, settings) for pair in zip(stocks, series, strict=True)]
    kept = np.flatnonzero([not why for why in dropped])
    if kept.size < FEWEST_STOCKS:
        reason = f"needs {FEWEST_STOCKS} stocks that pass the filter, and has {kept.size}."
        examples = [
            f" {x.name} does not: {why}" for x, why in zip(stocks, dropped, strict=True) if why
        ]
        raise mse.Skip(reason + examples[0] if examples else reason)
    biomasses = [
        each for each, why in zip(series, dropped, strict=True) if each is not None and not why
    ]
    catches = list(pool.catch[kept])
    designs, groups = _designs(pool.subset(kept), settings)
    if settings.method == "paper":
        models, observation_sd = _papers_models(catches, biomasses, designs, settings), None
    else:
        models, observation_sd = _bootstrapped(catches, biomasses, designs, settings, generator)
    pooled = models["pooled"]

    estimates = _predictive(pooled, 0)
    estimates["log_phi_sd"] = mse.Estimate.lognormal(
        np.exp(pooled.shared[-1]), np.sqrt(pooled.covariance[-1, -1])
    )
    estimates |= _comparisons(models, groups) | _conditional(pooled, kept, len(pool))
    notes = np.array([f"dropped: {why}" if why else "" for why in dropped], dtype=object)
    notes[kept] = [
        screening.overfished_years(pool.years, pool.catch[i], x)
        for i, x in zip(kept, biomasses, strict=True)
    ]
    statuses = np.full(len(pool), "skipped", dtype=object)
    statuses[kept] = np.where(pooled.stocks.converged, "ok", "not_converged")
    details = {
        "stocks": dict.fromkeys(PREDICTIVE, kept.size)
        | {f"group_{x}": list(groups.values()) for x in PREDICTIVE},
        "status": dict.fromkeys(BY_STOCK, statuses),
        "reason": dict.fromkeys(BY_STOCK, notes),
    }
    if observation_sd is not None:
        estimates["observation_sd"] = mse.Estimate(observation_sd)
    status, reason = "ok", ""
    if failed := [name for name, model in models.items() if not model.converged]:
        status, reason = "not_converged", f"no minimum for the model {', '.join(failed)}"
    elif pooled.shared[-1] <= LOWEST_LOG_SD:
        status, reason = "at_bound", "the shapes do not differ between stocks"
    noise = [NOISY.format(observation_sd)] if observation_sd else []
    return mse.Fit(estimates, status, reason, details, notes=noise)


def _papers_models(
    catches: list[Array], biomasses: list[Array], designs: Designs, settings: ProductionShape
) -> dict[str, Model]:
    steps, count = steps_of(catches, biomasses), len(catches)
    pooled = fit_model(steps, designs["pooled"], first_guess(steps), np.zeros(count), FIRST_LOG_SD)
    models = {"pooled": pooled}
    for name in list(designs)[1:]:
        means = np.full(count, pooled.shared[0])
        models[name] = fit_model(steps, designs[name], pooled.stocks.own, means, pooled.shared[-1])
    return _with_errors(models, settings)


def _bootstrapped(
    catches: list[Array],
    biomasses: list[Array],
    designs: Designs,
    settings: ProductionShape,
    generator: np.random.Generator,
) -> tuple[dict[str, Model], float]:
    """The models, and the SD of the observations."""
    pool = pool_of(catches, biomasses)
    shapes = Shapes.of(pool, seek_noise=True)
    models = _with_errors({name: shapes.model(x) for name, x in designs.items()}, settings)
    if settings.bootstraps:
        return bootstrap.unbiased(models, designs, pool, shapes, settings.bootstraps, generator)
    return models, shapes.observation_sd


def _with_errors(models: dict[str, Model], settings: ProductionShape) -> dict[str, Model]:
    if settings.standard_errors == "hessian":
        return models
    return {name: replace(model, covariance=model.sandwich) for name, model in models.items()}


def _why_dropped(stock: mse.Stock, biomass: Array | None, settings: ProductionShape) -> str:
    if biomass is None:
        return f"it has no {settings.biomass} biomass"
    if settings.paper_filter:
        return screening.why_dropped(stock, biomass)
    steps = np.isfinite(np.diff(biomass) + stock.catch[:-1]).sum()
    return "" if steps >= 5 else "it has fewer than 5 pairs of consecutive years"


def _designs(pool: mse.Stocks, settings: ProductionShape) -> tuple[Designs, dict[str, int]]:
    """The design matrix of each model that the traits allow, and the stocks in each group."""
    designs, traits = {"pooled": np.ones((len(pool), 1))}, pool.life_history
    if settings.models == "pooled":
        return designs, {}
    member = np.array([priors.group_of(order, "Other") for order in traits.get("order", [""])])
    groups = {name: int((member == name).sum()) for name in priors.SHAPE_PRIORS if name in member}
    if len(groups) > 1:
        designs["order"] = 1.0 * (member[:, None] == list(groups))
    log_lmax = np.log(traits.get("lmax", np.ones(1)))
    if np.unique(log_lmax[np.isfinite(log_lmax)]).size > len(groups) + 1:
        # A stock with no lmax gets the mean.
        centred = np.nan_to_num(log_lmax - np.nanmean(log_lmax))
        designs["lmax"] = np.column_stack([designs["pooled"], centred])
        if "order" in designs:
            designs["both"] = np.column_stack([designs["order"], centred])
    return designs, groups


def _moments(mean: float, log_sd: float) -> Array:
    """The logs of PREDICTIVE, for a new stock whose ln φ is normal."""
    points, weights = np.polynomial.hermite_e.hermegauss(40)
    log_phi, moments = mean + np.exp(log_sd) * points, []
    for values in (production.sbmsy_over_sb0(log_phi), np.exp(log_phi)):
        centre = np.average(values, weights=weights)
        moments += [centre, np.sqrt(np.average((values - centre) ** 2, weights=weights))]
    return np.log(moments)


def _predictive(model: Model, coefficient: int) -> dict[str, mse.Estimate]:
    """With intervals by the delta method."""
    at = [coefficient, -1]
    centre = _moments(*model.shared[at])
    slopes = (
        np.array([_moments(*(model.shared[at] + step)) - centre for step in 1e-6 * np.eye(2)])
        / 1e-6
    )
    errors = np.sqrt(np.diag(slopes.T @ model.covariance[np.ix_(at, at)] @ slopes))
    return {
        name: mse.Estimate.lognormal(np.exp(centre[i]), errors[i])
        for i, name in enumerate(PREDICTIVE)
    }


def _comparisons(models: dict[str, Model], groups: dict[str, int]) -> dict[str, mse.Estimate]:
    estimates = {}
    if "order" in models:
        by_group = [_predictive(models["order"], i) for i in range(len(groups))]
        for name in PREDICTIVE:
            value, lower, upper = np.transpose(
                [(x[name].value, x[name].lower, x[name].upper) for x in by_group]
            )
            estimates[f"group_{name}"] = mse.Estimate(value, lower, upper, stocks=list(groups))
    if len(models) > 1:
        aic = np.array([model.aic for model in models.values()])
        estimates["delta_aic"] = mse.Estimate(
            aic - aic.min(), stocks=[f"model: {name}" for name in models]
        )
    if sloped := [name for name in ("lmax", "both") if name in models]:
        slope, variance = np.transpose(
            [(models[x].shared[-2], models[x].covariance[-2, -2]) for x in sloped]
        )
        estimates["lmax_slope"] = mse.Estimate.normal(
            slope, np.sqrt(variance), stocks=[f"model: {x}" for x in sloped]
        )
    return estimates


def _conditional(model: Model, kept: Array, count: int) -> dict[str, mse.Estimate]:
    """Each stock's median shape and its interval, given its own parameters at their best."""
    below = np.cumsum(model.stocks.posterior, axis=1) - model.stocks.posterior / 2
    log_phi = np.full((count, 3), np.nan)
    log_phi[kept] = [np.interp([0.5, 0.025, 0.975], row, NODES) for row in below]
    return {
        name: mse.Estimate(values[0], values[1], values[2])
        for name, values in zip(
            BY_STOCK, (production.sbmsy_over_sb0(log_phi.T), np.exp(log_phi.T)), strict=True
        )
    }
