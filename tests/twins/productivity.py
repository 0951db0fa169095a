"""One species' population parameters, by SciPy's searches and an explicit Leslie matrix."""

import numpy as np
from scipy import optimize


def population_parameters(linf, k, l50, weight_b, *, dome, juvenile, gislason, steepness):
    ages, h = np.arange(1, 41), steepness
    start, middle = (linf * (1 - np.exp(-k * (ages + part + 0.1))) for part in (0, 0.5))
    a50 = -0.1 - np.log(1 - l50 / linf) / k

    def m_at(length):
        return np.exp(0.55) * (length if gislason else l50 + 0 * length) ** -1.61 * linf**1.44 * k

    m, spawning = m_at(middle), start**weight_b / (1 + 19.0 ** (a50 - ages))
    peak = (a50 + 1) * (0.75 if juvenile else 1)
    s = 2.0 ** -(((ages - peak) / np.where(ages < peak, 1, 5 if dome else 5000)) ** 2)

    def per_recruit(f):
        z, alive = m + f * s, np.ones(40)
        for age in range(1, 40):
            alive[age] = alive[age - 1] * np.exp(-z[age - 1])
        alive[-1] /= 1 - np.exp(-z[-1])
        return alive @ (middle**weight_b * f * s / z * (1 - np.exp(-z))), alive @ spawning

    unfished = per_recruit(0)[1]

    def equilibrium(f):
        caught, spawners = per_recruit(f)
        spr = spawners / unfished
        recruits = (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr)
        return caught * recruits, spr * recruits, spr

    grid = np.geomspace(0.01, 20, 40)  # Yield can have two peaks, so look over the range first.
    best = int(np.argmax([equilibrium(f)[0] for f in grid]))
    bracket = grid[max(best - 1, 0)], grid[min(best + 1, 39)]
    fmsy = optimize.minimize_scalar(
        lambda f: -equilibrium(f)[0], bounds=bracket, options={"xatol": 1e-7}
    ).x
    _, depletion, lro = equilibrium(fmsy)

    def rate(recruits_per_spawner):
        leslie = np.diag(np.exp(-m[:-1]), -1)
        leslie[0], leslie[-1, -1] = spawning * recruits_per_spawner, np.exp(-m[-1])
        return np.log(np.linalg.eigvals(leslie).real.max())

    def surplus(length):
        return weight_b * k * (linf / length - 1) - m_at(length)

    lengths = np.linspace(0.05, 1, 200) * linf
    growing = lengths[surplus(lengths) > 0]
    return {
        "r": rate(4 * h / ((1 - h) * unfished)),
        "r_bmsy": rate(1 / (lro * unfished)),
        "sbmsy_k": depletion,
        "lro": lro,
        "lopt": optimize.brentq(surplus, growing[-1], linf) if growing.size else np.nan,
        "fmsy": fmsy,
    }
