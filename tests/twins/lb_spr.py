"""LB-SPR as the package fits it, in NumPy with SciPy's Nelder-Mead."""

import numpy as np
from scipy import optimize, stats


def _ogive(length, half, most):
    return 1 / (1 + np.exp(np.minimum(-np.log(19) * (length - half) / (most - half), 700)))


def _standing(edges, linf, z, groups):
    tops = np.linspace(0.8 * linf, 1.2 * linf, groups)
    alive, rows = stats.norm.pdf(tops, linf, 0.1 * linf), []
    for lower, upper, rate in zip(edges[:-1], edges[1:], z, strict=True):
        ratio = np.where(tops > upper, (tops - upper) / np.maximum(tops - lower, 1e-12), 0)
        with np.errstate(divide="ignore"):
            died = -np.expm1(rate * np.log(ratio))
        rows.append(alive * died / rate)
        alive = alive * (1 - died)
    return np.array(rows), tops


def objective(x, counts, edges, linf, m_over_k):
    sl50, sl95, midpoints = (
        linf * np.exp(x[0]),
        linf * (np.exp(x[0]) + np.exp(x[1])),
        (edges[1:] + edges[:-1]) / 2,
    )
    z = m_over_k * ((np.arange(counts.size) > 0) + np.exp(x[2]) * _ogive(edges[:-1], sl50, sl95))
    caught = _ogive(midpoints, sl50, sl95) * _standing(edges, linf, z, 13)[0].sum(axis=1)
    misfit = -counts @ np.log((caught / caught.sum() + 1e-6) / (counts / counts.sum() + 1e-6))
    return misfit * (1 + (stats.beta.pdf(sl50 / linf, 5, 0.01) if sl50 < linf else sl50 / linf))


def fit(counts, edges, linf, m_over_k, l50, l95):
    midpoints, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    mode = midpoints[np.argmax(counts)] / linf
    start, data = np.log([mode, 0.2 * mode, 0.5]), (counts, edges, linf, m_over_k)
    x = np.exp(optimize.minimize(objective, start, data, method="Nelder-Mead", tol=1e-7).x)
    sl50, sl95, groups = (
        linf * x[0],
        linf * (x[0] + x[1]),
        max(13, int(np.ceil((0.4 * linf + 1) / width))),
    )
    fished, tops = _standing(
        edges, linf, m_over_k * (1 + x[2] * _ogive(midpoints - width, sl50, sl95)), groups
    )
    unfished, _ = _standing(edges, linf, np.full(counts.size, m_over_k), groups)
    eggs = (
        _ogive(midpoints[:, None], l50 * tops / linf, l95 * tops / linf) * midpoints[:, None] ** 3
    )
    return {
        "spr": np.sum(fished * eggs) / np.sum(unfished * eggs),
        "f_over_m": x[2],
        "sl50": sl50,
        "sl95": sl95,
    }
