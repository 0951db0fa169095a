"""``life_history_fit``: the traits that records of fish give, for a stock file or a paper."""

import numpy as np

import mse

from . import records
from .settings import Records

FITS = {
    ("weight_a", "weight_b"): records.length_weight,
    ("linf", "k", "t0"): records.growth,
    ("maturity_intercept", "maturity_slope"): records.maturity,
}
TRAITS = [name for names in FITS for name in names]


@mse.estimator(needs=["fish"], uses=["lengths"], estimates=TRAITS)
def life_history_fit(stock: mse.Stock, *, settings: Records) -> mse.Fit:
    """Length-weight, von Bertalanffy growth and maturity from records of individual fish."""
    samples, on_records = records.samples(stock, settings)
    notes = []
    value, se, correlation = (
        {name: np.full(len(samples), np.nan) for name in TRAITS} for _ in range(3)
    )
    for at, (year, fish) in enumerate(samples):
        for names, fit in FITS.items():
            try:
                normal = fit(fish)
            except mse.Skip as refusal:
                notes.append(f"{year}: {refusal}" if year else str(refusal))
                continue
            errors = np.sqrt(np.diag(normal.covariance[0]))
            for i, name in enumerate(names):
                # Each gets its correlation with the next, and the last with the first.
                other = (i + 1) % len(names)
                value[name][at], se[name][at] = normal.mean[0, i], errors[i]
                correlation[name][at] = normal.covariance[0, i, other] / (errors[i] * errors[other])
    if all(np.isnan(each).all() for each in value.values()):
        raise mse.Skip("; ".join(notes))
    at_years = slice(None) if settings.by_year else 0
    years = np.array([year for year, _ in samples]) if settings.by_year else None
    estimates = {
        n: mse.Estimate.normal(value[n][at_years], se[n][at_years], years=years) for n in TRAITS
    }
    a = np.exp(value["weight_a"])
    estimates["weight_a"] = mse.Estimate.lognormal(
        a[at_years], se["weight_a"][at_years], years=years
    )
    details = {"se": se | {"weight_a": a * se["weight_a"]}, "correlation_with_next": correlation}
    return mse.Fit(estimates, reason="; ".join(notes), details=details, notes=on_records)
