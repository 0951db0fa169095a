"""What a table holds, judged by its columns."""

from mse.errors import InputError

from .fish import is_fish
from .headers import SEARCHED_ROWS, is_number, known_in
from .life_history import KEYS
from .records import Sheet
from .series import BIOMASS
from .table import Table, as_table

#: The column that marks each kind of table.
MARKS = {"age": "ages", "length": "lengths", "catch": "catch", "index": "index"} | dict.fromkeys(
    BIOMASS, "biomass"
)


def kinds_of(table: Table) -> list[str]:
    """A sample's one kind, or those of the series by year. A table of traits has none."""
    if is_fish(table):
        return ["fish"]
    kinds = list(dict.fromkeys(kind for column, kind in MARKS.items() if column in table))
    if kinds[:1] in (["ages"], ["lengths"]):
        return kinds[:1]
    if not kinds and "year" in table and table.numbered:
        return [_classes_across(table)]
    if not kinds and "year" in table and not any(key in table for key in KEYS):
        return ["series"]
    return kinds


def _classes_across(table: Table) -> str:
    name, classes = (
        table.path.name.lower().rpartition("#")[2],
        [float(x.rstrip("+")) for x in table.numbered],
    )
    if table.across:
        return f"{table.across}s"
    if "len" in name:
        return "lengths"
    if "age" in name or (min(classes) <= 3 and max(classes) - min(classes) + 1 == len(classes)):
        return "ages"
    raise InputError(
        f"{table.path}: its numbered columns may be ages or lengths. Head them 'age 1' or 'length 20'."
    )


def tables_in(sheets: list[Sheet]) -> list[Table]:
    """A file's tables. In a workbook, sheets of notes are passed over."""

    def holds_data(sheet: Sheet) -> bool:
        cells = [cell for _, cells in sheet.records[:SEARCHED_ROWS] for cell in cells]
        return any(known_in(row) for _, row in sheet.records[:SEARCHED_ROWS]) and any(
            map(is_number, cells)
        )

    return [as_table(sheet) for sheet in list(filter(holds_data, sheets)) or sheets[:1]]
