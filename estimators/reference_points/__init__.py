"""Per-recruit reference points at five levels of data (García-Carreras et al. 2016)."""

from .estimator import reference_points
from .fitted_traits import life_history_fit

__all__ = ["life_history_fit", "reference_points"]
