"""What a scenario gets when it names no plug-in. The engine knows them by these names alone."""

DEFAULT_MODEL = "age_structured"
DEFAULT_RULE = "forty_ten"
