"""Finding a plug-in from what a scenario calls it: an entry point's name, or ``file.py:name``."""

import functools
import hashlib
import inspect
import linecache
import sys
import tokenize
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import pydantic
from pydantic_core import core_schema

from mse.data.table import Table, read_table
from mse.data.text import read_bytes
from mse.errors import InputError, describe, suggest

from .definitions import Configured, P, Part, Plugin
from .settings import validate


@functools.cache
def entry_points(kind: str) -> dict[str, metadata.EntryPoint]:
    """The installed plug-ins of one kind, by name. None of them is imported."""
    return {point.name: point for point in _all_entry_points().select(group=f"mse.{kind}s")}


@functools.cache
def _all_entry_points() -> metadata.EntryPoints:
    return metadata.entry_points()  # type: ignore[return-value]


@dataclass
class Library:
    """The plug-ins that one scenario or command uses.

    It keeps the text of each file that it reads, so a worker that is sent the library needs no
    access to ``folder``, and an edit made during a run cannot reach it.
    """

    folder: Path
    files: dict[str, str] = field(default_factory=dict)
    data: dict[str, bytes] = field(default_factory=dict)
    #: The hash of each plug-in's source, under "kind name".
    hashes: dict[str, str] = field(default_factory=dict)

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
        name = use if isinstance(use, str) else plugin.name
        return Configured(name, plugin, validate(plugin.schema, values, place, context=self))

    def find(self, kind: type[P], use: Any, role: str = "") -> P:
        """The plug-in that ``use`` names. From Python, ``use`` may be the plug-in itself."""
        noun = role or kind.kind.replace("_", " ")
        if not isinstance(use, str):
            found, source = use, None
        elif ".py:" in use:
            file, _, name = use.rpartition(":")
            members = vars(self._module(file))
            if name not in members:
                choices = [key for key, value in members.items() if isinstance(value, kind)]
                raise InputError(f"{file} has no {noun} '{name}'. {suggest(name, choices)}")
            found, source = members[name], self.files[file]
        elif use.endswith(".py"):
            raise InputError(f"'{use}' names a file. Add the function, as in {use}:my_function.")
        elif use in _names(kind, role):
            found, source = _load(entry_points(kind.kind)[f"{role}.{use}" if role else use]), None
        else:
            raise InputError(f"unknown {noun} '{use}'. {suggest(use, _names(kind, role))}")
        if not isinstance(found, kind) or getattr(found, "role", "") != role:
            decorator = f'part("{role}")' if role else f"{kind.kind}(...)"
            raise InputError(f"{use!r} is no {noun}. Put @mse.{decorator} above its function.")
        key = f"{noun} {use if isinstance(use, str) else found.name}"
        if key not in self.hashes:
            text = source if source is not None else _source(found, installed=isinstance(use, str))
            self.hashes[key] = hashlib.sha256(text.encode()).hexdigest()[:16]
        return found

    def table(self, file: str) -> Table:
        """A table that a scenario names. Like a plug-in, it travels with the run and is hashed."""
        if file not in self.data:
            self.data[file] = read_bytes(self.folder / file.replace("\\", "/"))
        self.hashes[f"table {file}"] = hashlib.sha256(self.data[file]).hexdigest()[:16]
        return _parsed(self.folder / file, self.data[file])

    def _module(self, file: str) -> ModuleType:
        path = self.folder / file
        if file not in self.files:
            try:
                with tokenize.open(path) as stream:
                    self.files[file] = stream.read()
            except (OSError, SyntaxError, UnicodeError) as error:
                reason = getattr(error, "strerror", None) or describe(error)
                raise InputError(f"cannot read the plug-in file {path}: {reason}.") from None
        return _run_file(path, self.files[file])


_parsed = functools.lru_cache(maxsize=8)(read_table)  # Every cell of a grid asks again.


def _names(kind: type[Plugin], role: str) -> list[str]:
    """Parts register as role.name, so that two roles can each have a "constant"."""
    prefix = f"{role}." if role else ""
    return [n.removeprefix(prefix) for n in entry_points(kind.kind) if n.startswith(prefix)]


def _load(point: metadata.EntryPoint) -> Any:
    try:
        return point.load()
    except Exception as error:
        raise InputError(f"the plug-in {point.value} does not load: {describe(error)}") from None


@functools.cache
def _run_file(path: Path, source: str) -> ModuleType:
    """A user's file as a module, under a name that cannot clash with an installed package."""
    digest = hashlib.sha256(f"{path}\0{source}".encode()).hexdigest()[:12]
    module = sys.modules[f"mse_user_{digest}"] = ModuleType(f"mse_user_{digest}")
    module.__file__ = str(path)
    linecache.cache[str(path)] = (len(source), None, source.splitlines(True), str(path))
    # The file may import its neighbours. Last on the path, they cannot hide installed modules.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(f"{path}, line {line}: {describe(error)}") from None
    return module


def _source(plugin: Plugin, *, installed: bool) -> str:
    """The text that defines a plug-in: its function, or its file, or its folder if it has one."""
    function = inspect.unwrap(plugin.function)
    try:
        if not installed:
            return inspect.getsource(function)
        file = Path(inspect.getfile(function))
        own_folder = "." in (sys.modules[function.__module__].__package__ or "")
        files = sorted(file.parent.rglob("*.py")) if own_folder else [file]
        return "\0".join(each.read_text(encoding="utf-8") for each in files)
    except OSError:  # typed at a prompt, or installed without source
        return function.__code__.co_code.hex()


@dataclass(frozen=True)
class Slot:
    """Marks a setting that holds a plug-in: ``Annotated[Any, Slot("effort")] = "constant"``."""

    role: str = ""
    kind: type[Plugin] = Part

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        def configure(given: Any, info: pydantic.ValidationInfo) -> Configured[Any]:
            library = info.context or Library(Path.cwd())
            return library.configure(self.kind, given, "", self.role)

        return core_schema.with_info_plain_validator_function(
            configure,
            serialization=core_schema.plain_serializer_function_ser_schema(Configured.resolved),
        )
