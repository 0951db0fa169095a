"""The plug-ins that are used without being named. The engine knows them by these names alone."""

from typing import Any

DEFAULT_MODEL = "age_structured"
DEFAULT_RULE = "forty_ten"
#: The estimator that every other must beat.
FLOOR = "guess"
#: The operating model that makes stocks like a user's, and the procedure that stops all fishing.
CONDITIONED, CLOSURE = "conditioned", "no_fishing"
#: The procedure that `mse assess` tries over a range of lengths.
SIZE_LIMIT = "size_limit"
#: What it tries beyond each procedure's defaults.
VARIANTS: list[dict[str, Any]] = [
    {"use": "current_effort", "label": "three quarters effort", "fraction": 0.75}
]
