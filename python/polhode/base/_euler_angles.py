"""Euler angles that run on smoothly and always rebuild the attitude."""

from __future__ import annotations

import re

import numpy as np

from ._arrays import EPSILON, Array, BoolArray, show
from ._errors import InputError


def euler_angles(quaternion: Array, sequence: str) -> Array:
    """Intrinsic angles of quaternions `(..., samples, 4)` that are in order of time."""
    if not (isinstance(sequence, str) and re.fullmatch(r"(?!.*(.)\1)[XYZ]{3}", sequence)):
        raise InputError(
            "sequence must be three intrinsic axes in capitals, no two neighbours alike, such as "
            f"'ZXZ' or 'ZYX', but is {show(sequence)}"
        )
    i, j, last_axis = ("XYZ".index(letter) for letter in sequence)
    handedness = 1 if (j - i) % 3 == 1 else -1
    w, qi, qj = quaternion[..., 3], quaternion[..., i], quaternion[..., j]
    qk = handedness * quaternion[..., 3 - i - j]
    if last_axis != i:
        # A quarter turn about the middle axis makes the last axis the same as the first.
        w, qi, qj, qk = w - qj, qi - qk, qj + w, qk + qi

    # For angles (a, b, c), w + i qi ∝ cos(b/2) exp(i(a + c)/2)
    # and qj + i qk ∝ sin(b/2) exp(i(a − c)/2).
    cosine, sine = np.hypot(w, qi), np.hypot(qj, qk)
    half_sum, half_difference = np.arctan2(qi, w), np.arctan2(qk, qj)
    middle = 2 * np.arctan2(sine, cosine)

    # In gimbal lock only a + c or a − c is known: hold c, and give the turn to a.
    locked = np.minimum(sine, cosine) <= 4 * EPSILON
    last = _hold(half_sum - half_difference, ~locked & np.isfinite(middle))
    first = np.where(sine <= cosine, 2 * half_sum - last, 2 * half_difference + last)
    if last_axis != i:
        middle, last = middle - np.pi / 2, -handedness * last

    reached = np.isfinite(middle)
    first, last = (np.unwrap(_wrap(_hold(angle, reached))) for angle in (first, last))
    return np.where(reached[..., None], np.stack([first, middle, last], axis=-1), np.nan)


def _wrap(angle: Array) -> Array:
    return angle - 2 * np.pi * np.round(angle / (2 * np.pi))


def _hold(values: Array, known: BoolArray) -> Array:
    """Fill each gap with the value before it; a leading one with the first known, or with zero."""
    if known.all():
        return values
    source = np.where(known, np.arange(known.shape[-1]), np.argmax(known, axis=-1)[..., None])
    source = np.maximum.accumulate(source, axis=-1)
    return np.take_along_axis(np.where(known, values, 0.0), source, axis=-1)
