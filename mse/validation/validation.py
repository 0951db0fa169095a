"""The work of ``mse validate``, from its arguments to its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from mse.assessment.fit import configured_with, installed
from mse.assessment.peeling import KINDS
from mse.errors import InputError, suggest
from mse.plugins.defaults import FLOOR
from mse.plugins.definitions import Configured, Estimator
from mse.plugins.library import Library

from .benchmark import read_benchmark
from .cases import cases_of, errors_of
from .scores import score_cases


@dataclass(frozen=True)
class Validation:
    scores: pd.DataFrame
    cases: pd.DataFrame
    estimators: list[Configured[Estimator]]


def run_validation(
    folder: Path,
    uses: Sequence[str | Estimator],
    peels: Sequence[int],
    kinds: Sequence[str] | None,
    values: Mapping[str, Any],
) -> Validation:
    """Fit these estimators, or else all that are installed, and always the guess."""
    _check(peels, kinds)
    library = Library(Path.cwd())
    named = list(dict.fromkeys([*uses, FLOOR])) if uses else None
    estimators, options = configured_with(library, named, values)
    # The floor is the same in every table, so no setting moves it.
    floor = library.configure(Estimator, {"use": FLOOR}, "")
    estimators = [floor if each.use == FLOOR else each for each in estimators]
    plugins = [each.plugin for each in estimators]
    stocks = read_benchmark(
        folder,
        options,
        data={name for plugin in plugins for name in plugin.data},
        quantities={
            name for plugin in [*plugins, *installed(library).values()] for name in plugin.estimates
        },
    )
    official = {name for stock in stocks for name in stock.official}
    fitting = [x for x in estimators if official & set(x.plugin.estimates) and not x.plugin.pooled]
    if uses and (idle := [x.use for x in estimators if x not in fitting and x is not floor]):
        raise InputError(
            f"{idle[0]} gives none of the official results ({', '.join(sorted(official))}) for "
            "one stock at a time, so it cannot be scored."
        )
    cases = errors_of(fitting, cases_of(stocks, list(dict.fromkeys(peels)), kinds), options.seed)
    guess = floor.settings.model_dump()["depletion"]
    return Validation(score_cases(cases, guess, options.seed), cases, fitting)


def _check(peels: Sequence[int], kinds: Sequence[str] | None) -> None:
    if not peels or not all(isinstance(peel, int) and peel >= 0 for peel in peels):
        raise InputError("--peels takes whole numbers of years from 0, as in 0,10.")
    for kind in kinds or ():
        if kind not in ("catch", *KINDS):
            raise InputError(f"--data: unknown kind '{kind}'. {suggest(kind, ['catch', *KINDS])}")
