"""The paper's scan: yield and spawners per recruit at every F from 0 to 3, by 0.001."""

import numpy as np
from scipy.special import expit

GRID = np.arange(3001) / 1000


def scan(life, *, gear="active", location=1 / 3, scale=0.05, months=(1, 2, 3), years=None):
    """Fmax, F0.1, F10%SPR and F40%SPR of one life history, a dict with the fields of Draws."""
    # Follow the cohort until a ten-thousandth of it would be left at the lowest M that it meets.
    month = np.arange(int(12 * (years or np.log(1e4) / life["m_at_linf"])))
    age = (month + 0.5) / 12
    length = life["linf"] * (1 - np.exp(-life["k"] * (age - life["t0"])))
    recruited = (month >= 3) & (length >= 0.02 * life["lmax"])
    month, age, length = month[recruited], age[recruited], length[recruited]
    m = life["m_at_linf"] * (length / life["linf"]) ** life["m_exponent"]
    s = expit((length / life["linf"] - location) / scale)
    s = s if gear == "active" else 4 * s * (1 - s)
    weight = length ** life["weight_b"]
    logit = (
        life["maturity_intercept"]
        + life["maturity_by_age"] * age
        + life["maturity_by_length"] * length
    )
    fishing = GRID[:, None] * s / 12
    z = m / 12 + fishing
    alive = np.exp(z - np.cumsum(z, axis=1))
    ypr = (alive * fishing / z * -np.expm1(-z)) @ weight
    spr = alive @ (weight * expit(logit) * np.isin(month % 12 + 1, months))
    slope = np.gradient(ypr, edge_order=2)

    def first(reached):
        return GRID[np.argmax(reached)] if reached.any() else np.nan

    fmax = GRID[np.argmax(ypr)] if np.argmax(ypr) < 3000 else np.nan
    return np.array(
        [fmax, first(slope <= 0.1 * slope[0]), first(spr < 0.1 * spr[0]), first(spr < 0.4 * spr[0])]
    )
