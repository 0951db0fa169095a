"""The command lines that reports print."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from mse.data.sources import Source
from mse.data.text import as_toml


def file_words(files: Sequence[Source]) -> list[str]:
    """The paths, with FILE in place of any data that were given from Python."""
    return [os.fspath(file) if isinstance(file, str | os.PathLike) else "FILE" for file in files]


def set_options(settings: Mapping[str, Any]) -> list[str]:
    """The words that give these settings to a command."""
    return [
        word for key, value in settings.items() for word in ("--set", f"{key}={as_toml(value)}")
    ]
