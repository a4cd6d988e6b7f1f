"""How a problem is laid out in a saved result. The names written here are the format: keep them."""

from __future__ import annotations

import operator
import warnings

import numpy as np

from ..base._arrays import Shape, as_array, as_choice, as_number
from ..base._errors import InputError, PolhodeWarning
from ..body._body import Body
from ..formulas._formula import StoredFunction, name_of
from ..model._problem import Problem
from ..shapes._solid import Outline
from ..torques._now import State
from ..torques._parameters import PART_KINDS, Parameters
from ..torques._profiles import Piecewise, Profile, TimeFunction
from ..torques._remembered import stand_in
from ..torques._torque import KINDS, Term
from ._archive import Archive, Arrays, Description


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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PolhodeWarning)  # given when each was first made
        body = _restore_body(description["outline"], archive)
        stored = enumerate(description["torque"])
        terms = [_restore_term(term, f"torque/{i}/", archive) for i, term in stored]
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
    if term._is_data:
        description = {"kind": term._kind} | term._stored_settings()
        arrays |= {prefix + name: getattr(term, own) for own, name in term._stored_names().items()}
        for name, part in term._present_parts().items():
            description[name] = _store_part(part, f"{prefix}{name}/", arrays)
    else:
        description = {"kind": "function", "name": term._name}
        for i, state in enumerate(term._states()):
            stored = _store_state(state, f"{prefix}states/{i}/", arrays)
            description.setdefault("states", []).append(stored)
    description["profiles"] = [
        _store_profile(profile, f"{prefix}profiles/{i}/", arrays)
        for i, profile in enumerate(term._profiles)
    ]
    return description


def _restore_term(description: Description, prefix: str, archive: Archive) -> Term:
    if description["kind"] == "function":
        stored = enumerate(description.get("states", ()))
        states = [_restore_state(each, f"{prefix}states/{i}/", archive) for i, each in stored]
        term = stand_in(str(description["name"]), states)
    else:
        kind = KINDS[description["kind"]]
        values = {name: archive.array(prefix + name) for name in kind._stored_names().values()}
        held = (name for name in kind._parts if name in description)
        parts = {n: _restore_part(description[n], f"{prefix}{n}/", archive) for n in held}
        term = kind._restored(values, {name: description[name] for name in kind._settings} | parts)
    profiles = enumerate(description["profiles"])
    return term._with(
        _profiles=tuple(_restore_profile(p, f"{prefix}profiles/{i}/", archive) for i, p in profiles)
    )


def _store_part(part: Parameters, prefix: str, arrays: Arrays) -> Description:
    if isinstance(part, Term):
        return _store_term(part, prefix, arrays)
    description: Description = {"kind": part._part_kind, "arrays": [], "parts": {}, "values": {}}
    for name, value in part._stored().items():
        if isinstance(value, Parameters):
            description["parts"][name] = _store_part(value, f"{prefix}{name}/", arrays)
        elif isinstance(value, np.ndarray | np.generic):
            description["arrays"].append(name)
            arrays[prefix + name] = np.asarray(value)
        else:
            description["values"][name] = value
    return description


def _restore_part(description: Description, prefix: str, archive: Archive) -> Parameters:
    if description["kind"] not in PART_KINDS:
        return _restore_term(description, prefix, archive)
    parts = description["parts"].items()
    return PART_KINDS[description["kind"]]._from_stored(
        **{name: _restore_part(part, f"{prefix}{name}/", archive) for name, part in parts},
        **{name: archive.array(prefix + name) for name in description["arrays"]},
        **description["values"],
    )


def _store_state(state: State, prefix: str, arrays: Arrays) -> Description:
    parts = {"start": state.start, "axes": state.axes, "inertia": state.inertia}
    arrays |= {prefix + name: part for name, part in parts.items() if part is not None}
    return {"name": state.name, "shape": list(state.shape), "held": state.is_held}


def _restore_state(description: Description, prefix: str, archive: Archive) -> State:
    shape: Shape = tuple(map(operator.index, description["shape"]))
    trailing = {"start": shape}
    if prefix + "axes" in archive:
        trailing |= {"axes": (*shape, 3), "inertia": shape}
    parts = {
        name: as_array(name, archive.array(prefix + name), own) for name, own in trailing.items()
    }
    return State(str(description["name"]), shape, is_held=bool(description["held"]), **parts)


def _store_profile(profile: Profile, prefix: str, arrays: Arrays) -> Description:
    if isinstance(profile, TimeFunction):
        return {"kind": "function", "name": name_of(profile.function)}
    arrays[prefix + "edges"] = profile.edges
    arrays[prefix + "origins"] = profile.origins
    arrays[prefix + "coefficients"] = profile.coefficients
    return {"kind": "piecewise", "outside": profile.outside}


def _restore_profile(description: Description, prefix: str, archive: Archive) -> Profile:
    if as_choice("kind", description["kind"], ("function", "piecewise")) == "function":
        return TimeFunction(StoredFunction(str(description["name"])))
    coefficients = as_array("coefficients", archive.array(prefix + "coefficients"))
    pieces, _ = coefficients.shape
    edges = as_array("edges", archive.array(prefix + "edges", (pieces + 1,)))
    origins = as_array("origins", archive.array(prefix + "origins", (pieces,)))
    if not coefficients.size or np.any(np.diff(edges) < 0) or edges[0] == edges[-1]:
        raise InputError(f"{prefix}edges do not bound any pieces in order")
    outside = as_choice("outside", description["outside"], ("extend", "periodic", "undefined"))
    return Piecewise(edges, origins, coefficients, outside)
