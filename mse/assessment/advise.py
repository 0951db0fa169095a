"""``mse.advise``: a management procedure on users' own stocks."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.data.sources import Source, read_sources
from mse.data.traits import Entry
from mse.errors import InputError
from mse.management.procedure import (
    JOINED,
    Frame,
    Managed,
    advise_chunk,
    configure_procedure,
    spelt_out,
)
from mse.plugins.definitions import ADVICE, Procedure
from mse.plugins.library import Library, entry_points
from mse.plugins.settings import merged
from mse.plugins.streams import Streams

from .options import divide

#: What "all" adds to the named procedures.
ASSESSED = (
    "sra+forty_ten",
    "cc_sra+forty_ten",
    "cc_sra_robust+forty_ten",
    "surplus_production+forty_ten",
    "lb_spr+spr_target",
)


def advise(procedure: str | Procedure, /, *files: Source, **settings: Any) -> pd.DataFrame:
    """Next year's advice for each stock in ``files``, from one procedure or from "all".

    Keyword arguments are the procedure's settings, or facts about the stock such as
    ``previous_advice``. The advice is a catch, unless the ``kind`` column says otherwise.
    """
    library = Library(Path.cwd())
    names = (
        [*sorted(entry_points("procedure").keys() - {JOINED}), *ASSESSED]
        if procedure == "all"
        else [procedure]
    )
    tables = [spelt_out(name, library) for name in names]
    keys = [
        [*library.find(Procedure, table["use"]).schema.model_fields, *Frame.model_fields]
        for table in tables
    ]
    own, traits, seed = divide(settings, [key for each in keys for key in each])
    procedures = []
    for table, allowed in zip(tables, keys, strict=True):
        mine = {key: value for key, value in own.items() if key.partition(".")[0] in allowed}
        try:
            procedures.append(configure_procedure(library, merged(table, mine), ""))
        except InputError as error:
            raise InputError(f"--set {error}" if mine else str(error)) from None
    return pd.DataFrame(
        _row(each, entry, seed) for entry in read_sources(files, traits) for each in procedures
    )


def _row(procedure: Managed, entry: Entry, seed: int) -> dict[str, Any]:
    row = {
        "stock": entry.stock.name,
        "procedure": procedure.use,
        "advice": np.nan,
        "status": "error",
        "kind": "",
    }
    if entry.problem:
        return row | {"reason": entry.problem}
    advice = advise_chunk(procedure, entry.stock.as_chunk(), Streams(seed, np.zeros(1, dtype=int)))
    kind = ADVICE[advice.kind[0]] if np.isfinite(advice.value[0]) else ""
    return row | {
        "advice": advice.value[0],
        "status": str(advice.status[0]),
        "kind": kind,
        "reason": str(advice.reason[0]),
    }
