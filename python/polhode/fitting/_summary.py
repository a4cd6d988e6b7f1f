"""A fit in words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..base._arrays import Array, counted, norm
from ..base._display import Sheet
from ..free._closed_form import FreeBodySolution
from ..model._problem import Problem
from ._pieces import Pieces
from ._verdict import excess_over_noise

_AXES = ("least", "middle", "greatest")
_READINGS = {"omega": "rates", "attitude": "attitudes"}


def remarks_on(fit: Any, pieces: Pieces) -> tuple[list[str], list[str]]:
    """Those that deserve a warning, and the others."""
    doubts, others = [], []
    record, unknowns = pieces.record, pieces.unknowns
    unused = sum(int(np.sum(weights == 0)) for weights in record.weights.values())
    if clipped := unused - record.glitches:
        others.append(f"{counted(clipped, 'clipped reading')} left out.")
    if record.glitches:
        others.append(f"{counted(record.glitches, 'lone reading')} left out, as far off the rest.")
    if fit.verdict != "fitted":
        doubts.append(_why_no_body(fit, pieces))
        if fit.verdict != "undetermined":
            return doubts, others
    unknown = [key for key, value in fit.parameters.items() if np.isnan(value).any()]
    if "inertia" in unknown and fit.verdict == "fitted":
        doubts.append("The torque or rotor is too weak to fix the scale of the moments.")
    if names := [unknowns.entries[key].name for key in unknown if key != "inertia"]:
        doubts.append(f"The record does not determine all of {' and '.join(names)}.")
    if _may_hide_turns(pieces):
        doubts.append(
            "The samples are evenly spaced and far apart, so a body that makes more turns between "
            "them, or fewer, could fit as well."
        )
    if fit.verdict != "fitted":
        return doubts, others
    if fit.ratios.sum() < 1 - 1e-12 and "inertia" in unknowns.entries:
        doubts.append(
            "No rigid body has these moments, since the greatest exceeds the sum of the others. "
            "Check the units, the gyro's scale, and whether a torque is missing."
        )
    if open_axes := [
        name for name, axis in zip(_AXES, fit.axes.T, strict=True) if np.isnan(axis[0])
    ]:
        others.append(
            f"The {' and '.join(open_axes)} moments are equal within their errors, so their axes "
            "are undetermined."
        )
    if unknowns.is_scale_free:
        trace = np.trace(fit.body.inertia)
        others.append(f"Nothing fixes the scale of the moments; their sum is set to {trace:.6g}.")
    if record.quaternion is None and unknowns.feels_attitude:
        others.append("Rates fix the attitude only as far as the torque depends on it.")
    if len(pieces.samples) > 1:
        others.append(
            f"It is fitted in {len(pieces.samples)} pieces, since no one motion could be followed "
            "to the end: a torque such as drag may be missing, or the motion is too sensitive."
        )
    if record.omega is not None and fit.ratios[0] > 0.95 and len(pieces.samples) > 1:
        doubts.append(
            "The body comes out nearly spherical, and fits only in pieces. That is how rates look "
            "that are in degrees; they must be in radians."
        )
    if (excess := excess_over_noise(pieces)) > 1:
        others.append(
            f"The residuals are {excess:.2g} times the noise, and the errors allow for it."
        )
    for kind, sigma in record.sigma.items():
        if pieces.spread[kind] > 2 * sigma:
            doubts.append(
                f"The residuals of the {_READINGS[kind]} are {pieces.spread[kind] / sigma:.2g} "
                "times sigma, so the errors come from the residuals."
            )
    return doubts, others


def _why_no_body(fit: Any, pieces: Pieces) -> str:
    is_free = pieces.unknowns.is_free_body
    if fit.verdict == "misfit":
        if 0 < 0.8 * pieces.record.speed < 3**0.5 * pieces.record.scatter(1).get("omega", 0):
            return (
                "The rates look like only noise: the body is at rest, or is not in free flight, or "
                "the samples are too far apart."
            )
        if is_free and pieces.relative_spread < 0.05:
            return (
                "No free body explains the changes of rate: the record is not free flight, or its "
                "wobble is lost among other disturbances."
            )
        if is_free:
            is_sparse = pieces.rate * np.median(np.diff(pieces.record.t)) > 2
            return (
                "No free body was found that moves like this: the record is not free flight, or "
                f"not all of it is{', or its samples are too far apart' * bool(is_sparse)}."
                + " Rates must be in radians per unit of time."
                * ("omega" in fit.residuals)
            )
        return "No body with this torque and rotor was found that moves like the record."
    if fit.verdict == "unconverged":
        return "The search did not converge, so the body is undetermined."
    if fit.verdict == "steady":
        speed = norm(pieces.omega)
        if speed.max() <= 3 * fit.residuals.get("omega", np.zeros(1)).std():
            return "The body is at rest, which leaves its moments undetermined."
        axis = np.round(pieces.omega[speed.argmax()] / speed.max(), 3) + 0.0
        return (
            f"This is a steady spin about ({', '.join(f'{x:g}' for x in axis)})"
            f"{', which is then a principal axis' * is_free}. With no wobble above the noise, the "
            "ratios of the moments are undetermined."
        )
    why = "The record is too short, or its motion too plain, so the ratios are undetermined."
    if is_free:
        body = pieces.unknowns.model(pieces.x)[0]
        period = FreeBodySolution(Problem.build(body, pieces.omega[0])).period
        if 2 * period < fit.window[1] - fit.window[0]:
            why += f" The wobble's period, {period:.3g}, fixes one combination of them."
    return why


def _may_hide_turns(pieces: Pieces) -> bool:
    steps = np.diff(np.unique(pieces.record.t))
    multiples = steps / steps.min()
    is_even = np.abs(multiples - multiples.round()).max() < 0.01
    # Measured rates settle the turning, and the wobble is slower than that.
    most = math.pi / 2 if pieces.record.omega is None else math.pi
    return bool(is_even and norm(pieces.omega).mean() * steps.min() > most)


def sheet_of(fit: Any, pieces: Pieces) -> Sheet:
    """A table of what is known."""
    first, last = fit.window
    digits = 4 + max(0, math.ceil(math.log10(max(abs(first), abs(last)) / (last - first))))
    kinds = " and ".join(_READINGS[kind] for kind in fit.residuals)
    title = f"Fit to {pieces.record.t.size:,} {kinds}, t = {first:.{digits}g} to {last:.{digits}g}"
    rows = [("ratios", _with_errors(fit.ratios, fit.errors["ratios"]))]
    for name, axis, error in zip(_AXES, fit.axes.T, fit.errors["axes"], strict=True):
        if np.isfinite(error):
            components = " ".join(f"{x + 0.0:7.4f}" for x in axis.round(4))
            rows.append((f"{name} axis", f"{components}  ± {np.degrees(error):.2g}°"))
    for key, value in fit.parameters.items():
        if (key != "inertia" or not pieces.unknowns.is_scale_free) and np.isfinite(value).any():
            labels = [pieces.unknowns.entries[key].name, *[""] * value.size]
            parts = np.atleast_2d(value), np.atleast_2d(fit.errors[key])
            rows += zip(labels, map(_with_errors, *parts), strict=False)
    sizes = (
        f"{np.sqrt(np.nanmean(r**2)):.3g} in the {_READINGS[k]}" for k, r in fit.residuals.items()
    )
    rows.append(("residual", ", ".join(sizes)))
    return Sheet(title, rows)


def _with_errors(values: Array, errors: Array) -> str:
    return ",  ".join(map(with_error, values.ravel(), errors.ravel()))


def with_error(value: float, error: float) -> str:
    """A number with the digits that its error leaves it."""
    if not math.isfinite(error):
        return "undetermined"
    if not (error and value):
        return f"{value:.6g}" + (f" ± {error:.2g}" if error else "")
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return f"{value:#.{min(max(digits, 1), 13)}g} ± {error:#.2g}"
