"""The one place where a user's file is opened and decoded."""

from __future__ import annotations

import codecs
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ._errors import InputError
from ._paths import line_error

MIB = 2**20
# For files of numbers: tables, arrays, meshes and molecules.
DATA_LIMIT = 1024 * MIB
# For files that describe: scenarios and robots.
DESCRIPTION_LIMIT = 64 * MIB

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """The file, open for reading; what the system refuses is an `InputError`."""
    try:
        with open(path, "rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of a file or a pipe of at most `limit` bytes."""
    with opened(path) as file:
        size = os.fstat(file.fileno()).st_size
        # A pipe reports no size.
        data = b"" if size > limit else file.read((size or limit) + 1)
    if max(size, len(data)) > limit:
        raise InputError(f"{path} is larger than {limit // MIB} MiB, the limit for its kind")
    if not data:
        raise InputError(f"{path} is empty")
    return data


def read_text(path: Path, limit: int) -> str:
    """The text of a file in any usual encoding, with its lines ending in a line feed alone."""
    return decode(path, read_bytes(path, limit))


def decode(path: Path, data: bytes) -> str:
    """As `read_text`, for contents that are already read."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} begins as {encoding} text, but: {error.reason}") from None
        # Code pages agree on digits and punctuation, so the wrong one can change no number.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise line_error(path, line, "a zero byte is not text; export the file as plain text")
    # DOS ends a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None
