"""Elliptic integrals and Jacobi's elliptic functions, accurate as m approaches 1.

Every function takes the parameter ``m = k²`` or, by keyword, its complement ``m1 = 1 − m``. Give
`m1` near m = 1, where `m` itself has no digits left. Arguments broadcast as in NumPy.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _native as core
from .base._arrays import Array, allocate, as_floats, require
from .base._errors import InputError

__all__ = ["ellipe", "ellipeinc", "ellipf", "ellipj", "ellipk", "ellippi"]


def ellipk(m: ArrayLike | None = None, *, m1: ArrayLike | None = None) -> Array:
    """The complete elliptic integral of the first kind, K(m).

    Parameters
    ----------
    m, m1 : array_like
        One of the two: the parameter ``m = k²``, at most 1, or ``m1 = 1 − m``.

    Returns
    -------
    ndarray or float
        Infinite for m = 1.
    """
    return _evaluate(core.ellipk, _complement(m, m1))[0]


def ellipe(m: ArrayLike | None = None, *, m1: ArrayLike | None = None) -> Array:
    """The complete elliptic integral of the second kind, E(m).

    Parameters
    ----------
    m, m1 : array_like
        One of the two: the parameter ``m = k²``, at most 1, or ``m1 = 1 − m``.

    Returns
    -------
    ndarray or float
    """
    return _evaluate(core.ellipe, _complement(m, m1))[0]


def ellipf(phi: ArrayLike, m: ArrayLike | None = None, *, m1: ArrayLike | None = None) -> Array:
    """The incomplete integral of the first kind, F(φ | m) = ∫ dθ / √(1 − m sin²θ) from 0 to φ.

    Parameters
    ----------
    phi : array_like
        The amplitude, of any size.
    m, m1 : array_like
        One of the two: the parameter ``m = k²``, at most 1, or ``m1 = 1 − m``.

    Returns
    -------
    ndarray or float
        Infinite for m = 1 beyond π/2.
    """
    return _evaluate(core.ellipf, _complement(m, m1), phi=phi)[0]


def ellipeinc(phi: ArrayLike, m: ArrayLike | None = None, *, m1: ArrayLike | None = None) -> Array:
    """The incomplete integral of the second kind, E(φ | m) = ∫ √(1 − m sin²θ) dθ from 0 to φ.

    Parameters
    ----------
    phi : array_like
        The amplitude, of any size.
    m, m1 : array_like
        One of the two: the parameter ``m = k²``, at most 1, or ``m1 = 1 − m``.

    Returns
    -------
    ndarray or float
    """
    return _evaluate(core.ellipeinc, _complement(m, m1), phi=phi)[0]


def ellippi(
    n: ArrayLike, phi: ArrayLike, m: ArrayLike | None = None, *, m1: ArrayLike | None = None
) -> Array:
    """The integral of the third kind, Π(n; φ | m) = ∫ dθ / ((1 − n sin²θ) √(1 − m sin²θ)).

    Parameters
    ----------
    n : array_like
        The characteristic.
    phi : array_like
        The amplitude, of any size.
    m, m1 : array_like
        One of the two: the parameter ``m = k²``, at most 1, or ``m1 = 1 − m``.

    Returns
    -------
    ndarray or float
        For n > 1 beyond the pole, the Cauchy principal value. Infinite where the integral diverges.
    """
    return _evaluate(core.ellippi, _complement(m, m1), phi=phi, n=n)[0]


def ellipj(
    u: ArrayLike, m: ArrayLike | None = None, *, m1: ArrayLike | None = None
) -> tuple[Array, Array, Array, Array]:
    """Jacobi's elliptic functions and their amplitude.

    Parameters
    ----------
    u : array_like
        The argument, of any size.
    m, m1 : array_like
        One of the two, between 0 and 1: the parameter ``m = k²``, or ``m1 = 1 − m``.

    Returns
    -------
    sn, cn, dn, am : ndarray or float
        The amplitude `am` is continuous in `u`, not wrapped.
    """
    sn, cn, dn, am = _evaluate(core.ellipj, _complement(m, m1, bounded=True), results=4, u=u)
    return sn, cn, dn, am


def _as_finite(name: str, value: object) -> Array:
    """Nothing is kept, so a large array need not be copied."""
    array = as_floats(name, value)
    return require(name, array, np.isfinite(array), "finite")


def _complement(m: ArrayLike | None, m1: ArrayLike | None, *, bounded: bool = False) -> Array:
    """m1, from whichever was given. If `bounded`, m may not be negative."""
    if (m is None) == (m1 is None):
        given = "neither is given" if m is None else "both are given"
        raise InputError(f"give either the parameter m = k² or m1 = 1 − m, but {given}")
    if m1 is None:
        name, meaning, limit, array = "m", "m = k²", "at most 1", _as_finite("m", m)
        complement = np.asarray(1.0 - array)
    else:
        name, meaning, limit = "m1", "m1 = 1 − m and m = k²", "at least 0"
        complement = array = _as_finite("m1", m1)
    if bounded:
        require(name, array, (array >= 0) & (array <= 1), f"between 0 and 1, where {meaning}")
    else:
        require(name, array, complement >= 0, f"{limit}, where {meaning}")
    return complement


def _evaluate(
    kernel: Callable[[list[Array], list[Array]], None],
    m1: Array,
    *,
    results: int = 1,
    **others: ArrayLike,
) -> list[Array]:
    """Broadcast the arguments and run a kernel. Results without axes come back as numbers."""
    arrays = {"m": m1} | {name: _as_finite(name, value) for name, value in others.items()}
    try:
        shape = np.broadcast(*arrays.values()).shape
    except ValueError:
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes do not broadcast together: {listed}") from None
    outputs = allocate(*[shape] * results)
    spread = [
        array if array.size == 1 else np.ascontiguousarray(np.broadcast_to(array, shape))
        for array in arrays.values()
    ]
    kernel(spread, outputs)
    return [output[()] for output in outputs]
