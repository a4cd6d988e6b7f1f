"""Writes a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from ._errors import InputError
from ._paths import PathLike, as_path


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield an empty temporary file with the suffix of `path`, which replaces `path` at the end.

    After an exception or Ctrl-C the old file is whole and the temporary one is gone. A path that
    cannot be written raises an `InputError` on entry.
    """
    target, temporary = _reserve(as_path(path))
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # there is no old file, or its disk has no modes
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def require_writable(path: PathLike) -> None:
    """Raise now the `InputError` that `atomic_write` would raise after a long run."""
    _reserve(as_path(path))[1].unlink()


def _reserve(path: Path) -> tuple[Path, Path]:
    """The file that `path` leads to, through any links, and a new empty file beside it."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".polhode-{secrets.token_hex(6)}{path.suffix}"
    try:
        with contextlib.suppress(FileNotFoundError):
            target.stat()  # raises for a name that is too long, or a loop of links
            if not target.is_file():
                raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
            if not os.access(target, os.W_OK):
                raise InputError(f"cannot write {path}: the file is read-only")
        temporary.touch(exist_ok=False)
    except FileNotFoundError:
        raise InputError(f"cannot write {path}: there is no folder {target.parent}") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return target, temporary
