"""Priors and data that act on the model's yearly series, as residuals for the kernel."""

import numpy as np

from mse.biology import Array, Real

from .layout import DEPLETION, FIRST_SURVEY, LOG_M, F, log_q
from .priors import Priors
from .settings import Common, FromCatch, Robust, Sra


class Terms:
    """Collects residuals of the form (Σ coefficient × element − target)/sd."""

    def __init__(self, priors: Priors, years: int) -> None:
        self._stocks, self._parameters = priors.start.shape
        self._years = years
        self._parts: list[tuple[Array, Array, Array, Array]] = []

    def series(self, row: int) -> Array:
        """The elements that hold one series, by year."""
        return self._parameters + row * self._years + np.arange(self._years)

    def add(
        self, parts: list[tuple[Real, Real]], target: Real, sd: Real, one_sided: bool = False
    ) -> None:
        """Add a residual for each element of ``parts``, which are (elements, coefficient).

        Values may vary as (stock, residual). An infinite SD switches a residual off.
        """
        count = np.size(parts[0][0])
        elements = np.zeros((count, 2), dtype=int)
        coefficients = np.zeros((self._stocks, count, 2))
        for k, (where, coefficient) in enumerate(parts):
            elements[:, k], coefficients[..., k] = where, coefficient / sd
        targets = np.broadcast_to(np.where(np.isinf(sd), 0.0, target / sd), (self._stocks, count))
        self._parts.append((elements, np.full(count, one_sided), coefficients, targets))

    def arrays(self) -> tuple[Array, Array, Array, Array]:
        """Elements, one-sidedness, coefficients and targets."""
        elements, one_sided, coefficients, targets = zip(*self._parts, strict=True)
        by_stock = np.concatenate(coefficients, axis=1), np.concatenate(targets, axis=1)
        return np.concatenate(elements), np.concatenate(one_sided), *by_stock


def add_priors(terms: Terms, catch: Array, settings: Common) -> None:
    log_f, sd = terms.series(F), np.where(catch > 0, settings.high_f_log_sd, np.inf)
    if not isinstance(settings, FromCatch):  # One F, penalised as the paper's 20 years of it were.
        log_f, sd = log_f[-1:], sd[:, -1:] / np.sqrt(20.0)
    terms.add([(log_f, 1.0)], np.log(settings.high_f), sd, one_sided=True)
    if isinstance(settings, Sra):
        final = terms.series(DEPLETION)[-1:]
        terms.add([(final, 1.0)], np.log(settings.depletion), settings.depletion_log_sd)
    if isinstance(settings, Robust):
        add_f_prior(terms, catch, settings.f_over_m, settings.f_log_sd)
        if settings.f_step_sd:
            sd = np.where((catch[:, 1:] > 0) & (catch[:, :-1] > 0), settings.f_step_sd, np.inf)
            terms.add([(log_f[1:], 1.0), (log_f[:-1], -1.0)], 0.0, sd)


def add_f_prior(terms: Terms, catch: Array, f_over_m: float, log_sd: float) -> None:
    """A lognormal prior on F/M in the last year with a catch."""
    log_f, fished = terms.series(F), catch > 0
    last_fished = fished & (np.cumsum(fished[:, ::-1], axis=1)[:, ::-1] == 1)
    sd = np.where(last_fished, log_sd, np.inf)
    terms.add([(log_f, 1.0), (LOG_M, -1.0)], np.log(f_over_m), sd)


def add_index(
    terms: Terms, priors: Priors, gear_parameters: int, survey: int, index: Array, log_sd: Array
) -> None:
    """Lognormal errors around catchability times what a survey follows, in the model's last years.

    NaN is a year with no value. Catchability has no prior, so it ends at its closed form: the
    weighted mean of the log residuals.
    """
    seen, at = index > 0, log_q(gear_parameters, survey)
    log_index = np.log(np.where(seen, index, 1.0))
    centre = log_index.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    followed = terms.series(FIRST_SURVEY + survey)[-index.shape[1] :]
    terms.add([(followed, 1.0), (at, 1.0)], log_index - centre, np.where(seen, log_sd, np.inf))
    reach = np.where(seen.any(axis=1), np.inf, 0.0)
    priors.free(at, -3.0, -reach, reach)
