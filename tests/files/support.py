"""Making small files, and reading them as a command would."""

import openpyxl

from mse.data.sources import read_sources

from ..support import write


def entries(*texts, **named):
    """From tables whose rows are parted by |. A keyword is a file's name, less its .csv."""
    named |= {f"t{at or ''}": text for at, text in enumerate(texts)}
    return read_sources(
        [write(f"{name}.csv", x.replace("|", "\n") + "\n") for name, x in named.items()], {}
    )


def read(*texts, **named):
    """The one stock, and all that is said of how it was read."""
    (entry,) = entries(*texts, **named)
    assert not entry.problem, entry.problem
    return entry.stock, " / ".join(entry.ledger.texts)


def workbook(name, hidden=(), formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell, form in (formats or {}).items():
            sheet[cell].number_format = form
    book.save(name)
    return name
