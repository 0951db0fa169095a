"""Writing a Zarr store so that a crash at any moment loses no finished work.

One process writes, under a lock. Each file is replaced atomically and ``status`` is written
last, so a replicate counts as done only once all its numbers are there.
"""

import contextlib
import itertools
import json
import shutil
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr
from filelock import FileLock, Timeout

from mse.biology import Array
from mse.errors import InputError

from .record import Record
from .status import LOCK
from .variables import Block, core_of, variables_of

# The checksum is what reveals a file that was cut short or overwritten.
COMPRESSOR = numcodecs.Zstd(level=1, checksum=True)


class Store:
    """A store that is open for writing."""

    def __init__(self, path: Path, record: Record) -> None:
        self.path, self.record, self.variables = path, record, variables_of(record.labels)
        # Format 2 is the one that R and older Python libraries read.
        self.group = zarr.open_group(path, mode="a", zarr_format=2, use_consolidated=False)
        self.arrays: dict[str, Any] = {
            name: self.group[name] for name in self.variables if (path / name / ".zattrs").exists()
        }
        self._free_sizes = {"year": 0, "stock": 0}
        for name, array in self.arrays.items():
            self._note_size(name, array.shape[-1])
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

    def write(self, block: Block) -> None:
        """Store a block, and only then mark its fits as done."""
        for name in core_of(block.labels):  # so that even a block of failures has all its files
            block.sized(name, 0)
        grown = [self._note_size(name, values.shape[-1]) for name, values in block.arrays.items()]
        if any(grown) or block.arrays.keys() - self.arrays.keys():
            self._conform(tuple(block.arrays))
        rows = slice(block.start, block.start + block.count)
        for name in sorted(block.arrays, key=lambda name: name == "status"):
            where = [_as_slice(each) for each in block.positions(name, self.record.labels)]
            self.arrays[name].oindex[block.cell, rows, *where] = block.arrays[name]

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
            for name in core_of(self.record.labels) if method == "0" else ():
                twin = (
                    self.path
                    / name
                    / ".".join([cell, block, *"0" * len(self.variables[name].dims)])
                )
                damaged += [] if twin.exists() else [twin]
        for file in damaged:
            cell, block = file.name.split(".")[:2]
            for status in (self.path / "status").glob(f"{cell}.{block}.*"):
                status.unlink()
            file.unlink(missing_ok=True)
        return [str(file.relative_to(self.path)) for file in damaged]

    def _note_size(self, name: str, size: int) -> bool:
        dim = self.variables[name].dims[-1]
        if size <= self._free_sizes.get(dim, size):
            return False
        self._free_sizes[dim] = size
        return True

    def _conform(self, needed: tuple[str, ...]) -> None:
        """Bring every array to the record's shape. A crash part-way is mended by the next call."""
        record = self.record
        sizes = {dim: len(labels) for dim, labels in record.labels.items()} | self._free_sizes
        for name in dict.fromkeys([*self.arrays, *needed]):
            variable = self.variables[name]
            tail = tuple(sizes[dim] for dim in variable.dims)
            shape = (len(record.cells), record.replicates, *tail)
            if name not in self.arrays:
                dims, chunks = ("cell", "replicate", *variable.dims), (1, record.block, *tail)
                self.arrays[name] = self._create(name, dims, shape, chunks, variable.dtype)
                self.arrays[name].attrs["description"] = variable.description
            elif self.arrays[name].shape != shape:
                self.arrays[name].resize(shape)
            # An all-blank file is written too, so that a missing one always means a loss.
            self.arrays[name] = self.arrays[name].with_config({"write_empty_chunks": True})
        for dim, labels in record.labels.items():
            self._coordinate(dim, dim, labels)
        if sizes["year"]:
            self._coordinate("year", "year", list(range(1, sizes["year"] + 1)))
        for factor in record.cells[0]:
            self._coordinate(factor, "cell", [cell[factor] for cell in record.cells])
        coordinates = {"coordinates": " ".join(record.cells[0])} if record.cells[0] else {}
        self.group.attrs.update(record.attributes() | coordinates)
        # Readers see only this file, so to them the store changes shape in one step.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the lock file, which is no Zarr array
            zarr.consolidate_metadata(self.path, zarr_format=2)

    def _create(self, name: str, dims: tuple[str, ...], shape: Any, chunks: Any, dtype: Any) -> Any:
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
    record = Record.from_attributes(json.loads(json.dumps(record.attributes())))
    try:
        if not path.exists() or (path.is_dir() and not any(path.iterdir())):
            _create(path, record)
        Record.read(path)  # Nothing is written into, or deleted from, someone else's folder.
        lock = FileLock(path / LOCK)
        lock.acquire(timeout=1)  # mse status holds it for an instant
    except Timeout:
        raise InputError(
            f"{path}: another run is writing this store. Wait for it, or give another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot write here: {error.strerror}. Give another --out."
        ) from None
    try:
        if overwrite:
            _clear(path)
        else:
            record = _continued(path, record)
        yield Store(path, record)
    finally:
        lock.release()


def _create(path: Path, record: Record) -> None:
    """Build the empty store beside its place and move it in, so that none is ever half made."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    draft.mkdir(parents=True)
    try:
        Store(draft, record)
        if path.exists():
            path.rmdir()
        draft.rename(path)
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
    return stored.extended(record)
