"""Sending a scenario to workers, so that they run the very code and data that were hashed."""

import contextlib
import pickle
import sys
from dataclasses import astuple, dataclass
from typing import Any

import cloudpickle

from mse.errors import InputError, describe
from mse.kernels.reach import Reach

from .hashes import hash_of_modules, hash_of_object, installed_behind, reach_of, require_same
from .library import Library


def packed(content: Any, library: Library) -> bytes:
    """Pickle something that holds plug-ins of ``library``, for a plain ``pickle.loads``.

    A script's own functions travel whole, and the modules that it imports only by name. But a
    worker may lack those, or find them edited, so a copy of what is in memory goes along too.
    """
    reaches = {plugin: reach_of(plugin) for plugin in library.objects.values()}
    installed = [name for pair in reaches.items() for name in installed_behind(*pair)]
    parcel = _Parcel(
        by_name=cloudpickle.dumps((content, library)),
        copied=_copied(content, list(reaches.values())),
        installed=installed,
        installed_hash=hash_of_modules(installed),
    )
    return pickle.dumps(parcel)


def _copied(content: Any, reaches: list[Reach]) -> bytes | str:
    """A pickle with the user's modules in it, or why there is none. Empty if there are no modules."""
    late = [f"{name}." for reach in reaches for name in reach.imported]
    loaded = dict(sys.modules)
    imported_late = {x: loaded[x] for x in loaded if any(y.startswith(f"{x}.") for y in late)}
    names = {name for reach in reaches for name in reach.followed} | imported_late.keys()
    names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    if not (modules := {loaded[name] for name in names & loaded.keys()}):
        return ""
    with contextlib.ExitStack() as stack:
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return cloudpickle.dumps((content, imported_late))
        except Exception as error:  # This matters only if a worker needs the copy.
            return describe(error)


@dataclass
class _Parcel:
    by_name: bytes
    copied: bytes | str
    installed: list[str]
    installed_hash: str

    def __reduce__(self) -> tuple[object, ...]:
        return _unpacked, astuple(self)


def _unpacked(
    by_name: bytes, copied: bytes | str, installed: list[str], installed_hash: str
) -> Any:
    require_same("a package of plug-ins", hash_of_modules(installed), installed_hash)
    if not copied:
        return pickle.loads(by_name)[0]
    with contextlib.suppress(Exception):
        content, library = pickle.loads(by_name)
        if all(hash_of_object(x) == library.hashes[key] for key, x in library.objects.items()):
            return content
    if isinstance(copied, str):
        raise InputError(
            f"a module that a plug-in uses is missing there or differs, and cannot be sent ({copied}). "
            "Restart Python if you have edited it, or use workers=0."
        )
    content, imported_late = pickle.loads(copied)
    sys.modules.update(imported_late)
    return content
