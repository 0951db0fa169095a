"""The command lines that reports print."""

import json
from collections.abc import Mapping
from typing import Any


def set_options(settings: Mapping[str, Any]) -> list[str]:
    """The words that give these settings to a command."""
    return [
        word for key, value in settings.items() for word in ("--set", f"{key}={_as_toml(value)}")
    ]


def _as_toml(value: Any) -> str:
    """A value as ``--set`` takes it."""
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{json.dumps(key)} = {_as_toml(each)}" for key, each in value.items())
            + "}"
        )
    return (
        "[" + ", ".join(map(_as_toml, value)) + "]"
        if isinstance(value, list)
        else json.dumps(value, default=str)
    )
