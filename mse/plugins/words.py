"""Finding the declaration of a quantity from its name."""

import contextlib
import functools
from collections.abc import Mapping

from mse.data.quantity import SHARED, Quantity

from .library import entry_points


def declaration(
    quantity: str | Quantity, declared: Mapping[str, Quantity] | None = None
) -> Quantity:
    """That in ``declared``, or the shared one, or a plain one made from the name.

    With no ``declared``, the installed estimators are asked.
    """
    if isinstance(quantity, Quantity):
        return quantity
    if declared is None and quantity not in SHARED:
        declared = _installed()
    return (declared or {}).get(quantity) or SHARED.get(quantity) or Quantity(quantity)


@functools.cache
def _installed() -> dict[str, Quantity]:
    declared: dict[str, Quantity] = {}
    for point in entry_points("estimator").values():
        with contextlib.suppress(Exception):  # A broken package must not cost a figure its label.
            declared |= point.load().quantities
    return declared
