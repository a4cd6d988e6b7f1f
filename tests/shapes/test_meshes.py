"""Meshes, against the formulas of boxes and tetrahedra."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polhode as ph
from shapes.mesh_support import (
    CORNERS,
    FACES,
    ascii_stl,
    assert_solid,
    binary_stl,
    box,
    inside_out,
    obj,
)
from support import assert_close, rotations, turned, vectors

BRICK = box([1, 2, 3])
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 8\nproperty float x\nproperty float y\n"
    "property float z\nelement face 6\nproperty list uchar int vertex_indices\nend_header\n"
    + obj(CORNERS * [1, 2, 3], 0).replace("v ", "").replace("f ", "4 ")
)
OBJ = obj(CORNERS * [1, 2, 3])
FORMATS = {
    "text.stl": ascii_stl(BRICK),
    "CAPITALS.STL": ascii_stl(BRICK).upper().replace("\n", "\r\n").encode("utf-16"),
    "binary.stl": binary_stl(BRICK),
    "quads.obj": OBJ,
    "typed.obj": "mtllib none.mtl\n" + OBJ.replace(" ", "\t").replace("\n", " # note\n  "),
    "commas.obj": OBJ.replace(".", ","),
    "textured.obj": OBJ.replace("f 1 2", "vt 0 0\nvn 0 0 1\nf 1/1/1 \\\n 2//1"),
    "part.ply": PLY,
    "part.off": "OFF\n8 6 0\n" + PLY.partition("end_header\n")[2],
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_brick(read, name):
    assert_solid(read(FORMATS[name], name), 6, [6.5, 5, 2.5])


def test_a_scene_places_its_parts(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    scene = trimesh.Scene()
    for x in (-2, 2):
        shift = trimesh.transformations.translation_matrix([x, 0, 0])
        scene.add_geometry(trimesh.creation.box(), transform=shift)
    scene.export(tmp_path / "pair.glb")
    assert_solid(ph.mass_properties(tmp_path / "pair.glb"), 2, [1 / 3, 25 / 3, 25 / 3])


def test_negative_indices_count_from_their_own_line(read):
    text = obj(CORNERS - [-2, 0, 0], -8) + obj(CORNERS - [2, 0, 0], -8)
    assert_solid(read(text, "pair.obj"), 2, [1 / 3, 25 / 3, 25 / 3])


def test_a_tetrahedron_has_its_products(read):
    corners = np.vstack([np.zeros(3), np.eye(3)])
    properties = read([corners[[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]]])
    assert_close(properties.center_of_mass, 1 / 4, 1e-16)
    assert_close(properties.inertia, np.where(np.eye(3), 1 / 80, 1 / 480), 1e-17)


def test_parts_are_shifted_and_products_have_the_tensor_sign(read):
    properties = read([box(1, [1, 1, 0]), box(1, [-1, -1, 0])])
    assert_close(properties.inertia, [[7 / 3, -2, 0], [-2, 7 / 3, 0], [0, 0, 13 / 3]], 1e-14)


def test_no_digits_are_lost_far_from_the_origin(read):
    assert_solid(read([box(1, 1e6)]), 1, 1 / 6, 1e6)


@pytest.mark.parametrize("length", [1, 1e-6, 1e9])
def test_mass_and_density_are_kept_apart_in_any_units(read, length):
    moments = np.array([125, 125, 50]) / 3 * length**2
    block = box(np.array([10, 10, 20]))
    for properties in (read([block * length], mass=1), read([block], mass=1, scale=length)):
        assert_close(properties.inertia / length**2, np.diag(moments) / length**2, 1e-13)
        assert properties.volume == pytest.approx(2000 * length**3, rel=1e-14, abs=0)
    dense = read([block], density=3, scale=length)
    assert dense.mass == pytest.approx(6000 * length**3, rel=1e-14, abs=0)
    assert "at unit density" in read([block]).description


def test_a_cavity_is_kept(read):
    assert_solid(read([box(2), inside_out(box(1))]), 7, 31 / 6)


def test_a_solid_may_float_in_a_cavity(read):
    assert_solid(read([box(3), inside_out(box(2)), box(1)]), 20, (243 - 32 + 1) / 6)


def test_a_very_thin_wall_is_still_a_wall(read):
    assert read([box(1), inside_out(box(1 - 1e-6))]).mass == pytest.approx(3e-6, rel=1e-5)


def test_a_part_in_the_hole_of_a_ring_is_no_cavity(read):
    ring = [box(1, [x, y, 0]) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]
    assert read([*ring, box(0.5)]).mass == pytest.approx(8.125)


def test_an_inside_out_mesh_is_turned_round(read):
    with pytest.warns(ph.PolhodeWarning, match=r"part\.stl: the mesh was inside out"):
        assert_solid(read([inside_out(box())]), 1, 1 / 6)
    with pytest.warns(ph.PolhodeWarning, match="inside out"):
        assert_solid(read([inside_out(box(2)), box(1)]), 7, 31 / 6)


def test_one_shell_that_faces_the_wrong_way_is_turned_round(read):
    with pytest.warns(ph.PolhodeWarning, match="1 shell of 2 faced the wrong way"):
        assert_solid(read([box(2), box(1)]), 7, 31 / 6)
    with pytest.warns(ph.PolhodeWarning, match="1 shell of 2 faced the wrong way"):
        assert read([box(2), inside_out(box(1, 5))]).mass == pytest.approx(9)


@given(st.lists(st.booleans(), min_size=24, max_size=24), rotations(), vectors(100))
@pytest.mark.filterwarnings("ignore::polhode.PolhodeWarning")
def test_any_winding_in_any_axes_gives_the_same_hollow_brick(read, flips, rotation, shift):
    triangles = np.concatenate([box([2, 3, 4]), box(1)]) @ rotation.as_matrix().T + shift
    properties = read([np.where(np.array(flips)[:, None, None], inside_out(triangles), triangles)])
    assert_close(properties.center_of_mass, shift, 1e-12)
    assert_close(properties.inertia, turned(np.array([50, 40, 26]) - 1 / 6, rotation), 1e-11)


def test_mixed_winding_and_repeated_triangles_are_reported(read):
    with pytest.warns(ph.PolhodeWarning, match="not consistent; 2 triangles turned round"):
        assert_solid(read([box()[:10], inside_out(box()[10:])]), 1, 1 / 6)
    with pytest.warns(ph.PolhodeWarning, match="12 repeated triangles left out"):
        assert_solid(read([box(), box()]), 1, 1 / 6)


@pytest.mark.parametrize("offset", [(1, 1, 1), (1, 1, 0), (1, 0, 0), (1, 0.25, 0.5)])
def test_parts_may_touch_at_a_corner_an_edge_or_a_face(read, offset):
    properties = read([box(), box(1, offset)])
    shift = np.dot(offset, offset) * np.eye(3) - np.outer(offset, offset)
    assert_close(properties.inertia, np.eye(3) / 3 + shift / 2, 1e-14)


def test_parts_that_overlap_get_a_warning(read):
    with pytest.warns(ph.PolhodeWarning, match="partly inside another, .* counts twice"):
        read([box(), box(1, 0.3)])


def test_a_seam_left_by_rounding_is_closed(read):
    noise = np.random.default_rng(1).uniform(-1e-8, 1e-8, (12, 3, 3))
    assert read([box() + noise]).mass == pytest.approx(1, abs=1e-7)


PROJECTIVE_PLANE = [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5], [0, 5, 1]]
PROJECTIVE_PLANE += [[1, 2, 4], [2, 3, 5], [3, 4, 1], [4, 5, 2], [5, 1, 3]]
CROSSED = np.where(CORNERS[:, 2:] > 0, CORNERS * [-0.8, 1, 1], CORNERS)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", [box()[:10]], "the mesh is open: 4 edges"),
        ("a.stl", [box(), box(1, 5)[:11]], "the mesh is open: 3 edges"),
        ("a.stl", [box(), inside_out(box())], "encloses no volume"),
        ("a.stl", [box(0)], "encloses no volume"),
        ("a.stl", [CORNERS[PROJECTIVE_PLANE]], "cannot be wound consistently"),
        ("a.stl", [CROSSED[FACES]], "passes through itself"),
        ("a.stl", ascii_stl(box(), box(1, 5))[:-14], "is cut short"),
        ("a.stl", ascii_stl(box()).replace("vertex", "vertx", 1), "line 4: .* is not STL"),
        ("a.stl", ascii_stl(box()).replace("vertex", "facet", 1), "line 7: .* three vertices"),
        ("a.stl", binary_stl(box())[:-50], "do not fit the 12 triangles"),
        ("a.stl", binary_stl(box() * np.nan), "vertex that is not finite"),
        ("a.obj", obj(CORNERS, 0), "line 9: .* numbered from 1"),
        ("a.obj", obj(CORNERS, 2), "face whose vertex is missing"),
        ("a.obj", obj(CORNERS, -9), "face whose vertex is missing"),
        ("a.obj", "v 1 2\n", "line 1: a vertex needs x, y and z"),
        ("a.obj", "v 1 2 3\n", "holds no triangles"),
        ("a.obj", OBJ + "surf 0 1\n", "line 15: 'surf' is no statement of a polygonal"),
        ("a.ply", "not a mesh", "cannot be read as a mesh"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_mesh_without_a_definite_solid_is_refused(read, name, content, message):
    with pytest.raises(ph.InputError, match=f"{name}.*{message}"):
        read(content, name)


def test_without_trimesh_the_error_says_how_to_install_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    with pytest.raises(ph.InputError, match=r"pip install 'polhode\[mesh\]'"):
        read("PK", "part.3dxml")
    assert read(PLY, "part.ply").mass == pytest.approx(6)


def test_the_body_keeps_its_mesh_for_pictures(read, tmp_path):
    read([box(2, [0, 0, 1])])
    body = ph.Body.from_file(tmp_path / "part.stl", mass=3, scale=0.5, pivot=[0, 0, 0])
    assert_close(body.inertia, ph.Body.box([1, 1, 1], 3, pivot=[0, 0, -0.5]).inertia, 1e-15)
    assert_close(body._outline.points[body._outline.faces], box(1, [0, 0, 0.5]), 0)
    assert len(body._outline.points) == 8
