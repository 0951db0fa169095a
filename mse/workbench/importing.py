"""``mse.import_openmse``: another program's operating model as a scenario."""

import logging
import os
import tomllib
from pathlib import Path

from mse.data.text import read_bytes
from mse.data.workbook import read_pages
from mse.errors import InputError
from mse.experiment.scenario import build_scenario
from mse.plugins.library import Library, entry_points


def import_openmse(
    workbook: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
) -> Path:
    """Write a scenario, with comments, from one of openMSE's operating-model workbooks.

    Each row that cannot be carried over is logged, and listed at the end of the scenario.

    Parameters
    ----------
    workbook : path
        An .xlsx file with the sheets Stock, Fleet, Obs, Imp and OM.
    out : path, optional
        By default it is in the current folder, under the workbook's name with .toml.
    overwrite : bool
        Replace another file of that name.

    Returns
    -------
    pathlib.Path
        The scenario, which :func:`run` takes as it is.

    Raises
    ------
    InputError
        If a value is missing or impossible. It names the sheet and the row.

    Examples
    --------
    >>> mse.import_openmse(mse.new("stock", "blank"))
    Traceback (most recent call last):
    mse.errors.InputError: blank.xlsx: it has no sheet Stock. ...
    """
    source = Path(workbook)
    path = Path(f"{source.stem}.toml" if out is None else out)
    sheets = {page.title: page.records for page in read_pages(source, read_bytes(source))}
    try:
        text, notes = entry_points("importer")["openmse"].load()(source.name, sheets)
        build_scenario(path.stem, tomllib.loads(text), Library(Path.cwd()))
    except InputError as error:
        raise InputError("\n".join(f"{source}: {x}" for x in str(error).splitlines())) from None
    _write(path, text, overwrite=overwrite)
    for note in notes:
        logging.getLogger("mse").warning("not carried over: %s", note)
    return path


def _write(path: Path, text: str, *, overwrite: bool) -> None:
    if path.suffix != ".toml":
        raise InputError(f"--out {path}: a scenario's name must end in .toml.")
    try:
        if path.exists() and not overwrite and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists already. Give another --out, or add --overwrite.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"--out {path}: it cannot be written: {error.strerror}.") from None
