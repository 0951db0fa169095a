"""The SRA family, written straight from its equations."""

import numpy as np
from scipy import optimize, special, stats


class Twin:
    """One stock's objective. Parameters: ln R0 (or ln F), ln M, logit u, S50, slope, deviations."""

    def __init__(self, stock, method):
        self.method, self.traits = method, stock.life_history
        self.catch = stock.catch / stock.catch.max()
        self.weight = self.traits.weight_at_age / self.traits.weight_at_age.max()
        self.ages = np.arange(self.weight.size)
        self.spawning = self.weight * self.traits.maturity_at_age * (self.ages > 0)
        self.samples = dict(zip(stock.ages.years - stock.years[0], stock.ages.counts, strict=True))
        self.cohorts = self.ages.size - 1 + self.catch.size
        self.b = np.zeros(self.cohorts)

    def project(self, x):
        """F and depletion by year, and the catch at age."""
        r0, m, h = np.exp(x[0]), np.exp(x[1]), 0.2 + 0.8 * special.expit(x[2])
        if self.method == "catch_curve":
            r0, h = 1.0, 1.0
        s = special.expit(x[4] * (self.ages - x[3]))
        strength = np.exp(x[5:] - self.b * self.traits.sigma_r**2 / 2)
        unfished = r0 * np.exp(-m * self.ages)
        if self.traits.plus_group:
            unfished[-1] /= 1 - np.exp(-m)
        sb0, numbers = unfished @ self.spawning, unfished * strength[self.ages[-1] :: -1]
        fs, depletions, catches = [], [], []
        for year, catch in enumerate(self.catch):
            sb = numbers @ self.spawning
            if year:
                mean = 4 * h * r0 * sb / (sb0 * (1 - h) + sb * (5 * h - 1))
                numbers[0] = mean * strength[self.ages[-1] + year]

            def caught(f, numbers=numbers):
                return numbers * f * s / (m + f * s) * (1 - np.exp(-m - f * s))

            if self.method == "catch_curve":
                f = np.exp(x[0])
            elif caught(6.0) @ self.weight < catch:
                raise OverflowError("the stock cannot bear this catch")
            else:
                f = optimize.brentq(
                    lambda f, c=catch: caught(f) @ self.weight - c, 0, 6, xtol=1e-14
                )
            fs.append(f), depletions.append(sb / sb0), catches.append(caught(f))
            survivors = numbers * np.exp(-m - f * s)
            numbers = np.concatenate([[0.0], survivors[:-1]])
            numbers[-1] += survivors[-1] * self.traits.plus_group
        return np.array(fs), np.array(depletions), catches

    def objective(self, x):
        try:
            f, depletion, catches = self.project(x)
        except OverflowError:
            return 1e4 - 100 * x[0]
        total = (x[1] - np.log(self.traits.natural_mortality)) ** 2 / (2 * 0.5**2)
        total += np.sum(np.log(f[f > 3] / 3) ** 2) / (2 * 0.1**2)
        if self.method != "catch_curve":
            u0, u = (self.traits.steepness - 0.2) / 0.8, special.expit(x[2])
            size = u0 * (1 - u0) / 0.1**2 - 1
            total -= u0 * size * np.log(u) + (1 - u0) * size * np.log(1 - u)
        if self.method == "sra":
            return total + np.log(depletion[-1] / 0.4) ** 2 / (2 * 0.2**2)
        total += (x[4] - 1) ** 2 / 2 + np.sum(x[5:] ** 2) / (2 * self.traits.sigma_r**2)
        for year, counts in self.samples.items():
            shares = catches[year] / catches[year].sum()
            total -= counts @ np.log(0.9999 * shares + 0.0001 / shares.size)
        return total

    def fit(self):
        """The final F and depletion, by BFGS with numerical derivatives."""
        traits = self.traits
        vulnerable = np.exp(-traits.natural_mortality * self.ages) @ self.spawning
        scale = np.log(
            traits.natural_mortality if self.method == "catch_curve" else 15 / vulnerable
        )
        slope = 20.0 if self.method == "sra" else 1.0
        start = [
            scale,
            np.log(traits.natural_mortality),
            special.logit((traits.steepness - 0.2) / 0.8),
        ]
        x = np.concatenate([start, [traits.a50, slope], np.zeros(self.cohorts)])
        free = np.arange(x.size) < 3 if self.method == "sra" else np.ones(x.size, dtype=bool)
        free[2] = self.method != "catch_curve"

        def reduced(values):
            x[free] = values
            return self.objective(x)

        best = optimize.minimize(reduced, x[free], method="BFGS").x
        if self.method != "sra":
            variances = np.diag(np.linalg.inv(hessian(reduced, best)))[-self.cohorts :]
            self.b = np.clip(1 - variances / traits.sigma_r**2, 0, 1)
            best = optimize.minimize(reduced, best, method="BFGS").x
        x[free] = best
        f, depletion, _ = self.project(x)
        return f[-1], depletion[-1]


def hessian(function, x, step=1e-4):
    steps, centre = step * np.eye(x.size), function(x)
    up, down = ([function(x + sign * each) for each in steps] for sign in (1, -1))
    result = np.empty((x.size, x.size))
    for i in range(x.size):
        for j in range(i + 1):
            both = function(x + steps[i] + steps[j]) + function(x - steps[i] - steps[j])
            value = (both - up[i] - up[j] - down[i] - down[j] + 2 * centre) / (2 * step**2)
            result[i, j] = result[j, i] = value
    return result


def paper_population(linf, k, h, sigma_r, recruitment_noise, effort_noise, plus_group=False):
    """The paper's operating model for one replicate: F, depletion and catch by year, at R0 = 1000."""
    ages, m = np.arange(21), 1.84 * k
    weight = 0.01 * (linf - (linf - 1) * np.exp(-k * ages)) ** 3.04
    a50 = np.log(3 * (linf - 1) / linf) / k
    spawning = weight * stats.norm.cdf(1.96 * (ages - a50) / (0.25 * a50))
    s, strength = special.expit(ages - a50), np.exp(sigma_r * recruitment_noise - sigma_r**2 / 2)
    unfished = 1000 * np.exp(-m * ages)
    unfished[-1] /= 1 - plus_group * np.exp(-m)
    sb0, numbers = unfished @ spawning, unfished * strength[20::-1]
    f, depletion, catch = np.zeros((3, effort_noise.size))
    for t in range(effort_noise.size):
        sb = numbers @ spawning
        depletion[t], f[t] = sb / sb0, 0.1
        if t:
            numbers[0] = 4000 * h * sb / (sb0 * (1 - h) + sb * (5 * h - 1)) * strength[20 + t]
            f[t] = (
                f[t - 1] * (depletion[t - 1] / 0.25) ** 0.2 * np.exp(0.2 * effort_noise[t] - 0.02)
            )
        z = m + f[t] * s
        catch[t] = (numbers * f[t] * s / z * (1 - np.exp(-z))) @ weight
        survivors = numbers * np.exp(-z)
        numbers = np.concatenate([[0.0], survivors[:-1]])
        numbers[-1] += plus_group * survivors[-1]
    return f, depletion, catch
