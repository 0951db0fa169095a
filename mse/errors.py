"""The errors of bad input and of the machine, and the wording that their messages share."""

import difflib
import errno
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the file, the place and the fix.

    It is a ``ValueError``. A command that meets one prints its message and exits with 2.

    Examples
    --------
    >>> try:
    ...     mse.Stock(years=[2021, 2022], catch=[5, -1])
    ... except mse.InputError as error:
    ...     print(error)
    stock: catch is -1 in 2022, but it cannot be negative or infinite. If it is unknown, give NaN.
    """


class MachineFault(OSError):
    """The disk, a lock or the memory failed. No fit is to blame, so the run stops and can resume."""


_OF_THE_MACHINE = {
    errno.EAGAIN,  # no more processes
    errno.EDQUOT,
    errno.EFBIG,
    errno.EIO,
    errno.EMFILE,
    errno.ENFILE,
    errno.ENOLCK,
    errno.ENOMEM,
    errno.ENOSPC,
    errno.EROFS,
    errno.ESTALE,
}


def stop_on_machine_fault(error: BaseException, doing: str) -> None:
    """Raise a :class:`MachineFault` if that is what lies behind an error."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, MachineFault):
            raise cause
        if isinstance(cause, MemoryError) or getattr(cause, "errno", None) in _OF_THE_MACHINE:
            raise MachineFault(f"the machine failed while {doing}: {describe(cause)}") from error
        cause = cause.__cause__


def suggest(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows an unknown name: the nearest right one, or else all of them.

    Parameters
    ----------
    word : str
    choices : iterable of str

    Returns
    -------
    str

    Examples
    --------
    >>> suggest("trawls", ["trawl", "line"])
    "Did you mean 'trawl'?"
    """
    known = sorted(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(known)}." if known else "There is nothing to choose here."


def describe(error: BaseException) -> str:
    """An exception as the one line that is stored beside a failed fit."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]
