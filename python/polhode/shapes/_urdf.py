"""A link of a URDF robot, or the whole robot as one body with its joints at zero."""

from __future__ import annotations

import difflib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..base import _inertia, _rotations
from ..base._arrays import Array, counted, show
from ..base._errors import InputError
from ..base._paths import suggestion
from ..tables._numbers import NumberReader
from ._solid import Solid
from ._xml import Element, read_xml

_TENSOR = (("ixx", "ixy", "ixz"), ("ixy", "iyy", "iyz"), ("ixz", "iyz", "izz"))
_XACRO = "this is xacro, whose macros are not evaluated; expand it first with the xacro tool"


class _Pose(NamedTuple):
    """A frame, as seen from another."""

    matrix: Array
    position: Array

    def then(self, inner: _Pose) -> _Pose:
        return _Pose(self.matrix @ inner.matrix, self.position + self.matrix @ inner.position)


_HOME = _Pose(np.eye(3), np.zeros(3))


def read_urdf(path: Path, link: str | None) -> Solid:
    """One link in its own frame, or all links in the frame of the root link."""
    robot = read_xml(path)
    if robot.tag != "robot":
        raise robot.error(f"a URDF file has <robot> outermost, but this has <{robot.tag}>")
    _refuse_misspelt(robot, "link", "joint")
    links: dict[str, Element] = {}
    for element in robot.all("link"):
        if links.setdefault(element.attribute("name"), element) is not element:
            raise element.error(f"a second link is named {element.attribute('name')!r}")
    if not links:
        raise robot.error("the robot has no <link>")
    if link is not None and link not in links:
        raise InputError(f"{path} has no link {link!r}. {suggestion(link, links)}")

    numbers = NumberReader(path)
    poses = _poses(robot, links, numbers) if link is None else {link: _HOME}
    parts = [
        part for name, pose in poses.items() if (part := _inertial(links[name], pose, numbers))
    ]
    numbers.finish()
    subject = f"link {link!r}" if link is not None else f"a robot of {counted(len(links), 'link')}"
    if not any(mass for mass, _, _ in parts):
        raise InputError(f"{path}: {subject} has no mass; it needs an <inertial>")
    masses, centers, tensors = map(np.array, zip(*parts, strict=True))
    mass, center, tensor = _inertia.sum_point_masses(centers, masses)
    tensor = tensor + tensors.sum(axis=0)
    frame = f" with its joints at zero, in the frame of {next(iter(poses))!r}" * (link is None)
    return Solid(mass, center, (tensor + tensor.T) / 2, None, subject + frame)


def _poses(robot: Element, links: dict[str, Element], numbers: NumberReader) -> dict[str, _Pose]:
    """Each link's frame in that of the root, which comes first."""
    below: dict[str, list[tuple[str, _Pose]]] = {name: [] for name in links}
    roots = dict(links)
    for joint in robot.all("joint"):
        _refuse_misspelt(joint, "origin")
        parent, child = (joint.child(end).attribute("link") for end in ("parent", "child"))
        for name in (parent, child):
            if name not in links:
                raise joint.error(f"there is no link {name!r}. {suggestion(name, links)}")
        if roots.pop(child, None) is None:
            raise joint.error(f"link {child!r} has a second parent, but a robot must be a tree")
        below[parent].append((child, _origin(joint, numbers)))
    if len(roots) > 1:
        first, second = list(roots)[:2]
        raise links[second].error(
            f"no joints connect link {second!r} to link {first!r}; join them, or choose one link"
        )
    poses, pending = dict.fromkeys(roots, _HOME), list(roots)
    while pending:
        parent = pending.pop()
        for child, pose in below[parent]:
            poses[child] = poses[parent].then(pose)
            pending.append(child)
    for name, element in links.items():
        if name not in poses:
            raise element.error(f"the joints above link {name!r} form a loop")
    return poses


def _inertial(
    link: Element, pose: _Pose, numbers: NumberReader
) -> tuple[float, Array, Array] | None:
    """The link's mass, centre and central tensor, with the link placed at `pose`."""
    _refuse_misspelt(link, "inertial")
    inertial = link.optional("inertial")
    if inertial is None or not (inertial.children or inertial.attributes):
        return None
    _refuse_misspelt(inertial, "origin", "mass", "inertia")
    name = link.attribute("name")
    (mass,) = _numbers(inertial.child("mass"), "value", 1, numbers)
    if mass < 0:
        raise inertial.child("mass").error(f"link {name!r} has the negative mass {mass}")
    if not mass and inertial.optional("inertia") is None:
        return None
    inertia = inertial.child("inertia")
    tensor = np.array([[_numbers(inertia, key, 1, numbers)[0] for key in row] for row in _TENSOR])
    _inertia.warn_if_impossible(np.linalg.eigvalsh(tensor), f"{link.path}, link {name!r}")
    matrix, center = pose.then(_origin(inertial, numbers))
    return mass, center, matrix @ tensor @ matrix.T


def _origin(parent: Element, numbers: NumberReader) -> _Pose:
    origin = parent.optional("origin")
    if origin is None:
        return _HOME
    given, known = origin.attributes, ("xyz", "rpy", "quat_xyzw")
    for name in given:
        if name not in known:
            raise origin.error(f"<origin> has no attribute {name!r}. {suggestion(name, known)}")
    position = np.array(_numbers(origin, "xyz", 3, numbers) if "xyz" in given else [0.0] * 3)
    quaternion = _rotations.IDENTITY
    if "rpy" in given and "quat_xyzw" in given:
        raise origin.error("rpy and quat_xyzw conflict; give only one of them")
    if "quat_xyzw" in given:
        entries = _numbers(origin, "quat_xyzw", 4, numbers)
        if not any(entries):
            raise origin.error("quat_xyzw is zero, which is no rotation")
        quaternion = _rotations.as_quaternion(entries)
    elif "rpy" in given:
        # Roll, pitch and yaw turn about the fixed x, y and z axes, in that order.
        angles = _numbers(origin, "rpy", 3, numbers)
        quaternion = Rotation.from_euler("xyz", angles).as_quat()
    return _Pose(_rotations.to_matrix(quaternion), position)


def _numbers(element: Element, name: str, count: int, numbers: NumberReader) -> list[float]:
    text = element.attribute(name)
    if "${" in text or "$(" in text:
        raise element.error(_XACRO)
    cells = [cell.removesuffix(",") for cell in text.split()]
    if len(cells) != count:
        raise element.error(f"{name} must be {counted(count, 'number')}, but is {show(text)}")
    return [numbers.read(cell, element.line, name) for cell in cells]


def _refuse_misspelt(parent: Element, *tags: str) -> None:
    """Simulators add elements of their own, but one that is nearly ours would lose mass."""
    for child in parent.children:
        if child.tag.startswith("xacro:"):
            raise child.error(_XACRO)
        if child.tag not in tags and difflib.get_close_matches(child.tag.lower(), tags, 1, 0.8):
            raise child.error(f"<{child.tag}> is not URDF. {suggestion(child.tag, tags)}")
