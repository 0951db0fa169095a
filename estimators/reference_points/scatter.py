"""How far a species lies from each relationship, which the coefficients' errors leave out.

Each figure is measured on real species, as docs/evidence/reference-points.md sets out, and a test
works it out again from the data.
"""

from typing import NamedTuple

import numpy as np

from mse.biology import Array, logistic

from ..common.intervals import logit

#: Of ln L∞, when it comes from the species' maximum length or from the stock's own.
LINF_SD_GLOBAL, LINF_SD_LOCAL = 0.28, 0.18
#: Of ln k and ln M, without the error of measuring them.
K_SD, M_SD = 0.55, 0.42
#: Of the logit of the length at maturity over L∞. Fast growers mature nearer their full size.
MATURITY_SD, K_MATURITY_CORRELATION = 0.63, 0.51
#: Of the exponent of weight, around 3.
WEIGHT_SD = 0.16


class Scatter(NamedTuple):
    """Each draw's departures from the relationships, on the scales given above."""

    linf: Array
    k: Array
    maturity: Array
    weight_b: Array
    m: Array

    @classmethod
    def at_level(cls, level: int, normals: Array) -> "Scatter":
        """From standard normals, whose last axis runs over the fields."""
        linf, k, maturity, weight_b, m = np.moveaxis(normals, -1, 0)
        if level < 4:
            shared = K_MATURITY_CORRELATION
            maturity = shared * k + np.sqrt(1 - shared**2) * maturity
        return cls(
            linf=(LINF_SD_GLOBAL if level == 1 else LINF_SD_LOCAL) * linf,
            k=K_SD * k,
            maturity=MATURITY_SD * maturity,
            weight_b=WEIGHT_SD * weight_b,
            m=M_SD * m,
        )

    def mature_length(self, expected: Array, linf: Array) -> Array:
        """Moved on the logit scale, so that the scatter takes no fish's maturity past its L∞."""
        share = expected / linf
        with np.errstate(invalid="ignore", divide="ignore"):
            moved = linf * logistic(logit(share) + self.maturity)
        return np.where(share < 1, moved, expected)
