"""Length-weight, growth and maturity from records of individual fish, with covariances."""

import numpy as np

import mse
from mse.biology import Array, logistic
from mse.biology.growth import von_bertalanffy
from mse.toolkit import invert_hessian, minimise

from .knowledge import Normal
from .length_classes import Fish, Weighted, with_frequencies
from .settings import Records

#: A year, or None for all of them, and its records.
Sample = tuple[int | None, Fish]
FEWEST_FISH = 30


def samples(stock: mse.Stock, settings: Records) -> tuple[list[Sample], list[str]]:
    """The records to fit, all together or by year, with lengths moved to mid-class; and notes."""
    fish, offset = stock.fish, settings.length_offset
    if offset is None:
        steps = np.diff(np.unique(fish["length"][np.isfinite(fish["length"])]))
        offset = float(np.median(steps)) / 2 if steps.size else 0.0
    notes: list[str] = []
    if settings.length_frequencies:
        fish, notes = with_frequencies(fish, stock.lengths)
    fish = {**fish, "length": fish["length"] + offset}
    if not settings.by_year:
        return [(None, fish)], notes
    if "year" not in fish:
        raise mse.Skip("by_year needs records of fish with a year column")
    if undated := fish["n"][np.isnan(fish["year"])].sum():
        notes.append(f"{undated:,.0f} fish have no year, and are left out")
    by_year: list[Sample] = [
        (int(year), {name: values[fish["year"] == year] for name, values in fish.items()})
        for year in np.unique(fish["year"][np.isfinite(fish["year"])])
    ]
    return by_year, notes


def _pairs(
    fish: Fish, x: str, y: str, what: str, *, distinct: int = 3
) -> tuple[Array, Array, Weighted]:
    """Two columns of the records that have both, and those records' weights."""
    if x not in fish or y not in fish:
        raise mse.Skip(f"fitting {what} needs the columns {x} and {y}")
    usable = np.isfinite(fish[x]) & np.isfinite(fish[y]) & (fish["n"] > 0)
    for name in {x, y} & {"length", "weight"}:
        usable &= fish[name] > 0
    count = fish["n"][usable].sum()
    if count < FEWEST_FISH or np.unique(fish[x][usable]).size < distinct:
        raise mse.Skip(
            f"too few fish to fit {what}: {count:g} have {x} and {y}, where it takes "
            f"{FEWEST_FISH}, of at least {distinct} {x}s"
        )
    return fish[x][usable], fish[y][usable], Weighted.of(fish, usable, by_age=x == "age")


def _sandwich(estimate: Array, hessian: Array, scores: Array, rows: Weighted) -> Normal:
    """An estimate with a covariance that allows for the weights, and for the scatter to vary."""
    bread, count = np.linalg.inv(hessian), rows.n.sum()
    meat = rows.variance(scores) * count / (count - estimate.size)
    return Normal(estimate[None], (bread @ meat @ bread)[None])


def _least_squares(estimate: Array, slopes: Array, residuals: Array, rows: Weighted) -> Normal:
    hessian = (rows.total * slopes.T) @ slopes
    return _sandwich(estimate, hessian, residuals[:, None] * slopes, rows)


def length_weight(fish: Fish) -> Normal:
    """ln a and b, by least squares on the logs."""
    length, weight, rows = _pairs(fish, "length", "weight", "length-weight")
    n = rows.total
    design = np.column_stack([np.ones(n.size), np.log(length)])
    estimate = np.linalg.lstsq(design * np.sqrt(n)[:, None], np.log(weight) * np.sqrt(n))[0]
    return _least_squares(estimate, design, np.log(weight) - design @ estimate, rows)


def growth(fish: Fish) -> Normal:
    """L∞, k and t0, by least squares of length on age."""
    from scipy.optimize import least_squares

    age, length, rows = _pairs(fish, "age", "length", "growth", distinct=4)
    n = rows.total
    limit = 3 * length.max()
    best = least_squares(
        lambda x: np.sqrt(n) * (von_bertalanffy(age, *x) - length),
        [length.max(), 2.0 / age.max(), -0.1],
        bounds=([0.0, 1e-3, -20.0], [limit, 10.0, age.max()]),
        x_scale=[length.max(), 0.3, 1.0],
    )
    if not best.success or best.x[0] > 0.99 * limit or best.x[1] > 9.9 or best.x[2] < -19.9:
        raise mse.Skip("the lengths trace no curve that levels off, so growth cannot be fitted")
    return _least_squares(best.x, best.jac / np.sqrt(n)[:, None], best.fun / np.sqrt(n), rows)


def maturity(fish: Fish) -> Normal:
    """The intercept and slope of a logistic regression on age."""
    age, mature, rows = _pairs(fish, "age", "mature", "maturity", distinct=2)
    n = rows.total
    if age[mature < 1].max(initial=-np.inf) <= age[mature > 0].min(initial=np.inf):
        raise mse.Skip("no immature fish is older than a mature one, so maturity cannot be fitted")
    design = np.column_stack([np.ones(n.size), age])

    def objective(x: Array, _: None) -> float:
        logit = design @ x
        return n @ (np.logaddexp(0.0, logit) - mature * logit)

    def derivatives(x: Array, _: None, exact: bool, gradient: Array, hessian: Array) -> None:
        share = logistic(design @ x)
        gradient[:] = design.T @ (n * (share - mature))
        hessian[:] = design.T @ ((n * share * (1 - share))[:, None] * design)

    unbounded = np.full(2, np.inf)
    best = minimise(
        objective, np.zeros(2), None, -unbounded, unbounded, derivatives, tolerance=1e-10
    )
    if not (best.converged and best.x[1] > 0):
        raise mse.Skip("the share mature does not rise with age, so maturity cannot be fitted")
    if "measured" not in fish:
        return Normal(best.x[None], invert_hessian(best.hessian, best.fixed)[None])
    scores = (logistic(design @ best.x) - mature)[:, None] * design
    return _sandwich(best.x, best.hessian, scores, rows)
