"""What a method is, in a line. A store keeps it, as a report never loads a file's plug-in."""

import re
from typing import Any, TypedDict

from mse.data.text import as_toml
from mse.management.joined import Joined
from mse.management.procedure import Managed
from mse.plugins.defaults import CLOSURE
from mse.plugins.definitions import Configured


class About(TypedDict):
    description: str
    #: Whether it is there only to compare others with: it knows the truth, or it never fishes.
    is_yardstick: bool


def about(method: Configured[Any]) -> About:
    is_reference = isinstance(method, Managed) and method.is_reference
    text = description_of(method)
    if changed := _changed_settings(method):  # These tell apart two uses of one plug-in.
        text += f" With {', '.join(changed)}."
    return About(description=text.strip(), is_yardstick=is_reference or method.use == CLOSURE)


def _changed_settings(method: Configured[Any]) -> list[str]:
    """The plain values that are not its defaults, and that its description does not give."""
    return [
        f"{key} = {as_toml(value)}"
        for key, field in type(method.settings).model_fields.items()
        if isinstance(value := getattr(method.settings, key), int | float | str)
        and value != field.default
        and f"`{key}`" not in method.plugin.description
    ]


def description_of(method: Configured[Any]) -> str:
    """The first line of its docstring, with the value beside each `setting` that it names."""
    if isinstance(parts := method.settings, Joined):
        return f"Assess with {parts.estimator.use}. {description_of(parts.rule)}"

    def with_value(match: re.Match[str]) -> str:
        value = getattr(method.settings, match[1], None)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return f"{match[1]} ({value:g})" if is_number else match[1]

    return re.sub("`([^`]*)`", with_value, method.plugin.description)
