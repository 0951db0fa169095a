"""Each stock's likelihood of each shape, with its own three parameters integrated out.

The paper maximises over them instead. With three to each short series, that shrinks the spread of
the shapes and makes intervals too narrow.
"""

import math

import numpy as np

from mse.biology import Array
from mse.kernels import kernel
from mse.kernels.minimise import factorise, newton_step

from .profile import BY_K, KK, LOG, NODES, OWN, WIDTHS, Profile, Steps, Work, new_work, sum_years

#: Vague normal priors on ln SB0 (over the largest biomass), ln(MSY/SB0) and ln σ. They only keep
#: the integral finite where the data set no limit.
PRIOR_MEAN, PRIOR_SD = np.log([1.0, 0.1, 0.1]), 2.0


def likelihoods(steps: Steps, start: Array) -> Array:
    """Log likelihoods as (stock, node), by the Laplace approximation."""
    return _by_node(steps, start, PRIOR_MEAN, new_work())


@kernel
def _by_node(steps: Steps, start: Array, prior_mean: Array, work: Work) -> Array:
    nodes = work.errors.size
    found, best, damping = np.empty((len(start), nodes)), np.empty(nodes), np.empty(nodes)
    x, gradient, hessian = (
        np.zeros((nodes, OWN)),
        np.zeros((nodes, OWN)),
        np.zeros((nodes, OWN, OWN)),
    )
    factor, step, still = np.zeros((OWN, OWN)), np.zeros(OWN), np.zeros(OWN, dtype=np.bool_)
    for stock in range(len(start)):
        best.fill(-np.inf)
        damping.fill(0.0)
        for a in range(OWN):
            work.own[a].fill(start[stock, a])
        for _ in range(80):  # One sweep over the years takes a damped Newton step at every node.
            sum_years(steps, stock, work)
            promised = 0.0
            for j in range(nodes):
                value, entry = work.sums[LOG, j], KK
                for a in range(OWN):
                    value -= 0.5 * ((work.own[a, j] - prior_mean[a]) / PRIOR_SD) ** 2
                improved = value > best[j]
                damping[j] = damping[j] / 10.0 if improved else max(8.0 * damping[j], 0.1)
                for a in range(OWN if improved else 0):
                    best[j], x[j, a] = value, work.own[a, j]
                    gradient[j, a] = (x[j, a] - prior_mean[a]) / PRIOR_SD**2 - work.sums[
                        BY_K + a, j
                    ]
                    for b in range(a, OWN):
                        hessian[j, a, b] = hessian[j, b, a] = (a == b) / PRIOR_SD**2 - work.sums[
                            entry, j
                        ]
                        entry += 1
                while damping[j] < 1e10:
                    promise = newton_step(hessian[j], gradient[j], still, damping[j], factor, step)
                    if promise < np.inf:
                        promised = max(promised, promise)
                        break
                    damping[j] = max(4.0 * damping[j], 1e-3)
                for a in range(OWN):
                    work.own[a, j] = x[j, a] + step[a] / max(
                        1.0, abs(step[0]), abs(step[1]), abs(step[2])
                    )
            if promised < 1e-6:
                break
        for j in range(
            nodes
        ):  # Far from the likely shapes the search may have ended short of a peak.
            extra = 0.0
            while not factorise(hessian[j], still, extra, factor, OWN) and extra < 1e10:
                extra = max(4.0 * extra, 1.0)
            found[stock, j] = best[j] - math.log(factor[0, 0] * factor[1, 1] * factor[2, 2])
    return found


def marginal(table: Array, own: Array, means: Array, log_sd: float) -> Profile:
    """What :func:`profile` gives, from a table of likelihoods."""
    per_sd = np.exp(-log_sd)
    z = (NODES - means[:, None]) * per_sd
    logs = np.nan_to_num(table, nan=-np.inf) + np.log(WIDTHS) - log_sd - z * z / 2
    totals = np.logaddexp.reduce(logs, axis=1)
    posterior = np.exp(logs - totals[:, None])
    slopes = np.array([z * per_sd, z * z - 1])
    bends = np.array([[per_sd**2 + 0 * z, 2 * z * per_sd], [2 * z * per_sd, 2 * z * z]])
    gradient = -(posterior * slopes).sum(axis=2)
    hessian = (posterior * (bends - slopes * slopes[:, None])).sum(axis=3) + gradient * gradient[
        :, None
    ]
    return Profile(
        own, np.isfinite(totals), -totals, gradient.T, np.moveaxis(hessian, 2, 0), posterior
    )
