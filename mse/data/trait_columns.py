"""Traits listed downward, where the columns are values, their errors, sexes or stocks."""

from pathlib import Path

from mse.errors import InputError

from . import headers
from .headers import Record, meaning, stems
from .ledger import Ledger, quoted
from .life_history import NUMBERS
from .numerals import Broken, is_missing, is_number
from .vocabulary import FEMALE, MALE

_VALUES = {"value", "values", "estimate", "mean", "median", "best", "data", "combined", "both"}
_RANGES = {"min", "max", "minimum", "maximum", "low", "high", "lower", "upper", "ci", "lcl", "ucl"}
_NO_STOCKS = (
    _RANGES
    | MALE
    | {"n", "no", "id", "year", "source", "reference", "ref", "page", "cv", "se", "sd"}
)


def trait_columns(
    path: Path, header: list[str], lines: list[Record], ledger: Ledger
) -> list[Record]:
    """For each trait its name and its value for each stock, with lines added for errors and names."""

    def cells(at: int) -> list[str]:
        return [each[at + 1] for _, each in lines]

    filled = [at for at in range(len(header)) if not all(map(is_missing, cells(at)))]
    numeric = [at for at in filled if any(is_number(x) or isinstance(x, Broken) for x in cells(at))]
    values = _value_columns(path, header, numeric, lines)
    made = [(row, [each[0], *(each[at + 1] for at in values)]) for row, each in lines]
    named = any(meaning(each[0]) in ("stock", "species") for _, each in lines)
    if len(values) > 1 and not named:
        made.append((lines[0][0], ["stock", *(header[at] for at in values)]))
    errors = [at for at in numeric if meaning(header[at]) in ("se", "cv")][:1]
    # Beside a prior's type, an SD may be that of the logarithm.
    if len(values) > 1 or any("prior" in stems(heading) for heading in header):
        errors = []
    for at in errors:
        kind = "se" if meaning(header[at]) == "se" else "trait cv"
        for row, each in lines:
            trait, error = meaning(each[0]), each[at + 1]
            if trait in NUMBERS and not is_missing(error):
                made.append((row, [f"{trait} {kind}", error]))
    if left := [header[at] or f"unheaded {at + 2}" for at in filled if at not in values + errors]:
        ledger.unused.append(f"{path.name}: not used beside the traits' values: {quoted(left)}")
    return made


def _value_columns(
    path: Path, header: list[str], numeric: list[int], lines: list[Record]
) -> list[int]:
    for words in (_VALUES, FEMALE):
        if said := [at for at in numeric if headers.spelling(header[at]) in words]:
            return said[:1]
    stocks = [
        at for at in numeric if not stems(header[at]) & _NO_STOCKS and meaning(header[at]) != "se"
    ]
    named = any(meaning(each[0]) in ("stock", "species") for _, each in lines)
    if len(numeric) == 1 or (
        stocks and (len(stocks) == 1 or named or all(header[at] for at in stocks))
    ):
        return stocks or numeric
    raise InputError(
        f"{path}, row {lines[0][0]}: each trait has several numbers, and none is headed as its value. "
        "Head one column 'value', and any column of standard errors 'se'."
    )
