"""Writing a Zarr store so that a crash at any moment loses no finished work.

One process writes, under a lock. Each file is replaced atomically and ``status`` is written
last, so a replicate counts as done only once all its numbers are there.
"""

import contextlib
import errno
import functools
import itertools
import json
import logging
import shutil
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numcodecs
import numpy as np
import zarr

from mse.biology import Array
from mse.errors import InputError, stop_on_machine_fault
from mse.system import patiently

from .files import Files
from .lock import locked
from .record import Record, versions_differ
from .variables import Block, Label, core_of, extended, variables_of

# The checksum is what reveals a file that was cut short or overwritten.
COMPRESSOR = numcodecs.Zstd(level=1, checksum=True)
Shape = tuple[int, ...]
P = ParamSpec("P")
T = TypeVar("T")


def _uninterrupted(method: Callable[P, T]) -> Callable[P, T]:
    """Ctrl-C waits for the method. Zarr's own thread would else write on, with the lock released."""

    @functools.wraps(method)
    def in_a_thread(*arguments: P.args, **keywords: P.kwargs) -> T:
        with ThreadPoolExecutor(1) as thread:  # Only the main thread is ever interrupted.
            return thread.submit(method, *arguments, **keywords).result()

    return in_a_thread


class Store:
    """A store that is open for writing."""

    def __init__(self, path: Path, record: Record) -> None:
        self.path, self.record, self.variables = path, record, variables_of(record.labels)
        # Format 2 is the one that R and older Python libraries read.
        self.group = zarr.open_group(Files(path), mode="a", zarr_format=2, use_consolidated=False)
        self.arrays: dict[str, Any] = {
            name: self.group[name] for name in self.variables if (path / name / ".zattrs").exists()
        }
        self._axes = self._stored_axes()
        if "truth" in self.arrays and self.group.attrs.get("mse_format") == 1:
            self._upgrade_format_1()
        self._conform(core_of(record.labels))

    def extend(self, record: Record) -> None:
        """Make room for more replicates."""
        self.record = self.record.extended(record)
        self._conform(())

    def blocks(self, stop: int) -> Iterator[slice]:
        """The replicates of each file in turn, up to replicate ``stop``."""
        size = self.record.block
        return (slice(start, min(start + size, stop)) for start in range(0, stop, size))

    def pending(self, cell: int, replicates: slice) -> Array:
        """Which fits have not run, as (replicate, method)."""
        return self.arrays["status"][cell, replicates] == ""

    @_uninterrupted
    def write(self, block: Block) -> None:
        """Store a block, and only then mark its fits as done."""
        # Even a block of failures has all the core files.
        arrays = {name: block[name] for name in (*core_of(block.labels), *block.arrays)}
        axes = {axis: extended(self._axes.get(axis, []), x) for axis, x in block.axes.items()}
        if self._axes | axes != self._axes or arrays.keys() - self.arrays.keys():
            self._axes |= axes
            self._conform(tuple(arrays))
        rows = slice(block.start, block.start + block.count)
        for name in sorted(arrays, key=lambda name: name == "status"):
            where = map(_as_slice, block.positions(name, self.record.labels | self._axes))
            self.arrays[name].oindex[block.cell, rows, *where] = arrays[name]

    def repair(self) -> list[str]:
        """Forget the results in any file that is damaged or lost, and name those files."""
        damaged = []
        for name, array in self.arrays.items():
            for file in (self.path / name).iterdir():
                if file.suffix == ".partial":
                    file.unlink()
                elif file.name[0].isdigit() and not _is_whole(file, array):
                    damaged.append(file)
        for file in (self.path / "status").glob("[0-9]*"):
            cell, block, method = file.name.split(".")
            # A block with a status has the first file of every core variable.
            for name in core_of(self.record.labels):
                first = ".".join([cell, block, *["0"] * len(self.variables[name].dims)])
                if method == "0" and not (self.path / name / first).exists():
                    damaged.append(self.path / name / first)
        for file in damaged:
            cell, block = file.name.split(".")[:2]
            for status in (self.path / "status").glob(f"{cell}.{block}.*"):
                status.unlink()
            file.unlink(missing_ok=True)
        return [str(file.relative_to(self.path)) for file in damaged]

    def _stored_axes(self) -> dict[str, list[Label]]:
        """The labels of the axes in use. Stocks have none but positions, as have format 1's years."""
        stored = json.loads(str(self.group.attrs.get("axes", "{}")))
        axes: dict[str, list[Label]] = {}
        for name, array in self.arrays.items():
            axis, size = self.variables[name].dims[-1], array.shape[-1]
            if axis == "stock":
                axes[axis] = extended(axes.get(axis, []), range(size))
            elif axis not in self.record.labels:
                axes[axis] = stored.get(axis, list(range(1, size + 1)))
        return axes

    def _upgrade_format_1(self) -> None:
        """Add the variables of format 2. Until ``_conform`` says that it is done, this is redone."""
        like = self.arrays["estimate"]
        for name in ("estimate_year", "matched_truth"):
            self._add_variable(name, like.shape, like.chunks)
        for cell, rows in itertools.product(range(like.shape[0]), list(self.blocks(like.shape[1]))):
            if not self.pending(cell, rows).all():
                truth = self.arrays["truth"][cell, rows]
                matched = np.repeat(truth[:, np.newaxis], like.shape[2], axis=1)
                self.arrays["matched_truth"][cell, rows] = matched
                self.arrays["estimate_year"][cell, rows] = np.nan

    @_uninterrupted
    def _conform(self, needed: tuple[str, ...]) -> None:
        """Bring every array to the record's shape. A crash part-way is mended by the next call."""
        record = self.record
        named: dict[str, Any] = record.labels | self._axes
        labelled = {axis: labels for axis, labels in self._axes.items() if axis != "stock"}
        for name in dict.fromkeys([*self.arrays, *needed]):
            tail = tuple(len(named[dim]) for dim in self.variables[name].dims)
            shape = (len(record.cells), record.replicates, *tail)
            if name not in self.arrays:
                self._add_variable(name, shape, chunks=(1, record.block, *tail))
            elif self.arrays[name].shape != shape:
                self.arrays[name].resize(shape)
            # An all-blank file is written too, so that a missing one always means a loss.
            self.arrays[name] = self.arrays[name].with_config({"write_empty_chunks": True})
        for dim in (*record.labels, *labelled):
            self._coordinate(dim, dim, named[dim])
        for factor in record.cells[0]:
            self._coordinate(factor, "cell", [cell[factor] for cell in record.cells])
        coordinates = {"coordinates": " ".join(record.cells[0])} if record.cells[0] else {}
        self.group.attrs.update(record.attributes() | coordinates | {"axes": json.dumps(labelled)})
        # Readers see only this file, so to them the store changes shape in one step.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the lock file, which is no Zarr array
            zarr.consolidate_metadata(Files(self.path), zarr_format=2)

    def _add_variable(self, name: str, shape: Shape, chunks: Shape) -> None:
        variable = self.variables[name]
        dims = ("cell", "replicate", *variable.dims)
        self.arrays[name] = self._create(name, dims, shape, chunks, variable.dtype)
        self.arrays[name].attrs["description"] = variable.description

    def _create(
        self, name: str, dims: tuple[str, ...], shape: Shape, chunks: Shape, dtype: Any
    ) -> Any:
        return self.group.create_array(
            name,
            shape=shape,
            chunks=chunks,
            dtype=str if dtype is object else dtype,
            fill_value=np.nan if dtype is np.float64 else None,
            compressors=COMPRESSOR,
            attributes={"_ARRAY_DIMENSIONS": list(dims)},
            overwrite=True,
            config={"write_empty_chunks": True},
        )

    def _coordinate(self, name: str, dim: str, labels: list[Any]) -> None:
        values = np.array(labels)
        with contextlib.suppress(Exception):  # It is absent, or a crash left it unreadable.
            if np.array_equal(self.group[name][:], values):  # type: ignore[index, arg-type]
                return
        self._create(name, (dim,), values.shape, values.shape, values.dtype)[:] = values


def stretches(marked: Array) -> Iterator[tuple[int, int, Array]]:
    """The start, stop and marks of each run of equal (replicate, method) rows that marks any."""
    changes = np.flatnonzero((marked[1:] != marked[:-1]).any(axis=1)) + 1
    for start, stop in itertools.pairwise([0, *changes.tolist(), len(marked)]):
        if marked[start].any():
            yield start, stop, marked[start]


def _as_slice(positions: Array) -> slice | Array:
    """Zarr writes a slice several times faster than a list of positions."""
    consecutive = positions.size and (np.diff(positions) == 1).all()
    return slice(int(positions[0]), int(positions[-1]) + 1) if consecutive else positions


def _is_whole(file: Path, array: Any) -> bool:
    try:
        size = len(COMPRESSOR.decode(file.read_bytes()))
    except (RuntimeError, ValueError):
        return False
    return array.dtype.kind in "OT" or size == np.prod(array.chunks) * array.dtype.itemsize


@contextlib.contextmanager
def open_for_writing(path: Path, record: Record, *, overwrite: bool = False) -> Iterator[Store]:
    """Make a store, or continue one whose numbers ``record`` would reproduce."""
    record = record.as_stored()
    with contextlib.ExitStack() as stack:
        try:
            if not path.exists() or (path.is_dir() and not any(path.iterdir())):
                _create(path, record)
            Record.read(path)  # Nothing is written into, or deleted from, someone else's folder.
            stack.enter_context(locked(path))
        except OSError as error:
            if error.errno != errno.EROFS:  # That is a wrong --out, which no rerun would mend.
                stop_on_machine_fault(error, f"opening {path}")
            raise InputError(
                f"{path}: cannot write here: {error.strerror}. Give another --out."
            ) from None
        if overwrite:
            _clear(path)
        else:
            record = _continued(path, record)
        yield Store(path, record)


def _create(path: Path, record: Record) -> None:
    """Build the empty store beside its place and move it in, so that none is ever half made."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    draft.mkdir(parents=True)
    try:
        Store(draft, record)
        if path.exists():
            path.rmdir()
        patiently(lambda: draft.rename(path))
    except OSError:
        if not (path / ".zattrs").exists():  # If it is there, another run was quicker.
            raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _clear(path: Path) -> None:
    """Delete the arrays, ``status`` first, and leave any other file that the user keeps there."""
    arrays = [folder for folder in path.iterdir() if (folder / ".zarray").exists()]
    for folder in sorted(arrays, key=lambda folder: folder.name != "status"):
        shutil.rmtree(folder)


def _continued(path: Path, record: Record) -> Record:
    stored = Record.read(path)
    if changes := stored.conflicts(record):
        listed = "".join(f"\n  {change}" for change in changes[:8])
        raise InputError(
            f"{path} holds the results of a different scenario:{listed}\n"
            "Give another --out to keep them, or --overwrite to replace them."
        )
    if libraries := versions_differ(stored, record):
        logging.getLogger("mse").warning(
            "%s was begun with %s, so its last digits may differ from those to come.",
            path,
            libraries,
        )
    return stored.extended(record)
