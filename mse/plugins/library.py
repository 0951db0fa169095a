"""Finding a plug-in from what a scenario calls it: an entry point's name, or ``file.py:name``."""

import contextlib
import functools
import itertools
import logging
import sys
import tokenize
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from mse.data.filling import with_traits_filled
from mse.data.layout import read_table
from mse.data.sources import only_stock, read_sources
from mse.data.stock import Stock
from mse.data.table import Table
from mse.data.text import read_bytes
from mse.data.writing import as_text
from mse.errors import InputError, describe, suggest
from mse.kernels.compiler import recheck

from .definitions import Configured, P, Plugin
from .hashes import all_entry_points, digest, hash_of_installed, hash_of_object, require_same
from .settings import validate
from .sources import neighbours, pin, run_file


@functools.cache
def entry_points(kind: str) -> dict[str, metadata.EntryPoint]:
    """The installed plug-ins of one kind, by name. None of them is imported."""
    return {point.name: point for point in all_entry_points() if point.group == f"mse.{kind}s"}


@dataclass
class Library:
    """The plug-ins that one scenario or command uses.

    It keeps the text of each file that it reads, so a worker that is sent the library needs no
    access to ``folder``, and an edit made during a run cannot reach it.
    """

    folder: Path
    files: dict[str, str] = field(default_factory=dict)
    neighbours: dict[str, str] = field(default_factory=dict)
    #: Which of the neighbours each file imports.
    imports: dict[str, list[str]] = field(default_factory=dict)
    data: dict[str, bytes] = field(default_factory=dict)
    #: The stock in each list of files, as it was read when the run began.
    stocks: dict[tuple[str, ...], Stock] = field(default_factory=dict)
    #: The hash of each plug-in's source, under "kind name".
    hashes: dict[str, str] = field(default_factory=dict)
    #: The plug-ins that were given as objects, under the same keys.
    objects: dict[str, Plugin] = field(default_factory=dict)
    #: The installed plug-ins that this process has hashed.
    _checked: set[str] = field(default_factory=set)

    def __getstate__(self) -> dict[str, Any]:
        # Linux cannot unpickle a WindowsPath, nor Windows a PosixPath.
        return vars(self) | {"_checked": set(), "folder": self.folder.as_posix()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, folder=Path(state["folder"]))

    def __post_init__(self) -> None:
        recheck()  # A notebook may have changed what a kernel reads since the last run.

    def configure(self, kind: type[P], given: Any, place: str, role: str = "") -> Configured[P]:
        """A plug-in from its name, or from a table of ``use`` and its settings."""
        values = dict(given) if isinstance(given, Mapping) else {"use": given}
        prefix = f"{place}: " if place else ""
        if "use" not in values:
            example = next(iter(_names(kind, role)), "my_file.py:my_function")
            raise InputError(f"{prefix}'use' is missing. Add a line such as use = \"{example}\".")
        use = values.pop("use")
        try:
            plugin = self.find(kind, use, role)
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
        name = use if isinstance(use, str) else self._name_of(plugin)
        settings = validate(plugin.schema, values, place, context=self)
        if hasattr(settings, "declarations"):  # as when the settings say what a program estimates
            plugin = replace(plugin, **settings.declarations())
        return Configured(name, plugin, settings)

    def find(self, kind: type[P], use: Any, role: str = "") -> P:
        """The plug-in that ``use`` names. From Python, ``use`` may be the plug-in itself."""
        noun = _noun(kind, role)
        if not isinstance(use, str):
            found = use
        elif ".py:" in use:
            file, _, name = use.rpartition(":")
            members = vars(self._module(file))
            if name not in members:
                choices = [key for key, value in members.items() if isinstance(value, kind)]
                raise InputError(f"{file} has no {noun} '{name}'. {suggest(name, choices)}")
            found = members[name]
        elif use.endswith(".py"):
            raise InputError(f"'{use}' names a file. Add the function, as in {use}:my_function.")
        elif use in _names(kind, role):
            point = entry_points(kind.kind)[f"{role}.{use}" if role else use]
            found = _load(point)
        else:
            raise InputError(f"unknown {noun} '{use}'. {suggest(use, _names(kind, role))}")
        if type(found) is not kind or getattr(found, "role", "") != role:
            decorator = f'part("{role}")' if role else f"{kind.kind}(...)"
            raise InputError(f"{use!r} is no {noun}. Put @mse.{decorator} above its function.")
        if not isinstance(use, str):
            key = _object_key(found, self._name_of(found))
            if key not in self.objects:
                self.objects[key] = found
                self.hashes[key] = hash_of_object(found)
        elif ".py:" in use:
            self.hashes[f"{noun} {use}"] = digest(self.files[file])
        elif (key := f"{noun} {use}") not in self._checked:
            ours = hash_of_installed(found, point)
            require_same(f"the {key}", ours, self.hashes.setdefault(key, ours))
            self._checked.add(key)
        return found

    def _name_of(self, plugin: Plugin) -> str:
        """An object's name, with a number if another object has taken it."""
        numbered = (f"{plugin.name} ({number})" for number in itertools.count(2))
        names = itertools.chain([plugin.name], numbered)
        return next(x for x in names if self.objects.get(_object_key(plugin, x), plugin) == plugin)

    def has(self, file: str) -> bool:
        with contextlib.suppress(OSError, ValueError):
            return file in self.data or (self.folder / file).is_file()
        return False

    def content(self, file: str) -> bytes:
        """A data file that a scenario names. Like a plug-in, it travels with the run and is hashed."""
        if file not in self.data:
            self.data[file] = read_bytes(self.folder / file.replace("\\", "/"))
        self.hashes[f"file {file}"] = digest(self.data[file])
        return self.data[file]

    def table(self, file: str) -> Table:
        return _parsed(self.folder / file, self.content(file))

    def stock(self, files: tuple[str, ...]) -> Stock:
        """The one stock in some files, with its missing traits filled in. It is hashed as read."""
        if files not in self.stocks:
            paths = [self.folder / file.replace("\\", "/") for file in files]
            entry = only_stock(read_sources(paths, {}), "an operating model")
            self.stocks[files], filled = with_traits_filled(entry.stock, entry.place)
            self.hashes[f"stock in {', '.join(files)}"] = digest(as_text(self.stocks[files]))
            for note in (*entry.ledger.texts, *filled):
                logging.getLogger("mse").warning("%s: %s", entry.stock.name, note)
        return self.stocks[files]

    def unpack_neighbours(self, folder: Path) -> None:
        """On a worker: make the modules that the plug-in files import from beside them importable."""
        if self.neighbours:
            folder.mkdir(mode=0o700)
            sys.path.append(str(folder))
        for name, text in self.neighbours.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")

    def _module(self, file: str) -> ModuleType:
        path = self.folder / file
        if file not in self.files:
            try:
                with tokenize.open(path) as stream:
                    self.files[file] = stream.read()
            except (OSError, SyntaxError, UnicodeError) as error:
                reason = getattr(error, "strerror", None) or describe(error)
                raise InputError(f"cannot read the plug-in file {path}: {reason}.") from None
            found = neighbours(self.files[file], path.parent)
            self.imports[file] = list(found)
            for name, text in found.items():
                if self.neighbours.setdefault(name, text) != text:
                    raise InputError(
                        f"{file} and another plug-in file import different modules called {name}. "
                        "Rename one of them."
                    )
                self.hashes[f"module {name}"] = digest(text)
        pin(path.parent, {name: self.neighbours[name] for name in self.imports[file]})
        return run_file(path, self.files[file])


_parsed = functools.lru_cache(maxsize=8)(read_table)  # Every cell of a grid asks again.


def _noun(kind: type[Plugin], role: str) -> str:
    return role or kind.kind.replace("_", " ")


def _object_key(plugin: Plugin, name: str) -> str:
    """An object may have the name of an installed plug-in, but never its key."""
    role = getattr(plugin, "role", "")
    key = f"{_noun(type(plugin), role)} {name}"
    return f"{key} from Python" if name in _names(type(plugin), role) else key


def _names(kind: type[Plugin], role: str) -> list[str]:
    """Parts register as role.name, so that two roles can each have a "constant"."""
    prefix = f"{role}." if role else ""
    return [n.removeprefix(prefix) for n in entry_points(kind.kind) if n.startswith(prefix)]


def _load(point: metadata.EntryPoint) -> Any:
    try:
        return point.load()
    except Exception as error:
        raise InputError(f"the plug-in {point.value} does not load: {describe(error)}") from None
