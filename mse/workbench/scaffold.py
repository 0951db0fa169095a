"""``mse.new``: a small working file to start from."""

import keyword
from pathlib import Path

from mse.errors import InputError, suggest

from .stock_books import EXAMPLE, blank_book

KINDS = ("estimator", "operating-model", "procedure", "scenario", "stock", "example")
SUFFIXES = {"scenario": ".toml", "stock": ".xlsx", "example": ".xlsx"}


def new(kind: str, name: str) -> Path:
    """Write a small working file to start from. An existing file is never replaced.

    Parameters
    ----------
    kind : "estimator", "operating-model", "procedure", "scenario", "stock" or "example"
        A stock is a blank workbook to fill in, and the example is one of a made-up stock.
    name : str
        The name of the file, and of its function.

    Returns
    -------
    pathlib.Path
        NAME.py, NAME.toml for a scenario, or NAME.xlsx for a workbook.

    Examples
    --------
    >>> mse.new("estimator", "my_method").name
    'my_method.py'
    """
    if kind.replace("_", "-") not in KINDS:
        raise InputError(f"unknown kind '{kind}'. {suggest(kind, KINDS)}")
    suffix = SUFFIXES.get(kind, ".py")
    path = Path(name.removesuffix(suffix) + suffix)
    if suffix == ".py" and (
        not path.stem.isidentifier() or keyword.iskeyword(path.stem) or path.stem in ("mse", "np")
    ):
        raise InputError(
            f"'{path.stem}' cannot name a function. Use letters, digits and _, as in my_method."
        )
    try:
        with path.open("xb") as stream:
            stream.write(_content(kind, path.stem))
    except OSError as error:
        raise InputError(
            f"{path}: cannot create it: {error.strerror}. Choose another name."
        ) from None
    return path


def _content(kind: str, name: str) -> bytes:
    if kind == "stock":
        return blank_book()
    if kind == "example":
        return EXAMPLE.read_bytes()
    template = Path(__file__).parent / "templates" / f"{kind.replace('-', '_')}.txt"
    return template.read_text(encoding="utf-8").replace("NAME", name).encode()
