"""What a result must say of itself to be saved."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..base._arrays import Array, BoolArray
from ..base._atomic import atomic_write
from ..base._errors import InputError
from ..base._paths import PathLike, as_path
from ..model._result import Result
from ._archive import Arrays, Description, write_archive
from ._stored_problem import store_problem

_ROWS_AT_ONCE = 2**14


def as_result_path(path: PathLike) -> Path:
    """`path`, if its suffix names a format of results."""
    file = as_path(path)
    if file.suffix.lower() not in (".csv", ".npz"):
        raise InputError(f"cannot write {file}: a result's name must end in .csv or .npz")
    return file


class Storable(Result, ABC):
    """A result that users get: it can be saved, and its members picked."""

    t: Array

    @property
    @abstractmethod
    def reached(self) -> BoolArray: ...

    @abstractmethod
    def __getitem__(self, index: Any) -> Any: ...

    @abstractmethod
    def _columns(self) -> dict[str, Array]:
        """The arrays of its table, each under the names of its columns, parted by commas."""

    @abstractmethod
    def _store(self, arrays: Arrays) -> Description:
        """Add its own arrays to `arrays`, and describe the rest. These names are the format."""

    def __iter__(self) -> Iterator[Self]:
        if not self.shape:
            raise TypeError("only an ensemble can be iterated over, but this is one body")
        return (self[i] for i in range(self.shape[0]))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result, whole or not at all.

        Parameters
        ----------
        path : str or path
            A ``.csv`` table, or a ``.npz`` file that `polhode.load` reads back.
        """
        file = as_result_path(path)
        with atomic_write(file) as temporary:
            if file.suffix.lower() == ".csv":
                self._write_table(temporary)
            else:
                arrays: Arrays = {}
                description = self._store(arrays)
                description["problem"] = store_problem(self._problem, arrays)
                write_archive(temporary, description, arrays)

    def _write_table(self, path: Path) -> None:
        """One row for each sample reached, in digits that read back as the same doubles."""
        named, member = self._columns(), getattr(self, "member", None)
        header, parts = ",".join(["t", *named]), named.values()
        reached, t = np.ravel(self.reached), np.ravel(self.t)
        has_members = bool(self.shape) or member is not None
        row = ",".join(["%r"] * len(header.split(",")) + ["%d"] * has_members) + "\n"

        with open(path, "w", encoding="ascii", newline="") as file:
            file.write(header + ",member" * has_members + "\n")
            columns = [np.reshape(part, (reached.size, -1)) for part in parts if reached.size]
            for start in range(0, reached.size, _ROWS_AT_ONCE):
                rows = start + np.flatnonzero(reached[start : start + _ROWS_AT_ONCE])
                block: list[Any] = [t[rows % t.size], *(column[rows] for column in columns)]
                if has_members:
                    block.append(rows // t.size if member is None else np.ravel(member)[rows])
                file.write(row * rows.size % tuple(np.column_stack(block).ravel().tolist()))
