"""``mse.list``: the plug-ins and scenarios that are installed."""

import builtins
from importlib import resources
from pathlib import Path

from mse.data.text import read_toml
from mse.errors import InputError, describe, suggest
from mse.plugins.library import entry_points

KINDS = ("estimator", "procedure", "operating_model", "part", "measure", "scenario")


def scenario_files() -> dict[str, Path]:
    """The TOML files of each package that registers under ``mse.scenarios``, by name."""
    folders = [Path(str(resources.files(p.module))) for p in entry_points("scenario").values()]
    return {file.stem: file for folder in folders for file in sorted(folder.glob("*.toml"))}


def list(kind: str | None = None) -> builtins.list[dict[str, str]]:
    """List the plug-ins and scenarios that are installed.

    Parameters
    ----------
    kind : str, optional
        "estimator", "procedure", "operating_model", "part", "measure" or "scenario".

    Returns
    -------
    list of dict
        The ``kind``, ``name`` and ``description`` of each.

    Examples
    --------
    >>> "demo" in [row["name"] for row in mse.list("scenario")]
    True
    """
    chosen = kind and kind.replace("-", "_").removesuffix("s")
    if chosen and chosen not in KINDS:
        raise InputError(f"unknown kind '{kind}'. {suggest(chosen, KINDS)}")
    return [
        {"kind": each, "name": name, "description": description}
        for each in ([chosen] if chosen else KINDS)
        for name, description in sorted(_descriptions(each).items())
    ]


def _descriptions(kind: str) -> dict[str, str]:
    if kind == "scenario":
        return {name: read_toml(f).get("description", "") for name, f in scenario_files().items()}
    descriptions = {}
    for name, point in entry_points(kind).items():
        try:
            descriptions[name] = point.load().description
        except Exception as error:  # Someone else's broken package must not hide the rest.
            descriptions[name] = f"does not load: {describe(error)}"
    return descriptions
