"""One HTML file that holds its own figures, and in which every user's text is escaped."""

import base64
import io
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from mse.errors import InputError
from mse.results import display

MOST_ROWS = 500


@dataclass(frozen=True)
class Row:
    """A row of a table in words: its name with a line that explains it, and its cells."""

    name: str
    about: str
    cells: Sequence[str]
    #: Whether it is the one to look at.
    marked: bool = False


@dataclass(frozen=True)
class WordTable:
    """A table of a few columns that wraps to fit a phone, under a caption and over a note."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    #: Whether it stays closed until its caption is clicked.
    folded: bool = False


@dataclass
class Section:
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

    def shown_tables(self) -> Iterator[dict[str, Any]]:
        for table in self.tables:
            wide, numeric = display.readable(table)
            texts = wide.head(MOST_ROWS)
            note = display.legend(table)
            if len(wide) > MOST_ROWS:
                note += (
                    f" These are the first {MOST_ROWS} of {len(wide):,} rows; --format csv has all."
                )
            yield {
                "columns": list(texts),
                "numeric": numeric,
                "rows": texts.to_dict("records"),
                "note": note,
            }

    def images(self) -> Iterator[tuple[str, str]]:
        for figure in self.figures:
            buffer = io.BytesIO()
            with warnings.catch_warnings():
                warnings.filterwarnings(
                    "ignore", "Glyph"
                )  # A name may be in a script that the font lacks.
                figure.savefig(buffer, format="png", dpi=160, metadata={"Software": None})
            yield figure.get_suptitle(), base64.b64encode(buffer.getvalue()).decode()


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


def write_page(path: Path, title: str, subtitle: str, sections: Sequence[Section]) -> Path:
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    path.write_text(
        template.render(title=title, subtitle=subtitle, sections=sections), encoding="utf-8"
    )
    return path
