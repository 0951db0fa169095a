"""``shape_prior``: the published prior on the production curve's shape."""

import numpy as np

import mse

from . import priors, quantities
from .figures import fitted_shape


@mse.estimator(estimates=["sbmsy_k", quantities.PHI], figures=[fitted_shape])
def shape_prior(stock: mse.Stock) -> mse.Fit:
    """The published prior on the production curve's shape for the stock's `order`."""
    order = priors.order_of(stock)
    group = priors.group_of(order)
    prior = priors.SHAPE_PRIORS[group]
    centre, sd = prior.log_phi()
    phi = mse.Estimate.lognormal(np.exp(centre), sd)
    estimates = {
        "sbmsy_k": mse.Estimate.normal(prior.sbmsy_k, prior.sbmsy_k_sd),
        "phi": mse.Estimate(prior.phi, phi.lower, phi.upper),
    }
    spread = {"sbmsy_k": prior.sbmsy_k_sd, "phi": prior.phi_sd}
    details = {"sd": spread, "group": group, "source": priors.SOURCE}
    return mse.Fit(estimates, details=details, notes=priors.notes_on_order(order))
