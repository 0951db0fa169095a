"""Plug-ins as source text: running a user's file, and finding all that defines one."""

import ast
import contextlib
import functools
import hashlib
import inspect
import linecache
import sys
import traceback
from pathlib import Path
from types import ModuleType

from mse.errors import InputError, describe

from .definitions import Plugin


@functools.cache
def run_file(path: Path, source: str) -> ModuleType:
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


def source_of(plugin: Plugin, *, installed: bool) -> str:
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


def neighbours(source: str, folder: Path) -> dict[str, str]:
    """The text of the modules and packages in ``folder`` that a file imports, however indirectly."""
    found: dict[str, str] = {}
    queue = [source]
    while queue:
        for name in _imported(queue.pop()):
            package = folder / name / "__init__.py"
            files = package.parent.rglob("*.py") if package.is_file() else folder.glob(f"{name}.py")
            for file in files:
                if (key := file.relative_to(folder).as_posix()) not in found:
                    found[key] = file.read_text(encoding="utf-8-sig", errors="replace")
                    queue.append(found[key])
    return found


def _imported(source: str) -> set[str]:
    names = set()
    with contextlib.suppress(
        SyntaxError, ValueError
    ):  # Running the file reports it, with its line.
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level and node.module:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - {"mse"}
