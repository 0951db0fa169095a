"""An outside program, such as an R script, as an estimator: files in, a table out, no shell."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

import mse
from mse.data.layout import read_table
from mse.data.table import Table
from mse.data.writing import write_stock
from mse.system import kill_descendants

from .draws import Positive
from .slots import library_of

OUTPUT = "estimates.csv"


class Program(mse.Settings):
    command: Annotated[list[str], Field(min_length=1)]
    """The program and its arguments, such as `["Rscript", "fit.R"]`."""
    estimates: Annotated[list[str], Field(min_length=1)]
    """The quantities that it gives."""
    needs: list[str] = []
    """The data without which it is skipped."""
    files: list[str] = []
    """Files that it reads, besides any that the command names."""
    time_limit: Positive = 60.0
    """Seconds for one fit."""
    _contents: dict[str, bytes] = PrivateAttr()

    @model_validator(mode="after")
    def _collect_files(self, info: ValidationInfo) -> Self:
        """Its files travel with the run, so workers need no shared folder."""
        library = library_of(info)
        named = [
            word for word in self.command if not Path(word).is_absolute() and library.has(word)
        ]
        for name in [*named, *self.files]:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise ValueError(f"{name} must be in the scenario's folder, or below it.")
        self._contents = {name: library.content(name) for name in [*named, *self.files]}
        if self.command[0] not in self._contents and not shutil.which(self.command[0]):
            raise ValueError(
                f"there is no program '{self.command[0]}'. Give each argument as its own item."
            )
        return self

    def declarations(self) -> dict[str, tuple[str, ...]]:
        return {"needs": tuple(self.needs), "estimates": tuple(self.estimates)}


@mse.estimator(estimates=[])
def program(
    stock: mse.Stock, generator: np.random.Generator, *, settings: Program
) -> dict[str, mse.Estimate]:
    """Run an outside program in a folder with the stock's files, and read its estimates.csv."""
    with tempfile.TemporaryDirectory(prefix="mse-") as name:
        folder = Path(name)
        write_stock(stock, folder)
        (folder / "seed.txt").write_text(f"{generator.integers(2**31)}\n")
        for file, content in settings._contents.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(content)
            (folder / file).chmod(0o700)
        _run(settings, folder)
        if not (folder / OUTPUT).exists():
            raise RuntimeError(f"the program wrote no {OUTPUT}")
        try:
            table = read_table(Path(OUTPUT), (folder / OUTPUT).read_bytes())
            table.require("quantity", "estimate")
            return {quantity: _estimate(rows) for quantity, rows in table.split("quantity").items()}
        except mse.InputError as error:  # It is the program's fault, not the stock's.
            raise RuntimeError(str(error)) from None


def _run(settings: Program, folder: Path) -> None:
    import psutil

    first, *arguments = settings.command
    command = [str(folder / first) if first in settings._contents else first, *arguments]
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        try:
            code = process.wait(settings.time_limit)
        except psutil.TimeoutExpired:
            kill_descendants(process.pid)
            process.wait()
            raise TimeoutError(f"the program was stopped after {settings.time_limit:g} s") from None
        if code:
            log.seek(max(log.seek(0, 2) - 200, 0))
            raise RuntimeError(
                f"the program ended with code {int(code)}: {log.read().decode(errors='replace')}"
            )


def _estimate(rows: Table) -> mse.Estimate:
    value, lower, upper, years = (
        rows.numbers(name) if name in rows else np.full(len(rows), np.nan)
        for name in ("estimate", "lower", "upper", "year")
    )
    if len(rows) == 1 and np.isnan(years[0]):
        return mse.Estimate(value[0], lower[0], upper[0])
    rows.refuse(np.isnan(years), "quantity", "it has several rows, so each needs a year")
    order = np.argsort(years)
    return mse.Estimate(value[order], lower[order], upper[order], years=years[order].astype(int))
