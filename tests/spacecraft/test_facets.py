"""Facets: boxes, meshes, and the torques on shapes for which those are known."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc
from support import assert_close

ORBIT = sc.Orbit.from_elements(6.8e6)
SUN = sc.Sun(ORBIT, position=[149597870700 + 6.8e6, 0, 0])
TURNS = Rotation.random(20, random_state=1)


def torques(facets):
    """Of air and of light, at the start and in many attitudes."""
    terms = [sc.Drag(ORBIT, facets, 1e-12, earth_rate=0), sc.Radiation(SUN, facets)]
    motion = ph.simulate(ph.Body([1, 1, 1]), [0, 0, 0], 0, attitude=TURNS, torque=terms)
    return np.array(list(motion.torques().values()))


def saved(mesh, folder):
    mesh.export(folder / "part.stl")
    return folder / "part.stl"


def test_the_triangles_of_a_turned_box_merge_into_its_six_faces(tmp_path):
    turn = Rotation.from_rotvec([0.3, -0.8, 0.5])
    mesh = trimesh.creation.box([100, 200, 340]).subdivide().subdivide()
    mesh.vertices = turn.apply(np.array(mesh.vertices)) + 50
    path, middle = saved(mesh, tmp_path), turn.apply([0.01, 0, 0.02]) + 0.05
    facets = sc.Facets.from_file(path, scale=1e-3, center_of_mass=middle, specular=0.4)
    box = sc.Facets.box([0.1, 0.2, 0.34], center_of_mass=[0.01, 0, 0.02])
    normal, center = (turn.apply(np.array(each)) for each in (box.normal, box.center))
    assert len(facets) == 6
    assert_close(torques(facets), torques(sc.Facets(box.area, normal, center, specular=0.4)), 1e-13)
    assert_close(torques(sc.Facets.from_file(path, scale=1e-3)), 0, 1e-13)


def test_a_fine_sphere_feels_a_spheres_torque_within_the_stated_error(tmp_path):
    path, middle = saved(trimesh.creation.icosphere(4), tmp_path), np.array([0.1, 0.2, -0.3])
    with pytest.warns(ph.PolhodeWarning, match="5120 planes are merged into 300") as caught:
        facets = sc.Facets.from_file(path, center_of_mass=middle, specular=0.5)
    stated = float(str(caught[0].message).partition("about ")[2].split()[0])
    # Mirrored or absorbed, light pushes a sphere alike.
    air = -0.5e-12 * 2.2 * np.pi * 3.986004418e14 / 6.8e6 * np.array([0, 1, 0])
    light = -1361 / 299792458 * np.pi * np.array([1, 0, 0])
    assert stated < 0.01
    for found, force in zip(torques(facets), (air, light), strict=True):
        expected = np.cross(-middle, TURNS.inv().apply(force))
        assert_close(found, expected, stated * np.linalg.norm(force))


def test_many_facets_give_the_same_motion_as_the_few_that_they_repeat():
    box = sc.Facets.box([0.1, 0.2, 0.3], center_of_mass=[0.01, 0, 0.02])
    many = sc.Facets(np.tile(box.area / 12, 12), *np.tile([box.normal, box.center], (1, 12, 1)))
    body, omega = ph.Body([0.11, 0.13, 0.06]), [0.04, -0.03, 0.05]

    def end(facets, density=3e-12, **options):
        torque = sc.Drag(ORBIT, facets, density)
        return ph.simulate(body, omega, 900, torque=torque, **options).quaternion

    effect = np.abs(end(box) - end(box, 0)).max()
    assert_close(end(many), end(box), 1e-5 * effect)
    assert_close(end(many, tol=1e-15), end(box), 1e-8)


def test_a_hollow_part_is_warned_of_and_its_hull_serves(tmp_path):
    outside, inside = (trimesh.creation.box([size] * 3) for size in (1, 0.9))
    inside.invert()
    path = saved(outside + inside, tmp_path)
    with pytest.warns(ph.PolhodeWarning, match=r"1\.8 times the area of its convex hull"):
        assert len(sc.Facets.from_file(path)) == 12
    assert_close(sc.Facets.from_file(path, hull=True).area, [1] * 6, 1e-12)


def test_a_flat_sheet_has_two_sides_and_needs_a_centre(tmp_path):
    path = tmp_path / "panel.obj"
    path.write_text("v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf 1 2 3 4\n")
    panel = sc.Facets.from_file(path, center_of_mass=[0, 0, 1])
    assert_close(panel.area, [2, 2], 1e-15)
    assert_close(panel.center, [[1, 0.5, -1]] * 2, 1e-15)
    assert_close(panel.normal.sum(axis=0), 0, 1e-15)
    with pytest.raises(ph.InputError, match="give center_of_mass"):
        sc.Facets.from_file(path)


def test_the_torques_of_joined_facets_add():
    box = sc.Facets.box([1, 2, 3], center_of_mass=[0.1, 0, 0], diffuse=0.5)
    plate = sc.Facets(0.5, [0, 3, 4], [0, 0, 2], specular=0.9, drag_coefficient=2)
    assert_close(torques(box + plate), torques(box) + torques(plate), 1e-18)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.Facets(-1, [0, 0, 1], [0, 0, 0]), "area must be zero or more"),
        (lambda: sc.Facets(1, [0, 0, 0], [0, 0, 0]), "normal. must be positive"),
        (lambda: sc.Facets([1, 2], np.eye(3), np.eye(3)), "one for each of the 3 facets"),
        (lambda: sc.Facets.box([1, 1, 1], specular=0.6, diffuse=0.6), "at most 1"),
        (lambda: sc.Facets(1, np.ones((5000, 3)), [0, 0, 0]), "from 1 to 4000 facets"),
        (lambda: sc.Facets.from_file("robot.urdf"), "facets come from a mesh"),
        (lambda: sc.Atmosphere(1e-12, 6.8e6, 58), "metres, not kilometres"),
        (lambda: sc.Drag(ORBIT, sc.Facets.box([1] * 3), sc.Atmosphere(1, 4e5, 6e4)), "altitude"),
        (lambda: sc.Drag(ORBIT, sc.Facets.box([1] * 3), "MSIS"), "must be an Atmosphere"),
        (lambda: sc.Radiation(ORBIT, sc.Facets.box([1] * 3)), r"must be Sun\(orbit\)"),
        (lambda: sc.EddyCurrents(sc.DipoleField(ORBIT), -1), "only take energy"),
    ],
)
def test_bad_input_is_refused_by_its_cause(call, message):
    with pytest.raises(ph.InputError, match=message):
        call()
