"""The container of a saved result: an NPZ file of plain arrays and one JSON description."""

from __future__ import annotations

import contextlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..base._arrays import Shape
from ..base._errors import InputError
from ..base._npy import read_whole_array
from ..base._text import MIB, opened

# A file has the earliest format that holds it whole. Every earlier format stays readable.
# 2: further states, and kinds of term beyond these.
FORMAT = 2
_FIRST_KINDS = frozenset(
    {"gravity", "uniform_field", "central_field", "gravity_gradient", "potential", "damping"}
    | {"constant", "orthogonal", "function"}
)

Arrays = dict[str, NDArray[Any]]
Description = dict[str, Any]

# What zipfile, NumPy and json raise on bytes that are not what they claim, and what a description
# of the wrong structure raises in its readers.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError, SyntaxError),
)


def write_archive(path: Path, description: Description, arrays: Arrays) -> None:
    """Write the file, with its format and the release that wrote it."""
    text = json.dumps({"writer": f"polhode {__version__}", **description})
    terms = description.get("problem", {}).get("torque", ())
    version = (
        1 if all(term["kind"] in _FIRST_KINDS and "states" not in term for term in terms) else 2
    )
    entries: dict[str, Any] = {"polhode_format": np.int64(version), "description": text, **arrays}
    with open(path, "wb") as file:
        np.savez(file, **entries)


class Archive:
    """The arrays of an open file, checked as they are taken."""

    def __init__(self, members: zipfile.ZipFile) -> None:
        self._members = members
        self._names = {name.removesuffix(".npy"): name for name in members.namelist()}

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def array(self, name: str, shape: Shape | None = None, dtype: Any = float) -> NDArray[Any]:
        """One array, in this machine's byte order."""
        if name not in self:
            raise InputError(f"the array {name} is missing")
        with self._members.open(self._names[name]) as stream:
            array = read_whole_array(stream)
        if array.dtype.kind != np.dtype(dtype).kind:
            raise InputError(f"the array {name} has the type {array.dtype}")
        if shape is not None and array.shape != shape:
            raise InputError(f"the array {name} has shape {array.shape} instead of {shape}")
        return np.asarray(array, dtype, order="C")


@contextlib.contextmanager
def read_archive(path: Path) -> Iterator[tuple[Description, Archive]]:
    """Open a saved result. Whatever fails inside is reported as damage to the file."""
    with opened(path) as file:
        if file.read(2) != b"PK":
            raise InputError(f"{path} is not an NPZ file; load reads only results saved as .npz")
        file.seek(0)
        with _as_damage(path):
            members = zipfile.ZipFile(file)
            _verify(members)
        with members:
            archive = Archive(members)
            if "polhode_format" not in archive:
                raise InputError(f"{path} was not saved by polhode; open it with numpy.load")
            with _as_damage(path):
                version = int(archive.array("polhode_format", (), int))
            if version > FORMAT:
                raise InputError(
                    f"{path} has format {version}, but polhode {__version__} reads formats up to "
                    f"{FORMAT}; upgrade polhode"
                )
            with _as_damage(path):
                yield json.loads(archive.array("description", (), str).item()), archive


def _verify(members: zipfile.ZipFile) -> None:
    """Check every name and checksum, before anything trusts a byte."""
    for entry in members.infolist():
        # A damaged length in the directory would swallow the entries after it, unnoticed.
        if b"PK\x01\x02" in entry.comment + entry.extra:
            raise InputError("its list of arrays is broken")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{entry.filename} is not compressed as NumPy would")
        with members.open(entry) as stream:
            while stream.read(MIB):  # zipfile compares the checksum only at the end
                pass


@contextlib.contextmanager
def _as_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"{path} holds, or claims to hold, more than fits in memory") from None
    except _DAMAGE as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}") from None
