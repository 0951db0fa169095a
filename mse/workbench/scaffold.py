"""``mse.new``: a small working file to start from."""

import keyword
from pathlib import Path

from mse.errors import InputError, suggest

KINDS = ("estimator", "operating-model", "procedure", "scenario")


def new(kind: str, name: str) -> Path:
    """Write a small working file to start from. An existing file is never replaced.

    Parameters
    ----------
    kind : "estimator", "operating-model", "procedure" or "scenario"
    name : str
        The name of the file, and of its function.

    Returns
    -------
    pathlib.Path
        NAME.py, or NAME.toml for a scenario.

    Examples
    --------
    >>> mse.new("estimator", "my_method").name
    'my_method.py'
    """
    if kind.replace("_", "-") not in KINDS:
        raise InputError(f"unknown kind '{kind}'. {suggest(kind, KINDS)}")
    suffix = ".toml" if kind == "scenario" else ".py"
    path = Path(name.removesuffix(suffix) + suffix)
    if kind != "scenario" and (
        not path.stem.isidentifier() or keyword.iskeyword(path.stem) or path.stem in ("mse", "np")
    ):
        raise InputError(
            f"'{path.stem}' cannot name a function. Use letters, digits and _, as in my_method."
        )
    template = Path(__file__).parent / "templates" / f"{kind.replace('-', '_')}.txt"
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(template.read_text(encoding="utf-8").replace("NAME", path.stem))
    except OSError as error:
        raise InputError(
            f"{path}: cannot create it: {error.strerror}. Choose another name."
        ) from None
    return path
