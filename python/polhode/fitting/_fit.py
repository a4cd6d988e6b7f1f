"""`fit`: the body that explains a record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array
from ..base._errors import InputError, warn
from ..body._body import Body
from ._balance import made_possible
from ._guess import studied
from ._pieces import Pieces
from ._record import Record
from ._result import Fit
from ._search import search
from ._solver import solved
from ._uncertainty import Uncertainty, uncertainty_of
from ._unknowns import Unknowns, coordinates_of

# A tensor that breaks the triangle inequality by more standard errors than this is left so.
_CHANCE = 5.0


def fit(
    t: ArrayLike,
    *,
    omega: ArrayLike | None = None,
    attitude: Any = None,
    body: Body | None = None,
    torque: Any = None,
    free: Sequence[Any] = ("inertia",),
    sigma: Any = None,
    limit: ArrayLike | None = None,
) -> Fit:
    """Find the body that explains measured rates, attitudes or both. It needs no first guess.

    Parameters
    ----------
    t : array_like, shape (N,)
        The times, which may be uneven, repeated and in any order.
    omega : array_like, shape (N, 3), optional
        The rates in body axes, in radians per unit of `t`.
    attitude : Rotation, quaternions or matrices, optional
        N attitudes, from body to space.
    body : Body, optional
        Gives whatever is not free, such as a rotor or a mass; and the trace of the tensor, where
        the data fix only its shape. Without a body that trace is 1.
    torque : Torque, callable or list of them, optional
        As for `simulate`.
    free : sequence
        What to fit: ``"inertia"``, ``"rotor_momentum"``, ``(term, "name")`` for a parameter of a
        term of `torque`, and ``"bias"``, a constant that the gyro adds to the rates.
    sigma : array_like, pair or dict, optional
        The noise of a reading: one number, one an axis, one a sample, or ``(N, 3)``. With both
        kinds, a pair ``(rates, attitudes)`` or a dict by ``"omega"`` and ``"attitude"``. By
        default, and where they are larger, the residuals set it.
    limit : float or 3 floats, optional
        Rates at or beyond this are clipped readings, and are left out.

    Returns
    -------
    Fit
        What the data leave open is NaN in it, with a `PolhodeWarning` that says why.

    Raises
    ------
    InputError
        For bad input.
    """
    record = Record.build(t, omega, attitude, sigma, limit)
    result = fit_record(record, Unknowns.build(body, torque, free))
    if result._doubts:
        warn(" ".join(result._doubts))
    return result


def fit_record(record: Record, unknowns: Unknowns) -> Fit:
    """As `fit`, but for its warning."""
    if "bias" in unknowns.entries and record.omega is None:
        raise InputError('"bias" is that of a gyro, so it needs omega=')
    unknowns = studied(unknowns, record)
    readings = sum(np.count_nonzero(weights) for weights in record.weights.values())
    has_attitude = record.quaternion is not None or unknowns.feels_attitude
    wanted = unknowns.start.size - unknowns.is_scale_free + (6 if has_attitude else 3)
    if readings <= wanted + 2:
        raise InputError(
            f"{readings} readings are too few for {wanted} unknowns, those of the start included; "
            "give more samples, or leave less free"
        )
    pieces, rivals = search(record, unknowns)
    if (cleaned := record.without_glitches(pieces.residuals(*pieces.run()))) is not record:
        pieces, rivals = search(cleaned, unknowns)
    uncertainty = uncertainty_of(pieces)
    real = _made_real(pieces, uncertainty)
    return Fit(real, uncertainty if real is pieces else uncertainty_of(real), rivals)


def _made_real(pieces: Pieces, uncertainty: Uncertainty) -> Pieces:
    """Noise puts a flat body outside the triangle inequality half of the time. Bring it back."""
    unknowns = pieces.unknowns
    if "inertia" not in unknowns.entries or not pieces.converged:
        return pieces
    columns = unknowns.entries["inertia"].columns

    def excess(x: Array) -> tuple[float, Array]:
        moments, axes = np.linalg.eigh(unknowns.inertia(x))
        share, slope = moments[2] / moments.sum(), np.zeros(x.size)
        tensor = np.outer(axes[:, 2], axes[:, 2]) - share * np.eye(3)
        slope[columns] = coordinates_of(tensor) / moments.sum()
        return share - 0.5, slope

    amount, slope = excess(pieces.x)
    error = float(uncertainty.shared_error(slope @ pieces.moves))
    if not 0 < amount < _CHANCE * error + 1e-12:
        return pieces
    if amount > 1e-12:
        stiffness = 1e3 / min(error, 0.01)

        def constraint(x: Array) -> tuple[float, Array]:
            amount, slope = excess(x)
            return stiffness * amount, stiffness * slope

        flat = solved(pieces, 0.01, 40, constraint)
        pieces = replace(flat, converged=True)
    x = pieces.x.copy()
    x[columns] = made_possible(x[columns], 1e-14)
    return replace(pieces, x=x)
