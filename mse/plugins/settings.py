"""A plug-in's settings: their schema, and the messages for values that break it."""

import functools
import inspect
import types
import typing
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import pydantic
from pydantic_core import ErrorDetails

from mse.errors import InputError, suggest

S = TypeVar("S", bound="Settings")


class Settings(pydantic.BaseModel):
    """A base for a plug-in's settings taken as one object: typed, frozen, and closed to unknown keys.

    It is a pydantic model. The text under each field is its description in messages and the manual.

    Examples
    --------
    >>> class Recent(mse.Settings):
    ...     years: int = 2
    >>> @mse.procedure(needs=["catch"])
    ... def recent(stock, *, settings: Recent):
    ...     return stock.catch[-settings.years :].mean()
    >>> mse.advise(recent, mse.Stock(catch=[40, 80, 30]), years=3)["advice"].item()
    50.0
    """

    model_config = pydantic.ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
        protected_namespaces=(),
        defer_build=True,
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            # A store records what was worked out from the settings too, and a replay passes it back.
            given = {
                key: value for key, value in given.items() if key not in cls.model_computed_fields
            }
            unknown = [str(key) for key in given if key not in cls.model_fields]
            if unknown:
                raise ValueError(
                    " ".join(f"unknown key '{k}'. {suggest(k, cls.model_fields)}" for k in unknown)
                )
        return given


@functools.cache
def settings_of(function: Callable[..., Any]) -> tuple[type[Settings], bool]:
    """The schema of a function's keyword-only arguments, and whether it takes them as one object.

    A function takes its settings one by one, or as ``settings: SomeSettings``.
    """
    keywords = {
        name: parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    }
    # Only these annotations are resolved: the others may name what is imported for typing alone.
    annotated = types.SimpleNamespace(
        __annotations__={
            k: p.annotation for k, p in keywords.items() if p.annotation is not p.empty
        }
    )
    hints = typing.get_type_hints(
        annotated, inspect.unwrap(function).__globals__, include_extras=True
    )
    # A copy sent to a worker has only the globals that its body reads, and could not resolve them.
    inspect.unwrap(function).__annotations__.update(hints)
    if list(keywords) == ["settings"]:
        return hints["settings"], True
    fields: dict[str, Any] = {
        name: (hints.get(name, Any), ... if p.default is p.empty else p.default)
        for name, p in keywords.items()
    }
    return pydantic.create_model(function.__name__, __base__=Settings, **fields), False


def validate(schema: type[S], values: Any, place: str, context: Any = None) -> S:
    """Check values against a schema. The error has a line for each problem, under ``place``."""
    try:
        return schema.model_validate(values, context=context)
    except pydantic.ValidationError as error:
        problems: dict[str, list[ErrorDetails]] = {}
        for problem in error.errors():
            problems.setdefault(_key_path(problem, values), []).append(problem)
        lines = []
        for path, found in problems.items():
            where = ".".join(filter(None, [place, path]))
            lines.append(f"{where}: {_wording(found)}" if where else _wording(found))
        raise InputError("\n".join(lines)) from None


def _key_path(problem: ErrorDetails, values: Any) -> str:
    """The dotted path of a problem, without the names of types that pydantic mixes into it."""
    path = []
    for step in problem["loc"]:
        if isinstance(values, Mapping) and step in values:
            path.append(str(step))
            values = values[step]
        elif problem["type"] == "missing" and step == problem["loc"][-1]:
            path.append(str(step))
    return ".".join(path)


def _wording(problems: list[ErrorDetails]) -> str:
    """One sentence for one key. A key that may take several forms has a problem for each."""
    for problem in problems:
        if problem["type"] == "value_error":
            return str(problem["ctx"]["error"])
        if problem["type"] == "missing":
            return "is missing, and has no default."
    given = problems[0]["input"]
    if problems[0]["type"] == "string_pattern_mismatch":
        return f"got {given!r}, but it may hold only letters, digits, spaces and . : @ , / = + -"
    if problems[0]["type"] == "literal_error" and isinstance(given, str) and len(problems) == 1:
        choices = problems[0]["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"unknown value {given!r}. {suggest(given, choices)}"
    wanted = dict.fromkeys(
        "a table" if problem["type"] == "model_type" else _requirement(problem["msg"])
        for problem in problems
    )
    return f"got {given!r}, but it should be {' or '.join(wanted)}."


def _requirement(message: str) -> str:
    message = message.removeprefix("Input should be ").replace("valid ", "")
    message = message.replace("a integer", "a whole number").replace("a dictionary", "a table")
    return message.replace("List should have", "a list of").partition(" after validation")[0]


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """``base`` with ``changes`` laid over it, table by table. A key may be a dotted path."""
    result = dict(base)
    for path, change in changes.items():
        key, _, rest = path.partition(".")
        change = {rest: change} if rest else change
        old = result.get(key)
        # A name is short for { use = name }, so a change can add one setting to it.
        if isinstance(old, str):
            old = {"use": old}
        elif not isinstance(old, Mapping):
            old = {}
        if isinstance(change, Mapping):
            # Another plug-in or another distribution starts afresh, as the old keys are not its own.
            other_plugin = "use" in change and "use" in old and change["use"] != old["use"]
            other_distribution = bool(change.keys() & {"median", "mean"})
            change = merged({} if other_plugin or other_distribution else old, change)
        result[key] = change
    return result
