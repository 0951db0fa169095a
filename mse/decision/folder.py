"""The folder that ``mse assess`` fills: its scenario files, which a user may edit, and their stores."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.data.text import assignment, decode, read_bytes
from mse.errors import InputError
from mse.experiment.provenance import record_of
from mse.experiment.runner import run
from mse.experiment.scenario import Scenario
from mse.plugins.hashes import digest
from mse.results.record import Record
from mse.results.summary import Results

from .scenarios import DATA_VALUE, ERRORS, PROCEDURES, STOCK_FOLDER

log = logging.getLogger("mse")
MARK = "# Written by mse assess, which keeps this file as it is once you edit it. Checksum: "
SCENARIO_FILES = [f"{name}.toml" for name in (ERRORS, PROCEDURES, DATA_VALUE)]
OUTPUTS = (
    "status.csv",
    "procedures.csv",
    "data_value.csv",
    "size_limits.csv",
    "report.html",
    STOCK_FOLDER,
)


def check_folder(folder: Path) -> None:
    """Refuse a folder in which someone else's files would be replaced."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder as --out.")
    if (folder / STOCK_FOLDER / "stock.toml").is_file():
        return
    for name in (*OUTPUTS, *SCENARIO_FILES):
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} is there already, and is not from mse assess. Give another --out."
            )


def write_scenario(path: Path, tables: Mapping[str, Any], model_keys: Mapping[str, str]) -> None:
    """Write a scenario, unless the user has edited it. ``model_keys`` are comments on the model."""
    if path.exists():
        first, _, rest = decode(read_bytes(path), path).replace("\r\n", "\n").partition("\n")
        if first != MARK + digest(rest):
            log.warning(
                "%s is run as you have edited it, whatever the options. Delete it to start afresh.",
                path,
            )
            return
    lines = [f"# To run it by itself, here or on a cluster: mse run {path.name}"]
    nested = {
        key: x for key, x in tables.items() if key in ("management", "operating_model", "cases")
    }
    listed = {key: x for key, x in tables.items() if key in ("estimators", "procedures")}
    lines += [
        assignment(key, x) for key, x in tables.items() if x != {} and key not in nested | listed
    ]
    for name, table in nested.items():
        lines += ["", f"[{name}]", *(assignment(key, value) for key, value in table.items())]
        if name == "operating_model":
            lines += [f"# {comment}" for key, comment in model_keys.items() if key not in table]
    for name, methods in listed.items():
        for table in methods:
            lines += ["", f"[[{name}]]", *(assignment(key, value) for key, value in table.items())]
    text = "\n".join(lines) + "\n"
    path.write_text(f"{MARK}{digest(text)}\n{text}", encoding="utf-8")


def run_scenario(path: Path, scenario: Scenario, workers: int | None, progress: bool) -> Results:
    """Resume its store, or replace one that is of other data or settings."""
    store = path.with_suffix(".zarr")
    changes = []
    if (store / ".zattrs").exists():
        changes = Record.read(store).conflicts(
            record_of(scenario, scenario.most_replicates).as_stored()
        )
    if changes:
        log.info("%s is made again, because %s.", store, changes[0])
    return run(path, out=store, workers=workers, overwrite=bool(changes), progress=progress)
