"""Options that several commands share, and the parsing of their values."""

import tomllib
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mse.errors import InputError


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, Option("--format", help="How to print the table.")]
StoreArgument = Annotated[Path, Argument(help="The --out of a run.")]
SetOption = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="A setting or a life-history value. Repeatable."),
]
ChangeOption = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key, as in operating_model.years=30."),
]
Replicates = Annotated[int | None, Option(help="Replicates in each cell.")]
Seed = Annotated[int | None, Option(help="In place of the scenario's seed.")]
Workers = Annotated[
    int | None, Option(help="0 runs in this process.  [default: one for each core]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Join this running Dask cluster.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]


def parse_assignments(
    assignments: list[str] | None, option: str = "--set", example: str = "natural_mortality=0.2"
) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as TOML if it can be, and as text otherwise."""
    values = {}
    for assignment in assignments or []:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"{option} {assignment}: write KEY=VALUE, as in {example}.")
        values[key] = _parse_value(text)
    return values


def _parse_value(text: str) -> Any:
    spelling = text.lower() if text.lower() in ("true", "false") else text
    try:
        return tomllib.loads(f"value = {spelling}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)  # .5 and 5. are no TOML
        except ValueError:
            return text


def parse_pair(text: str, between: str, option: str, example: str) -> tuple[int, int]:
    first, _, second = text.partition(between)
    if not (first.strip().isdecimal() and second.strip().isdecimal()):
        raise InputError(f"{option} {text}: write two whole numbers, as in {example}.")
    return int(first), int(second)
