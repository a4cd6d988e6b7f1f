"""What a result must say of itself to be saved."""

from __future__ import annotations

import csv
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..base._arrays import Array, BoolArray, Shape
from ..base._atomic import atomic_write
from ..base._errors import InputError
from ..base._paths import PathLike, as_path
from ..model._result import Result
from ._archive import Arrays, Description, write_archive
from ._stored_problem import store_problem

_VALUES_AT_ONCE = 2**17


def as_result_path(path: PathLike) -> Path:
    """`path`, if its suffix names a format of results."""
    file = as_path(path)
    if file.suffix.lower() not in (".csv", ".npz"):
        raise InputError(f"cannot write {file}: a result's name must end in .csv or .npz")
    return file


def column_names(name: str, shape: Shape) -> str:
    """The headings of a state's entries, as text that no spreadsheet takes for a formula."""
    text = "'" * name.lstrip().startswith(tuple("=+-@")) + name
    cells = ("_".join([text, *map(str, index)]) for index in np.ndindex(shape))
    return ",".join(
        f'"{c.replace(chr(34), 2 * chr(34))}"' if set(c) & set(',";') else c for c in cells
    )


class Savable(ABC):
    """Samples at the times `t`, which can be written as a table or as an archive."""

    t: Array

    @abstractmethod
    def _columns(self) -> dict[str, Array]:
        """The arrays of its table, each under the names of its columns, parted by commas."""

    @abstractmethod
    def _store(self, arrays: Arrays) -> Description:
        """Add its own arrays to `arrays`, and describe the rest. These names are the format."""

    def _store_whole(self, arrays: Arrays) -> Description:
        return self._store(arrays)

    def _rows(self) -> tuple[BoolArray, bool]:
        """Which samples have a row in its table, and whether a row names its member."""
        return np.ones(np.shape(self.t), dtype=bool), False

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
                write_archive(temporary, self._store_whole(arrays), arrays)

    def _write_table(self, path: Path) -> None:
        """One row for each sample reached, in digits that read back as the same doubles."""
        named, member = self._columns(), getattr(self, "member", None)
        header, parts = ",".join(["t", *named]), named.values()
        wanted, has_members = self._rows()
        reached, t, width = np.ravel(wanted), np.ravel(self.t), len(next(csv.reader([header])))
        row = ",".join(["%r"] * width + ["%d"] * has_members) + "\n"
        step = max(1, _VALUES_AT_ONCE // width)

        with open(path, "w", encoding="utf-8", newline="") as file:
            file.write(header + ",member" * has_members + "\n")
            columns = [np.reshape(part, (reached.size, -1)) for part in parts if reached.size]
            for start in range(0, reached.size, step):
                rows = start + np.flatnonzero(reached[start : start + step])
                block: list[Any] = [t[rows % t.size], *(column[rows] for column in columns)]
                if has_members:
                    block.append(rows // t.size if member is None else np.ravel(member)[rows])
                file.write(row * rows.size % tuple(np.column_stack(block).ravel().tolist()))


class Storable(Result, Savable):
    """A result that is saved with its problem, and whose members can be picked."""

    @property
    @abstractmethod
    def reached(self) -> BoolArray: ...

    @abstractmethod
    def __getitem__(self, index: Any) -> Any: ...

    def __iter__(self) -> Iterator[Self]:
        if not self.shape:
            raise TypeError("only an ensemble can be iterated over, but this is one body")
        return (self[i] for i in range(self.shape[0]))

    def _store_whole(self, arrays: Arrays) -> Description:
        return self._store(arrays) | {"problem": store_problem(self._problem, arrays)}

    def _rows(self) -> tuple[BoolArray, bool]:
        return self.reached, bool(self.shape) or getattr(self, "member", None) is not None
