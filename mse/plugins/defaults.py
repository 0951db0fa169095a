"""The plug-ins that are used without being named. The engine knows them by these names alone."""

DEFAULT_MODEL = "age_structured"
DEFAULT_RULE = "forty_ten"
#: The estimator that every other must beat.
FLOOR = "guess"
