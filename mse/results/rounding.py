"""Single values as text for a reader."""

import math


def rounded(value: object, digits: int = 4) -> str:
    """To so many digits, though a large number keeps all before its point. A missing one is blank."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
