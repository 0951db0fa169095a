"""What the catch curves by age and by length share. Arrays are (stock, year, class)."""

from typing import NamedTuple

import numpy as np

from mse.biology import Array

NOT_COUNTS = "the values are not whole counts of fish, so Z has no interval"


class Line(NamedTuple):
    """A straight line through each sample. All but ``fitted`` are (stock, year)."""

    slope: Array
    slope_se: Array
    #: Half the width of the slope's 95% interval, by Student's t.
    half_width: Array
    points: Array
    fitted: Array


def least_squares(x: Array, y: Array, weights: Array) -> Line:
    """The weighted regression of y on x. A class with no weight is left out."""
    from scipy.special import stdtrit

    def total(values: Array | float) -> Array:
        return (weights * values).sum(axis=2, keepdims=True)

    centred = x - total(x) / total(1.0)
    slope = total(centred * y) / total(centred**2)
    fitted = total(y) / total(1.0) + slope * centred
    points = (weights > 0).sum(axis=2)
    variance = total((y - fitted) ** 2)[..., 0] / (points - 2)
    slope_se = np.sqrt(variance / total(centred**2)[..., 0])
    return Line(
        slope=slope[..., 0],
        slope_se=slope_se,
        half_width=stdtrit(points - 2, 0.975) * slope_se,
        points=points,
        fitted=fitted,
    )


def notes_on_negative_f(f: Array, usable: Array) -> Array:
    """A note for each stock, from its F or a multiple of it, as (stock, year)."""
    is_negative = (usable & (f < 0)).any(axis=1)
    return np.where(is_negative, "where Z is below M, F comes out negative", "")
