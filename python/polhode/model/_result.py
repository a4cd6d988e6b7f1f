"""What `Motion` and `SlowMotion` share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._arrays import IndexArray, Shape
from ..body._body import Body
from ..torques._torque import Torque
from ._problem import Problem


class Result:
    """The answer to a problem, or to an ensemble whose members are picked by indexing."""

    _problem: Problem

    @property
    def shape(self) -> Shape:
        """The shape of the ensemble; ``()`` for one body."""
        return self._problem.shape

    @property
    def body(self) -> Body:
        """The body that moved."""
        return self._problem.body

    @property
    def torque(self) -> Torque:
        """The whole torque that acted on it."""
        return Torque(self._problem.terms)

    def _members(self, index: Any, name: str, array: str) -> IndexArray:
        """The flat indices that `index` picks. The other two arguments word the error."""
        if not self.shape:
            raise TypeError(
                f"{name}[i] picks members of an ensemble, but this is one body; for a sample, "
                f"index its arrays: {name}.{array}[i]"
            )
        return np.arange(self._problem.size).reshape(self.shape)[index]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_problem": self._problem.picklable()}
