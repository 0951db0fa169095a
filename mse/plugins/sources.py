"""Running a user's plug-in file, and the modules that it imports from beside it."""

import ast
import contextlib
import functools
import linecache
import sys
import traceback
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

from mse.errors import InputError, describe

from .hashes import digest, is_users

#: The path and the text of each module that a plug-in file imports from beside it.
_pinned: dict[str, tuple[Path, str]] = {}
#: Those of them that have yet to be imported.
_awaited: set[str] = set()


@functools.cache
def run_file(path: Path, source: str) -> ModuleType:
    """A user's file as a module, under a name that cannot clash with an installed package."""
    name = "mse_user_" + digest(f"{path}\0{source}")[:12]
    module = sys.modules[name] = ModuleType(name)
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


def pin(folder: Path, texts: dict[str, str]) -> None:
    """Have the modules in ``folder`` imported from these texts, which are the ones that were hashed.

    Python would keep a module that it had loaded before an edit, and a worker would read the file.
    """
    modules = {_module_name(file): (folder / file, text) for file, text in texts.items()}
    modules = {name: source for name, source in modules.items() if is_users(name)}
    if any(_is_outdated(name, source) for name, source in modules.items()):
        run_file.cache_clear()
        packages = {name.partition(".")[0] for name in modules}
        for name in list(sys.modules):  # Any of them may have imported from the edited one.
            if name.partition(".")[0] in packages:
                del sys.modules[name]
    _pinned.update(modules)
    _awaited.update(name for name in modules if name not in sys.modules)
    if modules and _PinnedModules not in sys.meta_path:
        sys.meta_path.insert(0, _PinnedModules)


def _is_outdated(name: str, source: tuple[Path, str]) -> bool:
    if name in sys.modules and not isinstance(sys.modules[name].__loader__, _PinnedModules):
        return True  # There is no telling what text it was loaded from.
    return _pinned.get(name, source) != source


def _module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class _PinnedModules(SourceFileLoader):
    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in _awaited:
            return None
        file = str(_pinned[name][0])
        return spec_from_file_location(name, file, loader=cls(name, file))

    def get_code(self, fullname: str) -> CodeType:
        _awaited.discard(fullname)  # A user who imports it again means what is on disk.
        return compile(_pinned[fullname][1], self.path, "exec")


def neighbours(source: str, folder: Path) -> dict[str, str]:
    """The text of the modules and packages in ``folder`` that a file imports, however indirectly."""
    found: dict[str, str] = {}
    queue = [source]
    while queue:
        for name in _imported(queue.pop()):
            for file in _files(folder, name):
                if (key := file.relative_to(folder).as_posix()) not in found:
                    found[key] = file.read_text(encoding="utf-8-sig", errors="replace")
                    queue.append(found[key])
    return found


def _files(folder: Path, name: str) -> list[Path]:
    module, package = folder / f"{name}.py", folder / name
    if (package / "__init__.py").is_file():
        return list(package.rglob("*.py"))
    if module.is_file():
        return [module]
    # Python takes a plain folder as a package only if nothing else has the name.
    return list(package.rglob("*.py")) if package.is_dir() and is_users(name) else []


def _imported(source: str) -> set[str]:
    names = set()
    # Running the file reports any such error, with its line.
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level and node.module:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - {"mse"}
