"""What a fit may change, as one vector, and the body and torque that such a vector stands for."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array
from ..base._errors import InputError
from ..base._inertia import principal_frame
from ..body._body import Body
from ..chaos._parameters import Parameter, find_parameters, label_of, value_in, with_value
from ..model._problem import Problem, as_single
from ..model._states import slots_of
from ..torques._torque import Term


def _symmetric_basis() -> Array:
    basis = np.zeros((6, 3, 3))
    basis[:3] = np.array([[1, 1, 1], [1, -1, 0], [1, 1, -2]])[..., None] * np.eye(3)
    for tensor, (i, j) in zip(basis[3:], ((0, 1), (0, 2), (1, 2)), strict=True):
        tensor[i, j] = tensor[j, i] = 1
    return basis / np.linalg.norm(basis, axis=(1, 2), keepdims=True)


# Orthonormal, so that no axis is favoured. Only the first has a trace.
BASIS = _symmetric_basis()


def tensor_of(coordinates: Array) -> Array:
    """The symmetric tensors with these coordinates in `BASIS`."""
    return np.tensordot(coordinates, BASIS, 1)


def coordinates_of(tensor: Array) -> Array:
    """The inverse of `tensor_of`."""
    return np.einsum("...ij,kij->...k", tensor, BASIS)


class Unknown(NamedTuple):
    """One entry of `free`."""

    key: Any  # as the user wrote it
    name: str
    parameter: Parameter
    columns: slice

    @property
    def acts_by_torque(self) -> bool:
        """Whether only the torque depends on it."""
        return self.key not in ("inertia", "rotor_momentum", "bias")

    def of(self, x: Array) -> Array:
        """Its values in the vectors `x`."""
        part = x[..., self.columns]
        return (
            tensor_of(part)
            if self.key == "inertia"
            else part.reshape(x.shape[:-1] + self.parameter.shape)
        )


@dataclass(frozen=True)
class Unknowns:
    """A body and a torque, some of whose parameters are free."""

    problem: Problem  # its start means nothing
    entries: dict[Any, Unknown]
    start: Array
    has_body: bool  # whether the user gave one
    # The entries that can all be doubled, the tensor with them, and leave the motion as it was.
    scaling: tuple[Any, ...] = ()
    feels_attitude: bool = False
    # For each number of a term, the typical torque that a unit of it gives.
    leverage: Array | None = None

    @classmethod
    def build(cls, body: Any, torque: Any, free: Any) -> Unknowns:
        """Check the arguments of `fit`."""
        base, terms = as_single(Body(np.eye(3) / 3) if body is None else body, torque)
        problem = Problem.build(base, np.ones(3), None, terms)
        entries: dict[Any, Unknown] = {}
        values = [np.empty(0)]
        for key, parameter in _find(problem, free).items():
            value = np.zeros(3) if key == "bias" else value_in(problem, parameter)
            if not np.isfinite(value).all():
                raise InputError(f"{label_of(key)} is free, so it must start from a finite value")
            first = sum(map(len, values))
            values.append(coordinates_of(value) if key == "inertia" else value.ravel())
            columns = slice(first, first + len(values[-1]))
            entries[key] = Unknown(key, label_of(key), parameter, columns)
        if body is None and "inertia" not in entries:
            raise InputError('free leaves out "inertia", so body= must give it')
        return cls(problem, entries, np.concatenate(values), body is not None)

    @property
    def body(self) -> Body:
        """As it was given."""
        return self.problem.body

    @property
    def terms(self) -> tuple[Term, ...]:
        """As they were given."""
        return self.problem.terms

    @property
    def is_scale_free(self) -> bool:
        """Whether nothing could fix the scale of the tensor."""
        return bool(self.scaling)

    @property
    def has_states(self) -> bool:
        """Whether a term has a state of its own, which a later piece could not start from."""
        return bool(slots_of(self.terms))

    @property
    def is_free_body(self) -> bool:
        """Whether there is neither torque nor rotor."""
        has_rotor = "rotor_momentum" in self.entries or self.body.rotor_momentum.any()
        return not (self.terms or has_rotor)

    def mask(self, *keys: Any) -> Array:
        """Which numbers of the vector belong to these entries."""
        mask = np.zeros(self.start.size, bool)
        for key in self.entries.keys() & keys:
            mask[self.entries[key].columns] = True
        return mask

    def inertia(self, x: Array) -> Array:
        """The tensors of the vectors `x`."""
        return self.entries["inertia"].of(x) if "inertia" in self.entries else self.body.inertia

    def bias(self, x: Array) -> Array:
        """What the gyro adds to the rates."""
        return self.entries["bias"].of(x) if "bias" in self.entries else np.zeros(3)

    def model(self, x: Array) -> tuple[Body, list[Term]]:
        """An ensemble over the leading axes of `x`. A trial may break the triangle inequality."""
        problem = self.problem
        for key, entry in self.entries.items():
            if key != "bias":
                problem = with_value(problem, entry.parameter, entry.of(x).copy())
        body = copy.copy(problem.body)
        if "inertia" in self.entries:
            body._fill(_frame=principal_frame(body.inertia), _outline=None)
        return body, list(problem.terms)

    def moves(self, x: Array, rate: float) -> Array:
        """As columns, changes of `x` that would each alter a motion at this rate thoroughly."""
        moments, axes = np.linalg.eigh(self.inertia(x))
        sizes = np.where(self.mask("bias"), rate, moments.mean() * rate)
        for entry in self.entries.values():
            if entry.acts_by_torque and self.leverage is not None:
                # What gives no torque by itself, such as a wheel's first speed, has its own size.
                leverage = self.leverage[entry.columns]
                own = np.full(leverage.shape, np.abs(x[entry.columns]).max() or 1.0)
                torque = moments.mean() * rate**2
                sizes[entry.columns] = np.divide(torque, leverage, own, where=leverage > 0)
        moves = np.diag(sizes)
        if "inertia" in self.entries:
            columns, root = self.entries["inertia"].columns, axes * np.sqrt(moments) @ axes.T
            moves[columns, columns] = coordinates_of(root @ BASIS @ root).T
            if self.is_scale_free:
                return np.delete(moves, columns.start, axis=1)
        return moves

    def rescaled(self, x: Array) -> tuple[Array, Array]:
        """`x` with the trace of the given body, if its scale means nothing; and the slope."""
        if not self.is_scale_free:
            return x, np.eye(x.size)
        trace, scales = self.entries["inertia"].columns.start, self.mask(*self.scaling)
        factors = np.where(scales, self.start[trace] / x[trace], 1.0)
        slope = np.diag(factors)
        slope[:, trace] -= scales * factors * x / x[trace]
        slope[trace] = 0
        return x * factors, slope

    def uniform_spin(self) -> Unknowns:
        """A free sphere, which explains nothing but a constant rate."""
        return replace(
            Unknowns.build(Body([1, 1, 1]), None, ()), feels_attitude=self.feels_attitude
        )


def _find(problem: Problem, free: Any) -> dict[Any, Parameter]:
    """As `sensitivity` finds them, and "bias"."""
    names = [free] if isinstance(free, str) else free
    has_bias = isinstance(names, list | tuple) and any(map(_is_bias, names))
    has_bias = has_bias and not isinstance(names[0], Term)
    try:
        found = find_parameters(
            problem, [n for n in names if not _is_bias(n)] if has_bias else names
        )
    except InputError as error:
        message = re.sub(r"^(each of )?parameters", r"\1free", str(error))
        raise InputError(message.replace("must be one of ", "must be one of 'bias', ")) from None
    return found | {"bias": Parameter((), (3,))} if has_bias else found


def _is_bias(name: Any) -> bool:
    return isinstance(name, str) and name == "bias"
