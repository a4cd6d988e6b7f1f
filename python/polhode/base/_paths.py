"""Paths as users give them, and errors that name the file."""

from __future__ import annotations

import contextlib
import difflib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ._arrays import show
from ._errors import InputError

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """`path`, if it can name a file."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"path must be the name of a file, but is {show(path)}")
    return Path(os.path.expanduser(text))


def line_error(path: Path, line: int, cause: str) -> InputError:
    """The error for one line of a file."""
    return InputError(f"{path}, line {line}: {cause}")


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or else lists them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    listed = list(by_folded.values())
    return f"The choices are {', '.join(listed[:20])}{', …' if listed[20:] else '.'}"
