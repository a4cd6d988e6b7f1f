"""The arguments of an analysis that takes one body and its torque, and no start."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._errors import InputError
from ..body._body import Body
from ..torques._callbacks import as_terms
from ..torques._loads import Loads, sum_loads
from ..torques._terms import FieldTerm
from ..torques._torque import Term
from ._problem import as_body


def as_single(body: Any, torque: Any = None) -> tuple[Body, tuple[Term, ...]]:
    """The body and the terms of its torque, if neither is an ensemble."""
    body, terms = as_body(body), as_terms(torque)
    parts = [("body", "it", body.shape)]
    parts += [("torque", f"its {type(term).__name__}", term._shape) for term in terms]
    for name, part, shape in parts:
        if shape:
            raise InputError(
                f"{name} must be a single one, but {part} is an ensemble of shape {shape}; ask for "
                "each member in turn"
            )
    return body, terms


def checked_loads(body: Body, terms: tuple[Term, ...]) -> Loads:
    """The torque in normal form, if its fields can act on the body."""
    for term in terms:
        if isinstance(term, FieldTerm):
            term._check(body, np.zeros(3))
    return sum_loads(body, terms)
