"""SPiCT straight from its equations, with a dense Hessian, and stocks simulated from them."""

import numpy as np

import mse


def expected_next(b, f, m, k, n, sigma_b, dt):
    if n == 1:
        growth = -np.e * m / k * (b - np.log(k))
    else:
        growth = n ** (n / (n - 1)) / (n - 1) * m / k * (1 - np.exp((n - 1) * (b - np.log(k))))
    return b + (growth - np.exp(f) - sigma_b**2 / 2) * dt


def normal(x, mean, sd):
    """The negative log density, without ln 2π."""
    return 0.5 * ((x - mean) / sd) ** 2 + np.log(sd)


def joint(states, x, stock, per_year):
    """−ln p(states, data), for states as (..., b then f). Each series is in units of its largest."""
    m, k, n, sigma_b, sigma_f, sigma_c = np.exp(x[:6])
    b, f = np.split(states, 2, axis=-1)
    dt = 1 / per_year
    total = normal(b[..., 0] - np.log(k), -0.2234, 10) + normal(f[..., 0], -0.2234, 10)
    expected = expected_next(b[..., :-1], f[..., :-1], m, k, n, sigma_b, dt)
    total += normal(b[..., 1:], expected, sigma_b * dt**0.5).sum(axis=-1)
    total += normal(f[..., 1:], f[..., :-1], sigma_f * dt**0.5).sum(axis=-1)
    for y in np.flatnonzero(stock.catch > 0):
        taken = np.exp(b + f)[..., y * per_year : (y + 1) * per_year].sum(axis=-1) * dt
        total += normal(np.log(stock.catch[y] / np.nanmax(stock.catch)), np.log(taken), sigma_c)
    for index, (log_q, log_sd) in zip(stock.indices.values(), x[6:].reshape(-1, 2), strict=True):
        seen = np.flatnonzero(index.values > 0)
        cv = np.ones(seen.size) if index.cv is None else index.cv[seen]
        observed = np.log(index.values[seen] / np.nanmax(index.values))
        at = np.floor((seen + index.timing) * per_year).astype(int)
        total += normal(observed, log_q + b[..., at], np.exp(log_sd) * cv / cv.mean()).sum(axis=-1)
    return total


def laplace(x, stock, per_year, states):
    """The objective under the default priors, the states' mode, and their covariance."""
    unit = np.eye(states.size)

    def gradient(at):  # by complex steps, which lose no digits
        return joint(at[..., None, :] + 1e-20j * unit, x, stock, per_year).imag / 1e-20

    for _ in range(50):
        hessian = (gradient(states + 1e-5 * unit) - gradient(states - 1e-5 * unit)) / 2e-5
        step = np.linalg.solve(hessian, gradient(states))
        if np.abs(step).max() < 1e-9:
            break
        states = states - step
    prior = normal(x[2], np.log(2), 2) + normal(x[5], x[4], 2) + normal(x[7::2], x[3], 2).sum()
    value = prior + joint(states, x, stock, per_year) + np.linalg.slogdet(hessian)[1] / 2
    return value, states, np.linalg.inv(hessian)


def simulate(rng, years=40, sigma_b=0.1):
    """A Schaefer stock with MSY = 150 and K = 1000, and its B/K at the start of each year.

    F wanders about a cycle of 30 years, so that a series of any length is informative.
    """
    dt, steps = 1 / 16, 16 * years
    f = np.log(0.22) - 0.7 * np.cos(2 * np.pi * np.arange(steps) * dt / 30)
    b, wander = np.full(steps + 1, np.log(700.0)), 0.0
    for i in range(steps):
        wander += -0.3 * wander * dt + rng.normal(0, 0.15 * dt**0.5)
        f[i] += wander
        b[i + 1] = rng.normal(
            expected_next(b[i], f[i], 150, 1000, 2, sigma_b, dt), sigma_b * dt**0.5
        )
    catch = np.exp(b[:-1] + f).reshape(years, 16).mean(axis=1) * rng.lognormal(0, 0.05, years)
    index = mse.Index(np.exp(b[8::16]) * rng.lognormal(0, 0.15, years), timing=0.5)
    stock = mse.Stock(years=1980 + np.arange(years), catch=catch, indices={"survey": index})
    return stock, np.exp(b[:-1:16]) / 1000
