"""LB-SPR's settings."""

from typing import Annotated, Literal

from pydantic import Field

from mse.toolkit import NonNegative, Positive

from .bins import Binning


class LbSpr(Binning):
    half_bin_shift: bool = True
    """Match the LBSPR package. `false` takes selectivity at bin midpoints, which removes its bias."""
    shift_in_interval: bool = True
    """With that shift, SPR's interval reaches down to the one without it. The package's does not."""
    ratios: Literal["own", "type", "type_i", "type_ii", "type_iii", "invariants"] = "own"
    """Borrow M/k and L50/L∞, and so L∞: from the stock's own Type, a named one, or the invariants."""
    m_over_k: Positive | None = None
    """In place of the stock's own or the borrowed one."""
    linf_cv: Annotated[float, Field(gt=0, le=0.4)] = 0.1
    """CV of L∞ among fish."""
    linf_span: Annotated[float, Field(ge=1, le=5)] = 2.0
    """The normal curve of L∞ is cut off this many SDs either side of its mean. The package's is 2."""
    fecundity_power: NonNegative = 3.0
    """Eggs rise with length to this power."""
    m_power: NonNegative = 0.0
    """M/k is multiplied by (L∞/length) to this power."""
    penalty: bool = True
    """Penalise an SL50 close to L∞."""
    effective_size: Positive | None = None
    """For intervals, take each year's sample as this many fish. Values that are not counts need it."""
