"""Hashes of plug-ins, by which a store knows that one has changed."""

import contextlib
import functools
import hashlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from mse.errors import InputError
from mse.kernels.reach import Reach, origin

from .definitions import Plugin

# Parsing would take ten times as long, and a match in a string does no harm.
_IMPORT = re.compile(r"(?:from +([\w.]+) +i|i)mport +(\([^)]*\)|(?:.*\\\n)*[^\n;]*)")


def digest(content: str | bytes) -> str:
    as_bytes = content.encode() if isinstance(content, str) else content
    return hashlib.sha256(as_bytes).hexdigest()[:16]


@functools.cache
def all_entry_points() -> list[metadata.EntryPoint]:
    points: metadata.EntryPoints = metadata.entry_points()  # type: ignore[assignment]
    groups = sorted(group for group in points.groups if group.startswith("mse."))
    return [point for group in groups for point in points.select(group=group)]


def is_users(module: str) -> bool:
    """Whether a module is the user's own: not Python's, not installed, and no package of plug-ins."""
    package = module.partition(".")[0]
    return package != "mse" and package not in _distributions() and origin(module) == "user"


def reach_of(plugin: Plugin) -> Reach:
    # Its settings' class may be named by nothing but an annotation.
    settings = plugin.schema if is_users(plugin.schema.__module__) else None
    return Reach((plugin, settings), is_users)


def hash_of_object(plugin: Plugin) -> str:
    """The user's code and data that a plug-in reaches, and the installed plug-ins that it calls."""
    reach = reach_of(plugin)
    return digest(reach.fingerprint + hash_of_modules(installed_behind(plugin, reach)))


def installed_behind(plugin: Plugin, reach: Reach) -> list[str]:
    """The installed modules that count as part of a plug-in given as an object."""
    home = inspect.unwrap(plugin.function).__module__
    return [x for x in reach.named if x == home or x.partition(".")[0] in _distributions()]


def hash_of_installed(plugin: Plugin, point: metadata.EntryPoint) -> str:
    return hash_of_modules([point.module, inspect.unwrap(plugin.function).__module__])


def hash_of_modules(modules: Iterable[str]) -> str:
    """The source of some modules, and of all that they import from their own distributions."""
    queue = list(filter(None, modules))
    packages = {name.partition(".")[0] for name in queue}
    packages = packages.union(*(_packages(_distributions().get(name)) for name in packages))
    # The front page of mse leads to the whole engine, for which its version stands.
    texts = {"": "", "mse": ""}
    while queue:
        name = queue.pop()
        if name not in texts and name.partition(".")[0] in packages:
            file = _file(name)
            texts[name] = _text(name, file) if file else ""
            parent = name.rpartition(".")[0]
            package = name if file and file.stem == "__init__" else parent
            queue += [parent, *_imported(texts[name], package)]
    return digest("\0".join(f"{name}\0{text}" for name, text in sorted(texts.items()) if text))


def require_same(what: str, ours: str, theirs: str) -> None:
    """On a worker, which loads installed code for itself."""
    if ours != theirs:
        raise InputError(
            f"{what} differs from the one that the run loaded. If you have edited it, restart "
            "Python. Otherwise install the same version everywhere."
        )


@functools.cache
def _distributions() -> dict[str, metadata.Distribution | None]:
    """The distribution of each top-level package that holds installed plug-ins."""
    return {point.module.partition(".")[0]: point.dist for point in all_entry_points()}


@functools.cache
def _packages(distribution: metadata.Distribution | None) -> set[str]:
    if distribution is None:
        return set()
    if listed := distribution.read_text("top_level.txt"):
        return set(listed.split())
    return {x.parts[0].removesuffix(".py") for x in distribution.files or () if x.suffix == ".py"}


def _file(module: str) -> Path | None:
    """A module's file, found without importing it. None if the name is not a module's."""
    if file := getattr(sys.modules.get(module), "__file__", None):
        return Path(file)
    parent = sys.modules.get(module.rpartition(".")[0])
    if parent and "__path__" not in vars(parent):
        return None  # Most names are a module's members.
    package, *rest = module.split(".")
    spec = getattr(sys.modules.get(package), "__spec__", None) or importlib.util.find_spec(package)
    if spec and not rest:
        return Path(spec.origin) if spec.origin else None
    for folder in (spec and spec.submodule_search_locations) or ():
        for file in (Path(folder, *rest, "__init__.py"), Path(folder, *rest).with_suffix(".py")):
            if file.is_file():
                return file
    return None


def _text(module: str, file: Path) -> str:
    """A loaded module's text is read once, as a later edit does not reach it until it is reloaded."""
    spec = getattr(sys.modules.get(module), "__spec__", None)
    kept = vars(spec) if spec else {}
    if "mse_source" not in kept:
        try:
            kept["mse_source"] = file.read_text(encoding="utf-8", errors="replace")
        except OSError:  # It is in a zip file.
            kept["mse_source"] = (spec and spec.loader.get_source(module)) or ""
    return kept["mse_source"]


@functools.cache
def _imported(text: str, package: str) -> list[str]:
    """Every name in a module's imports that may be another module."""
    found: list[str] = []
    for base, members in _IMPORT.findall(re.sub("#.*", "", text)):
        names = re.findall(r"\w+(?:\.\w+)*", members)
        with contextlib.suppress(ImportError):  # The dots lead out of the package.
            parent = importlib.util.resolve_name(base, package)
            found += [parent, *(f"{parent}.{name}" for name in names)] if base else names
    return found
