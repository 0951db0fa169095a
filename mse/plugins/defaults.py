"""The plug-ins that are used without being named. The engine knows them by these names alone."""

DEFAULT_MODEL = "age_structured"
DEFAULT_RULE = "forty_ten"
#: The estimator that every other must beat.
FLOOR = "guess"
#: The operating model that makes stocks like a user's, and the procedure that stops all fishing.
CONDITIONED, CLOSURE = "conditioned", "no_fishing"
