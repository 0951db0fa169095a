"""One HTML file that holds its own figures, and in which every user's text is escaped."""

import base64
import hashlib
import io
import math
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mse.errors import InputError

from .tables import MOST_ROWS, Cell, Row, WordTable, table_of

__all__ = [
    "Cell",
    "Part",
    "Row",
    "Section",
    "WordTable",
    "checked_target",
    "table_of",
    "write_page",
]


@dataclass
class Section:
    """Shown in this order: answer, text, points, facts, figures, tables, code and details."""

    heading: str
    text: str = ""
    #: The finding, which stands out before the rest.
    answer: str = field(default="", kw_only=True)
    points: Sequence[str] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    tables: Sequence[pd.DataFrame] = ()
    figures: Sequence[Figure] = ()
    word_tables: Sequence[WordTable] = ()
    code: str = ""
    details: Mapping[str, str] = field(default_factory=dict)
    #: The numbers from which trade_offs.js draws the metrics that a reader chooses.
    trade_offs: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    @property
    def all_tables(self) -> list[WordTable]:
        return [x for x in (*map(table_of, self.tables), *self.word_tables) if x.rows]


@dataclass(frozen=True)
class Part:
    """Some of a page: sentences for its findings, and the sections that bear them out."""

    findings: Sequence[str] = ()
    sections: Sequence[Section] = ()


def checked_target(out: str | os.PathLike[str]) -> Path:
    """A report may replace an earlier report, and nothing else."""
    path = Path(out)
    if not path.parent.is_dir():
        raise InputError(
            f"{path}: there is no folder {path.parent}. Make it, or give another path."
        )
    if path.exists() and (
        path.is_dir() or b'content="datapoor-mse"' not in path.read_bytes()[:1000]
    ):
        raise InputError(f"{path} is there already, and is not a report of mse. Give another name.")
    return path


def write_page(
    path: Path,
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    *,
    findings: Sequence[str] = (),
    meanings: Mapping[str, str] | None = None,
) -> Path:
    """The page opens with ``findings``, and with the ``meanings`` of the names that they use."""
    folder = Path(__file__).parent
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder), autoescape=True, trim_blocks=True
    )
    environment.filters |= {"png": _png, "csv": _csv, "file_name": _file_name}
    environment.tests["finite"] = math.isfinite
    scripts = (
        ["tables.js", "trade_offs.js"] if any(x.trade_offs for x in sections) else ["tables.js"]
    )
    script = "\n".join((folder / name).read_text(encoding="utf-8") for name in scripts)
    with_tables = [(section, section.all_tables) for section in sections]
    page = environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        findings=findings,
        meanings=_used_in(" ".join(findings), meanings or {}),
        sections=with_tables,
        widths=sorted({table.width for _, tables in with_tables for table in tables}),
        most_rows=MOST_ROWS,
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )
    path.write_text(page, encoding="utf-8")
    return path


def _used_in(text: str, meanings: Mapping[str, str]) -> dict[str, str]:
    """In the order of their first use. "sra" is not used in "cc_sra" or in "sra+forty_ten"."""
    places = {
        name: found.start()
        for name, meaning in meanings.items()
        if meaning and (found := re.search(rf"(?<![\w+]){re.escape(name)}(?![\w+])", text))
    }
    return {name: meanings[name] for name in sorted(places, key=places.__getitem__)}


def _png(figure: Figure) -> str:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name may be in a script that the font lacks.
        figure.set_dpi(160)
        # savefig would draw the figure twice.
        FigureCanvasAgg(figure).print_png(buffer, metadata={"Software": None})
    return f"data:image/png;base64,{_base64(buffer.getvalue())}"


def _csv(table: WordTable) -> str:
    """Excel takes a CSV file for UTF-8 only if it starts with a byte order mark."""
    return f"data:text/csv;base64,{_base64(table.csv().encode('utf-8-sig'))}"


def _file_name(text: str) -> str:
    return "_".join(re.findall(r"\w+", text.lower()))[:60] or "table"


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
