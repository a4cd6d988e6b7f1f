"""What the motion of each case does, in words."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..base import _rotations
from ..base._arrays import dot, norm
from ..body._symmetry import TOLERANCE, angle_between, unit
from ..model._problem import Problem
from ..torques import Damping, Gravity, GravityGradient
from ._setting import Setting

# A free body is said to flip if its momentum comes this near to the middle axis, in degrees.
_FLIP_ANGLE = 25.0

_SUMMARIES = {
    "euler": "A free body (Euler): its angular momentum is fixed in space.",
    "zhukovsky_volterra": "A free gyrostat (Zhukovsky–Volterra): the angular momentum of body and "
    "rotors is fixed in space.",
    "orthogonal_torque": "A torque normal to both ω and the angular momentum: ω keeps to the free "
    "body's path, at another pace, while the momentum turns in space without changing its size.",
    "clebsch": "A body in a central field (Clebsch, Tisserand–Brun): a fourth integral makes the "
    "motion regular, never chaotic.",
    "lagrange": "A symmetric top (Lagrange): the spin about its axis is constant, and the axis "
    "nods between two tilts as it precesses about the vertical.",
    "kovalevskaya": "Kovalevskaya's top, with moments 2 : 2 : 1 and its centre of mass in the "
    "equator: a fourth integral makes the motion regular, never chaotic.",
    "goryachev_chaplygin": "The Goryachev–Chaplygin top, with moments 4 : 4 : 1 and its centre of "
    "mass in the equator: having no momentum about the vertical, it has a fourth integral, and the "
    "motion is regular.",
    "hess_appelrot": "The Hess–Appelrot motion: the angular momentum stays normal to the line to "
    "the centre of mass, which swings as a spherical pendulum. Other starts lose this.",
    "grioli": "Grioli's regular precession: the body spins about the line to its centre of mass, "
    "and that line turns at the same rate about a fixed axis, normal to it and not vertical. Other "
    "starts lose this.",
    "precession": "A precession in uniform fields: the body's axis keeps its angle to an axis "
    "fixed in space, and the rates of precession and spin keep their ratio.",
    "general": "None of the classical cases.",
}


def describe(setting: Setting, names: NDArray[np.str_]) -> str:
    """One problem in detail, or the make-up of an ensemble."""
    return f"{_motion(setting, names)} {_odd_gravity(setting.problem)}".rstrip()


def _odd_gravity(problem: Problem) -> str:
    """A remark on a lawful statement of gravity that is seldom meant."""
    if not any(isinstance(term, Gravity) for term in problem.terms) or 0 in problem.shape:
        return ""
    if not problem.body.center_of_mass.any():
        return (
            "Gravity exerts no torque, since the centre of mass is at the pivot: for a top, give "
            "the body a center_of_mass or a pivot."
        )
    return ""


def _motion(setting: Setting, names: NDArray[np.str_]) -> str:
    if names.shape:
        kinds, counts = np.unique(names, return_counts=True)
        if len(kinds) == 1:
            return _SUMMARIES[kinds[0]]
        listed = ", ".join(f"{count} {kind}" for kind, count in zip(kinds, counts, strict=True))
        return f"An ensemble of several cases: {listed}." if listed else "An empty ensemble."
    name = str(names)
    if name not in _DETAILS:
        return _SUMMARIES[name]
    return f"{_SUMMARIES[name]} {_DETAILS[name](setting)}".rstrip()


def _free_motion(setting: Setting) -> str:
    problem, figure = setting.problem, setting.figure
    omega, momentum = problem.omega, problem.body._momentum(problem.omega)
    if not omega.any():
        return "It is at rest."
    steady = np.sin(angle_between(omega, momentum)) <= TOLERANCE
    if figure.asymmetry > TOLERANCE and not setting.has_rotor:
        return _asymmetric_motion(setting, bool(steady))
    if steady:
        return "It spins steadily about a fixed axis."
    axis, symmetric = setting.spin_axis
    if not symmetric:
        return "ω follows a closed path in the body, unless it starts on a separatrix."
    precession = norm(momentum) / figure.transverse
    spin = dot(omega - momentum / figure.transverse, axis)
    tilt = np.degrees(angle_between(axis, momentum))
    cause = "" if setting.has_rotor else " and spun about an axis that is not principal"
    return (
        f"Being symmetric{cause}, it precesses regularly, which is no instability: its axis "
        f"circles the momentum at {min(tilt, 180 - tilt):.4g}°, with precession rate "
        f"{precession:.4g} and spin rate {abs(spin):.4g}."
    )


def _asymmetric_motion(setting: Setting, steady: bool) -> str:
    frame = setting.problem.body._frame
    order = np.argsort(frame.moments)
    moments = frame.moments[order] / setting.largest_moment
    omega = _rotations.to_body(frame.quaternion, unit(setting.problem.omega))[order]
    direction = unit(moments * omega)
    if steady and np.argmax(np.abs(direction)) == 1:
        return "It spins about its middle axis, which is unstable: the least nudge makes it flip."

    # The path of G keeps up·G₃² − down·G₁², whose sign tells which axis it circles.
    down, up = np.diff(moments) / moments[::2]
    low, high = down * direction[0] ** 2, up * direction[2] ** 2
    extreme = "largest" if high > low else "smallest"
    if steady:
        return f"It spins steadily about the axis of its {extreme} moment, which is stable."
    if abs(high - low) <= TOLERANCE * (high + low):
        return (
            "It is on the separatrix: it flips at most once, and then creeps towards a spin about "
            "its middle axis."
        )
    sine_squared = min(abs(high - low) / (up if high > low else down), 1.0)
    nearest = np.degrees(np.arcsin(np.sqrt(sine_squared)))
    if nearest <= _FLIP_ANGLE:
        return (
            f"The momentum passes within {nearest:.2g}° of the middle axis, which is unstable, so "
            "the body flips over again and again (the tennis-racket or Dzhanibekov effect)."
        )
    return f"It wobbles: in the body, ω circles the axis of the {extreme} moment."


def _top_motion(setting: Setting) -> str:
    problem, axis = setting.problem, setting.spin_axis[0]
    tilts = (
        angle_between(axis, setting.gamma(problem.quaternion)),
        angle_between(axis, problem.omega),
    )
    if np.sin(tilts).max() <= TOLERANCE:
        return "Here the tilts are one: it sleeps, with its axis along the vertical."
    return ""


def _precession_motion(setting: Setting) -> str:
    at = setting.precession
    assert at is not None
    if not at.nu2[0]:
        pace = "both rates are constant"
    elif at.surplus[0] > 0:
        pace = "the rates rise and fall together"
    else:
        pace = "the rates reverse together" if at.surplus[0] else "the body creeps to rest"
    return (
        f"The angle is {np.degrees(at.nutation[0]):.4g}°, the ratio is {at.ratio[0]:g}, and {pace}."
    )


def _general_motion(setting: Setting) -> str:
    if setting.others_are():
        return "The torques are conservative, but the motion may be chaotic."
    if setting.orbit[1]:
        return "On its circular orbit the body librates or tumbles, and keeps the Jacobi integral."
    if setting.others_are(GravityGradient):
        return "The gravity gradient varies along the orbit; the body may tumble chaotically."
    if setting.others_are(Damping):
        return "Damping changes its energy."
    return ""


_DETAILS = {
    "euler": _free_motion,
    "zhukovsky_volterra": _free_motion,
    "lagrange": _top_motion,
    "precession": _precession_motion,
    "general": _general_motion,
}
