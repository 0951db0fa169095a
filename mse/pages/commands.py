"""The command lines that reports print."""

from collections.abc import Mapping
from typing import Any

from mse.data.text import as_toml


def set_options(settings: Mapping[str, Any]) -> list[str]:
    """The words that give these settings to a command."""
    return [
        word for key, value in settings.items() for word in ("--set", f"{key}={as_toml(value)}")
    ]
