"""Length-weight, growth and maturity from records of individual fish, with covariances."""

from collections.abc import Iterator, Mapping

import numpy as np

import mse
from mse.biology import Array, logistic
from mse.biology.growth import von_bertalanffy
from mse.toolkit import invert_hessian, minimise

from .knowledge import Normal
from .settings import Records

Fish = Mapping[str, Array]
FEWEST_FISH = 30


def samples(fish: Fish, settings: Records) -> Iterator[tuple[int | None, Fish]]:
    """The records to fit: all of them, or each year's, with lengths moved to mid-class."""
    offset = settings.length_offset
    if offset is None:
        steps = np.diff(np.unique(fish["length"][np.isfinite(fish["length"])]))
        offset = float(np.median(steps)) / 2 if steps.size else 0.0
    fish = {**fish, "length": fish["length"] + offset}
    if not settings.by_year:
        yield None, fish
        return
    if "year" not in fish:
        raise mse.Skip("by_year needs records of fish with a year column")
    for year in np.unique(fish["year"][np.isfinite(fish["year"])]):
        yield int(year), {name: values[fish["year"] == year] for name, values in fish.items()}


def _pairs(
    fish: Fish, x: str, y: str, what: str, *, distinct: int = 3
) -> tuple[Array, Array, Array]:
    """The distinct pairs of two columns, and how many fish have each."""
    if x not in fish or y not in fish:
        raise mse.Skip(f"fitting {what} needs the columns {x} and {y}")
    rows = np.column_stack([fish[x], fish[y]])
    usable = np.isfinite(rows).all(axis=1) & (fish["n"] > 0)
    for name in {x, y} & {"length", "weight"}:
        usable &= fish[name] > 0
    pairs, which = np.unique(rows[usable], axis=0, return_inverse=True)
    n = np.bincount(which.ravel(), fish["n"][usable])
    if n.sum() < FEWEST_FISH or np.unique(pairs[:, 0]).size < distinct:
        raise mse.Skip(
            f"too few fish to fit {what}: {n.sum():g} have {x} and {y}, where it takes "
            f"{FEWEST_FISH}, of at least {distinct} {x}s"
        )
    return pairs[:, 0], pairs[:, 1], n


def _sandwich(estimate: Array, slopes: Array, residuals: Array, n: Array) -> Normal:
    """A least-squares estimate with a covariance that allows the scatter to vary."""
    bread = np.linalg.inv(slopes.T @ (n[:, None] * slopes))
    meat = slopes.T @ ((n * residuals**2)[:, None] * slopes) * n.sum() / (n.sum() - estimate.size)
    return Normal(estimate[None], (bread @ meat @ bread)[None])


def length_weight(fish: Fish) -> Normal:
    """ln a and b, by least squares on the logs."""
    length, weight, n = _pairs(fish, "length", "weight", "length-weight")
    design = np.column_stack([np.ones(n.size), np.log(length)])
    estimate = np.linalg.lstsq(design * np.sqrt(n)[:, None], np.log(weight) * np.sqrt(n))[0]
    return _sandwich(estimate, design, np.log(weight) - design @ estimate, n)


def growth(fish: Fish) -> Normal:
    """L∞, k and t0, by least squares of length on age."""
    from scipy.optimize import least_squares

    age, length, n = _pairs(fish, "age", "length", "growth", distinct=4)
    limit = 3 * length.max()
    best = least_squares(
        lambda x: np.sqrt(n) * (von_bertalanffy(age, *x) - length),
        [length.max(), 2.0 / age.max(), -0.1],
        bounds=([0.0, 1e-3, -20.0], [limit, 10.0, age.max()]),
        x_scale=[length.max(), 0.3, 1.0],
    )
    if not best.success or best.x[0] > 0.99 * limit or best.x[1] > 9.9 or best.x[2] < -19.9:
        raise mse.Skip("the lengths trace no curve that levels off, so growth cannot be fitted")
    return _sandwich(best.x, best.jac / np.sqrt(n)[:, None], best.fun / np.sqrt(n), n)


def maturity(fish: Fish) -> Normal:
    """The intercept and slope of a logistic regression on age."""
    age, mature, n = _pairs(fish, "age", "mature", "maturity", distinct=2)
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
    if best.converged and best.x[1] > 0:
        return Normal(best.x[None], invert_hessian(best.hessian, best.fixed)[None])
    raise mse.Skip("the share mature does not rise with age, so maturity cannot be fitted")
