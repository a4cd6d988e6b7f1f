"""How a problem is laid out in a saved result. The names written here are the format: keep them."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base._arrays import Shape, as_array, as_choice, as_number
from ..base._errors import InputError, PolhodeWarning
from ..body._body import Body
from ..model._problem import Problem
from ..shapes._solid import Outline
from ..torques import _terms
from ..torques._callbacks import Compiled, Function
from ..torques._profiles import Piecewise, Profile, StoredFunction, TimeFunction, name_of
from ..torques._torque import Term
from ._archive import Archive, Arrays, Description

# For each kind, its class and the attribute behind each stored array, in the constructor's order.
_TERMS: dict[str, tuple[Callable[..., Term], dict[str, str]]] = {
    "gravity": (_terms.Gravity, {"g": "g"}),
    "uniform_field": (_terms.UniformField, {"field": "field", "moment": "moment"}),
    "central_field": (_terms.CentralField, {"strength": "strength"}),
    "gravity_gradient": (
        _terms.GravityGradient,
        {"mean_motion": "mean_motion", "eccentricity": "eccentricity"},
    ),
    "potential": (_terms.Potential, {"V": "coefficients"}),
    "damping": (_terms.Damping, {"coefficients": "coefficients"}),
    "constant": (_terms.Constant, {"torque": "torque"}),
    "orthogonal": (_terms.Orthogonal, {"magnitude": "magnitude"}),
}


def store_problem(problem: Problem, arrays: Arrays) -> Description:
    """Add the problem's arrays to `arrays`, and return the rest of it."""
    arrays |= {"start/omega": problem.omega, "start/quaternion": problem.quaternion}
    return {
        "shape": [int(length) for length in problem.shape],
        "t0": problem.t0,
        "outline": _store_body(problem.body, arrays),
        "torque": [_store_term(t, f"torque/{i}/", arrays) for i, t in enumerate(problem.terms)],
    }


def restore_problem(description: Description, archive: Archive) -> Problem:
    """The problem as it was, to the last bit."""
    body = _restore_body(description["outline"], archive)
    terms = [_restore_term(t, f"torque/{i}/", archive) for i, t in enumerate(description["torque"])]
    omega = as_array("start/omega", archive.array("start/omega"), (3,))
    quaternion = as_array("start/quaternion", archive.array("start/quaternion"), (4,))
    # Stored, since the arguments of a user's function can widen an ensemble and are not kept.
    shape: Shape = tuple(map(operator.index, description["shape"]))
    parts = (body.shape, omega.shape[:-1], quaternion.shape[:-1], *(t._shape for t in terms))
    if np.broadcast_shapes(shape, *parts) != shape:
        raise InputError(f"the problem's arrays do not fit an ensemble of shape {shape}")
    return Problem(body, tuple(terms), omega, quaternion, as_number("t0", description["t0"]), shape)


def _store_body(body: Body, arrays: Arrays) -> str | None:
    parts = {
        "body/inertia": body.inertia,
        "body/mass": body.mass,
        "body/center_of_mass": body.center_of_mass,
        "body/rotor_momentum": body.rotor_momentum,
    }
    if (outline := body._outline) is not None:
        parts |= {"outline/points": outline.points, "outline/origin": outline.origin}
        if outline.faces is not None:
            arrays["outline/faces"] = outline.faces
    arrays |= {name: part for name, part in parts.items() if part is not None}
    return None if outline is None else outline.kind


def _restore_body(outline_kind: str | None, archive: Archive) -> Body:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PolhodeWarning)  # given when the body was first made
        body = Body(
            archive.array("body/inertia"),
            mass=archive.array("body/mass") if "body/mass" in archive else None,
            center_of_mass=archive.array("body/center_of_mass"),
            rotor_momentum=archive.array("body/rotor_momentum"),
        )
    # An outline is for pictures only, so one of a later release's kinds is passed over.
    if outline_kind in ("box", "cylinder", "ellipsoid", "points", "mesh"):
        points = as_array("outline/points", archive.array("outline/points"), (3,))
        faces = archive.array("outline/faces", dtype=np.intp) if outline_kind == "mesh" else None
        origin = archive.array("outline/origin", (3,)) if "outline/origin" in archive else None
        body._fill(_outline=Outline(outline_kind, points, faces, origin))
    return body


def _store_term(term: Term, prefix: str, arrays: Arrays) -> Description:
    description: Description
    if isinstance(term, Function):
        description = {"kind": "function", "name": name_of(term.f)}
    elif isinstance(term, Compiled):
        description = {"kind": "function", "name": name_of(term.pointer)}
    else:
        description = {"kind": term._kind}
        arrays |= {prefix + name: getattr(term, own) for name, own in _TERMS[term._kind][1].items()}
    if isinstance(term, _terms.Constant):
        description["frame"] = term.frame
    if isinstance(term, _terms.GravityGradient):
        arrays |= {prefix + "mean_anomaly": term._mean_anomaly, prefix + "plane": term._plane}
    description["profiles"] = [
        _store_profile(profile, f"{prefix}profiles/{i}/", arrays)
        for i, profile in enumerate(term._profiles)
    ]
    return description


def _restore_term(description: Description, prefix: str, archive: Archive) -> Term:
    kind = description["kind"]
    term: Term
    if kind == "function":
        term = Function(_stand_in(description))
    else:
        build, names = _TERMS[kind]
        frame = [description["frame"]] if kind == "constant" else []
        values = [archive.array(prefix + name) for name in names]
        if kind == "gravity":
            # Three members' g, of which two are zero, would be refused as a vector.
            term = build()._with(g=as_array("g", values[0]))
        else:
            term = build(*values, *frame)
    if kind == "gravity_gradient":
        term = term._with(
            _mean_anomaly=as_array("mean_anomaly", archive.array(prefix + "mean_anomaly")),
            _plane=as_array("plane", archive.array(prefix + "plane"), (2, 3)),
        )
    for i, profile in enumerate(description["profiles"]):
        term = term.scaled(_restore_profile(profile, f"{prefix}profiles/{i}/", archive))
    return term


def _stand_in(description: Description) -> Any:
    return StoredFunction(str(description["name"]))


def _store_profile(profile: Profile, prefix: str, arrays: Arrays) -> Description:
    if isinstance(profile, TimeFunction):
        return {"kind": "function", "name": name_of(profile.function)}
    arrays[prefix + "edges"] = profile.edges
    arrays[prefix + "origins"] = profile.origins
    arrays[prefix + "coefficients"] = profile.coefficients
    return {"kind": "piecewise", "outside": profile.outside}


def _restore_profile(description: Description, prefix: str, archive: Archive) -> Profile:
    if as_choice("kind", description["kind"], ("function", "piecewise")) == "function":
        return TimeFunction(_stand_in(description))
    coefficients = as_array("coefficients", archive.array(prefix + "coefficients"))
    pieces, _ = coefficients.shape
    edges = as_array("edges", archive.array(prefix + "edges", (pieces + 1,)))
    origins = as_array("origins", archive.array(prefix + "origins", (pieces,)))
    if not coefficients.size or np.any(np.diff(edges) < 0) or edges[0] == edges[-1]:
        raise InputError(f"{prefix}edges do not bound any pieces in order")
    outside = as_choice("outside", description["outside"], ("extend", "periodic", "undefined"))
    return Piecewise(edges, origins, coefficients, outside)
