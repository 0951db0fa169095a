"""A user's file as text, and as TOML."""

import codecs
import functools
import json
import logging
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from mse.errors import InputError

MAX_BYTES = 50_000_000


def read_bytes(path: Path) -> bytes:
    """A file's contents, unless it is missing, unreadable or too large."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}. Check the path.") from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{path}: the file is over the limit of {MAX_BYTES // 10**6} MB. Keep only the "
            "columns that are needed, or add up the counts by year and class."
        )
    return content


def decode(content: bytes, path: Path) -> str:
    """Text from UTF-8, from UTF-16, or else from the Western Windows code page."""
    start = content[:200]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) / 3:  # UTF-16 without its mark: every other byte is zero
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            if not encoding.startswith("utf"):  # Numbers are the same in every code page.
                _warn_of_code_page(path)
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            return text.removesuffix("\x1a")
    raise InputError(f"{path}: this is not a text file. Save it as CSV or TOML, in UTF-8.")


@functools.cache
def _warn_of_code_page(path: Path) -> None:
    logging.getLogger("mse").warning(
        "%s is not UTF-8, so it is read as Western European. If a name looks wrong, save it as UTF-8.",
        path,
    )


def tidy(cell: str) -> str:
    """Without the spaces, visible or not, that surround it."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's tables."""
    text = decode(read_bytes(path), path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. {_hint(text, error)}") from None


def _hint(text: str, error: Exception) -> str:
    if "escape" in str(error) or "hex value" in str(error) or "Unescaped" in str(error):
        return "Write a Windows path with forward slashes, or in 'single quotes'."
    if "\u00a0" in text:
        return "Replace its no-break spaces, which come from web pages, with plain ones."
    if set(text) & set("“”‘’"):
        return 'Replace its curly quotes with plain ones (").'
    return 'Text needs "quotes", and numbers a decimal point.'


def as_toml(value: object) -> str:
    """A value on one line, as a scenario file and ``--set`` take it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(assignment(key, each) for key, each in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)


def assignment(key: str, value: object) -> str:
    name = key if key.isidentifier() and key.isascii() else as_toml(key)
    return f"{name} = {as_toml(value)}"
