"""What a stock's data must satisfy, however they were made."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from .alignment import total_catch
from .arrays import require_rising, split_key
from .composition import Composition
from .life_history import KEYS, MAX_CV, checked_traits, cv_problem

#: The series that cannot be below 0. A plug-in's own may be anything.
NEVER_NEGATIVE = ("catch", "index", "index_cv", "biomass", "spawning_biomass", "total_biomass")


def check_shapes(
    series: Mapping[str, Array], samples: Mapping[str, Composition], *, chunk: bool
) -> None:
    """Every array must have its axes, and in a chunk the same number of stocks."""
    leading = "stock, " if chunk else ""
    for key, values in series.items():
        if values.ndim != 1 + chunk:
            raise InputError(f"{key} has the shape {values.shape}, but must be ({leading}year).")
    for kind, sample in samples.items():
        wanted = (max(sample.years.size, 1), sample.classes.size)
        for counts in (sample.counts, *sample.by_fleet.values()):
            if counts.shape[chunk:] != wanted:
                raise InputError(
                    f"the counts of {kind} have the shape {counts.shape}, but must be ({leading}"
                    f"year, class), here with {wanted[0]} years and {wanted[1]} classes."
                )
    if chunk:
        sizes = {key: len(values) for key, values in series.items()}
        sizes |= {kind: len(sample.counts) for kind, sample in samples.items()}
        if len(set(sizes.values())) > 1:
            listed = ", ".join(f"{key} has {size}" for key, size in sizes.items())
            raise InputError(f"every array needs a row for each stock, but {listed}.")


def check_series(years: Array, series: Mapping[str, Array]) -> None:
    for key, values in series.items():
        wrong = np.isinf(values)
        if split_key(key)[0] in NEVER_NEGATIVE:
            wrong |= values < 0
        if wrong.any():
            at = int(np.argmax(wrong))
            raise InputError(
                f"{key} is {values[at]:g} in {years[at]}, but it cannot be negative or infinite. "
                "If it is unknown, give NaN."
            )
        if split_key(key)[0] == "index_cv" and (values >= MAX_CV).any():
            at = int(np.argmax(values >= MAX_CV))
            raise InputError(
                f"{key} is {values[at]:g} in {years[at]}, but {cv_problem(values[at])}."
            )
    total = total_catch(series)
    if total is not None and not np.allclose(total, series["catch"], equal_nan=True):
        raise InputError(
            "the catch is not the sum of the fleets'. Give catch={fleet: values} alone."
        )


def check_sample(kind: str, sample: Composition) -> None:
    require_rising(sample.years, f"the years of {kind}")
    require_rising(sample.classes, f"the classes of {kind}")
    if not (sample.classes >= 0).all():
        raise InputError(f"the classes of {kind} must be numbers from 0.")
    for counts in (sample.counts, *sample.by_fleet.values()):
        wrong = ~(np.isfinite(counts) & (counts >= 0))
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            year = f" in {sample.years[row]}" if sample.years.size else ""
            raise InputError(
                f"the count of {kind} at {sample.classes[column]:g}{year} is "
                f"{counts[row, column]:g}, but it must be a number from 0."
            )
    if sample.by_fleet and not np.allclose(sum(sample.by_fleet.values()), sample.counts):
        raise InputError(f"the counts of {kind} are not the sum of the fleets'. Give the fleets'.")


def check_traits(traits: Mapping[str, Any]) -> None:
    """The standard traits must be possible. NaN is one that is unknown."""
    standard = {key: np.asarray(value).tolist() for key, value in traits.items() if key in KEYS}
    checked_traits({key: x for key, x in standard.items() if x == x}, "life_history")
