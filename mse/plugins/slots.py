"""Settings that name something outside themselves: another plug-in, a stock, or a table of traits."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationInfo
from pydantic_core import core_schema

from mse.data.layout import read_table
from mse.data.stock import Stock
from mse.data.traits import read_traits
from mse.errors import InputError, suggest

from .definitions import Configured, Estimator, OperatingModel, Part, Plugin
from .library import Library

_KINDS: dict[str, type[Plugin]] = {kind.kind: kind for kind in (Part, Estimator, OperatingModel)}


def library_of(info: ValidationInfo) -> Library:
    return info.context or Library(Path.cwd())


@dataclass(frozen=True)
class Slot:
    """Marks a setting that holds another plug-in, given by name or as a table with ``use``.

    Once validated, the setting is that plug-in with its own settings filled in, ready to call.

    Parameters
    ----------
    role : str
        For a part, the role that it must have, such as "effort".
    kind : "part", "estimator" or "operating_model"
    optional : bool
        Whether the setting may be left as None.

    Examples
    --------
    >>> from typing import Annotated, Any
    >>> class MyModel(mse.Settings):
    ...     effort: Annotated[Any, Slot("effort")] = "constant"
    >>> MyModel(effort={"use": "ramp", "last": 0.3}).effort.use
    'ramp'
    """

    role: str = ""
    kind: Literal["part", "estimator", "operating_model"] = "part"
    optional: bool = False

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        def configure(given: Any, info: ValidationInfo) -> Configured[Any] | None:
            if given is None and self.optional:
                return None
            return library_of(info).configure(_KINDS[self.kind], given, "", self.role)

        return core_schema.with_info_plain_validator_function(
            configure,
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda configured: configured and configured.resolved()
            ),
        )


def stock_in_files(files: str | Sequence[str], info: ValidationInfo) -> Stock:
    """Read one stock from within a validator of a plug-in's settings.

    It has all the traits that a simulation needs: any that the files lack are filled in, and logged.

    Parameters
    ----------
    files : str, or list of str
        Anything that :func:`mse.fit` reads, beside the scenario. The stock is hashed, and travels
        to the workers with the run.
    info : pydantic.ValidationInfo
        The validator's argument.

    Returns
    -------
    Stock

    Examples
    --------
    >>> from pydantic import model_validator
    >>> class Mine(mse.Settings):
    ...     stock: str
    ...     @model_validator(mode="after")
    ...     def _read(self, info):
    ...         print(stock_in_files(self.stock, info).life_history.natural_mortality)
    ...         return self
    >>> _ = Path("traits.csv").write_text("linf,k,tmax\\n60,0.2,27")
    >>> _ = Mine(stock="traits.csv")
    0.2
    """
    return library_of(info).stock((files,) if isinstance(files, str) else tuple(files))


def stocks_in_table(
    file: str | Path, info: ValidationInfo, *, named: str | None = None
) -> list[Stock]:
    """Read a table of traits from within a validator of a plug-in's settings.

    Parameters
    ----------
    file : str or Path
        Text is a file beside the scenario, which is hashed and travels to the workers with the
        run. A ``Path`` is a file that is installed with the plug-in.
    info : pydantic.ValidationInfo
        The validator's argument.
    named : str, optional
        Read only the row of this stock or species.

    Returns
    -------
    list of Stock
        One for each row. An impossible row raises an InputError that names it.

    Examples
    --------
    >>> from pydantic import model_validator
    >>> class Pool(mse.Settings):
    ...     table: str
    ...     @model_validator(mode="after")
    ...     def _read(self, info):
    ...         print([stock.name for stock in stocks_in_table(self.table, info)])
    ...         return self
    >>> _ = Path("traits.csv").write_text("species,linf\\ncod,127\\nsprat,14.5")
    >>> _ = Pool(table="traits.csv")
    ['cod', 'sprat']
    """
    table = read_table(file) if isinstance(file, Path) else library_of(info).table(file)
    entries = read_traits(table, {})
    if named is not None:
        names = [entry.stock.name for entry in entries]
        if named not in names:
            raise InputError(f"{table.path.name} has no stock '{named}'. {suggest(named, names)}")
        entries = [entry for entry in entries if entry.stock.name == named]
    for entry in entries:
        if entry.problem:
            raise InputError(entry.problem)
    return [entry.stock for entry in entries]
