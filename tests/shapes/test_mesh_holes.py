"""Meshes with holes, cracks and doubled walls, and thin shells."""

import itertools
import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.cli._main import main
from polhode.shapes._mesh._solid import outward_triangles
from shapes.mesh_support import (
    CORNERS,
    QUADS,
    ascii_stl,
    assert_solid,
    binary_stl,
    box,
    hull,
    inside_out,
    quartered,
    sphere,
    stated_bound,
)
from support import assert_close, rotations, turned, vectors

SIDES, BOTTOM, TOP = box()[:8], box()[8:10], box()[10:]


def read_with_bound(read, content):
    with pytest.warns(ph.PolhodeWarning, match="the mesh is open: .* may be off by") as caught:
        properties = read(content)
    assert len(caught) == 1
    return properties, stated_bound(caught[0].message)


def test_t_junctions_are_read_in_silence(read):
    (a, b, c), rest = box()[0], box()[1:]
    assert_solid(read([rest, np.array([[a, (a + b) / 2, c], [(a + b) / 2, b, c]])]), 1, 1 / 6)
    assert_solid(read([SIDES, BOTTOM, quartered(quartered(quartered(TOP)))]), 1, 1 / 6)


def test_t_junctions_in_single_precision_are_read_in_silence(read):
    triangles = np.concatenate([sphere(2)[::2], quartered(sphere(2)[1::2])])
    assert read(binary_stl(triangles)).mass == pytest.approx(read([sphere(2)]).mass, rel=1e-7)


def test_a_face_that_meets_others_only_at_t_junctions_is_wound_like_them(read):
    with pytest.warns(ph.PolhodeWarning, match="not consistent; 8 triangles turned round"):
        assert_solid(read([SIDES, BOTTOM, inside_out(quartered(TOP))]), 1, 1 / 6)


def one_corner_moved(shift):
    triangles = box()
    triangles[0, 0] += shift
    return [triangles]


@pytest.mark.parametrize(
    "parts",
    [
        one_corner_moved([0, 1e-5, 1e-5]),
        [SIDES, BOTTOM, TOP + np.array([0, 0, 1e-5])],
        [box(), np.array([[[0.5, 0, 0], [0.5, 0.5, 0], [0.5, 0.2, 1e-4]]])],
        [box(), np.array([[[0.5, 0.5, -0.5], [0.5, 0.5, 0.5], [0.5001, 0.5, 0]]])],
    ],
    ids=["a crack", "a lifted lid", "a stray sliver", "a fin"],
)
def test_cracks_and_slivers_leave_the_cube(read, parts):
    properties, bound = read_with_bound(read, parts)
    assert max(abs(properties.mass - 1), np.abs(6 * properties.inertia - np.eye(3)).max()) < bound
    assert bound < 2e-4


def test_cracks_along_every_edge_do_not_cancel(read):
    properties, bound = read_with_bound(
        read, [box() + 3e-5 * (box().mean(axis=1)[:, None] - box())]
    )
    error = max(abs(properties.mass - 1), np.abs(6 * properties.inertia - np.eye(3)).max())
    # Cones from the centre over the lost area, as high and as far out as a corner.
    cones = 6 * 6e-5 * 0.75**0.5 / 3 * 0.75 / (1 / 6)
    assert 5e-5 < error < bound < cones


def test_a_sliver_without_area_is_nothing(read):
    assert_solid(read([box(), np.array([[[1, 0, 0], [2, 0, 0], [3, 1e-9, 0]]])]), 1, 1 / 6)


def test_a_sphere_with_a_triangle_missing_is_the_sphere(read):
    whole = read(binary_stl(sphere(4)))
    properties, bound = read_with_bound(read, binary_stl(sphere(4)[1:]))
    assert whole.mass == pytest.approx(4 * np.pi / 3, rel=3e-3)
    assert properties.mass == pytest.approx(whole.mass, rel=1e-12)
    assert "5119 triangles" in properties.description
    assert 1e-4 < bound < 2e-3


def test_the_figure_is_the_change_when_the_apex_goes_to_a_corner(read):
    triangles = (sphere(3) * [1, 2, 3])[1:]

    def integrals(apex):
        # Four points integrate a quadratic over a tetrahedron.
        corners = np.concatenate([triangles, np.broadcast_to(apex, (len(triangles), 1, 3))], axis=1)
        volumes = np.linalg.det(triangles - apex) / 6
        points = (np.eye(4) / 5**0.5 + (1 - 5**-0.5) / 4) @ corners
        second = np.einsum("n,nki,nkj->ij", volumes / 4, points, points)
        return volumes.sum(), np.trace(second) * np.eye(3) - second

    volume, tensor = integrals(np.zeros(3))
    expected = max(
        max(abs(v / volume - 1), np.linalg.norm(t - tensor, 2) / np.linalg.norm(tensor, 2))
        for v, t in map(integrals, CORNERS * [2, 4, 6])
    )
    assert expected * 0.99 < read_with_bound(read, [triangles])[1] < expected * 1.1


def test_a_cavity_may_have_a_hole_too(read):
    properties, _ = read_with_bound(read, [box(3), inside_out(sphere(2))[1:]])
    assert properties.mass == pytest.approx(27 - read([sphere(2)]).mass, rel=1e-13)


@pytest.mark.parametrize(
    "triangles",
    [
        box()[:10],
        SIDES,
        SIDES * [1, 1, 1e-3],
        sphere(3)[np.abs(sphere(3)[..., 2].mean(axis=1)) < 0.9],
        sphere(3)[np.abs(sphere(3)[..., 2].mean(axis=1)) > 0.06],
        box() + 0.03 * (box().mean(axis=1, keepdims=True) - box()),
    ],
    ids=["a cup", "a tube", "a hoop", "a bead", "two caps", "wide cracks"],
)
def test_wide_holes_are_refused_with_their_figure_even_if_they_cancel(read, triangles):
    with pytest.raises(ph.InputError, match=r"the mesh is open.*shell=True") as caught:
        read([triangles])
    assert stated_bound(caught.value) >= 0.01


def test_a_flat_sheet_is_refused_as_a_solid(read):
    with pytest.raises(ph.InputError, match=r"open.*encloses no volume.*shell=True"):
        read([TOP])


def cut_at_random(seed):
    """A closed mesh, and the same with lost triangles, T-junctions and cracks."""
    rng = np.random.default_rng(seed)
    shapes = [
        lambda: sphere(3) * (1 + 0.3 * np.sin(sphere(3) @ rng.normal(size=(3, 1)) * 3)),
        lambda: quartered(quartered(quartered(box()))),
        lambda: quartered(quartered(hull(rng.normal(size=(40, 3))))),
        lambda: np.concatenate([sphere(3), inside_out(sphere(2)) / 2, sphere(2) / 2 + 1.2]),
    ]
    whole = shapes[rng.integers(4)]() * rng.uniform(0.3, 3, 3)
    whole = whole @ Rotation.from_rotvec(rng.normal(size=3)).as_matrix() + rng.normal(size=3)
    near = np.argsort(np.linalg.norm(whole.mean(axis=1) - rng.choice(whole)[0], axis=1))
    lost = [*rng.integers(len(whole), size=rng.integers(4)), *near[: rng.choice([0, 0, 2, 4])]]
    cut = np.delete(whole, np.array(lost, int), axis=0)
    split = rng.random(len(cut)) < rng.choice([0, 0.02, 0.5])
    cut = np.concatenate([cut[~split], quartered(cut[split])])
    cracked = rng.random((len(cut), 1, 1)) < rng.choice([0, 0.01, 0.2, 1])
    gaps = rng.choice([0, 1]) * rng.normal(size=cut.shape) * 0.03
    gaps += rng.choice([0, 1]) * (cut.mean(axis=1, keepdims=True) - cut)
    return whole, cut + cracked * gaps * 10 ** rng.uniform(-6, -2.5)


def error_and_bound(read, seed):
    whole, cut = cut_at_random(seed)
    true = read([whole])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = read([cut])
        except ph.InputError as error:
            assert stated_bound(error) >= 0.01
            return 0, np.inf
    tensor = np.linalg.norm(found.inertia - true.inertia, 2) / true.principal_moments[-1]
    bounds = [stated_bound(warning.message) for warning in caught]
    return max(tensor, abs(found.mass / true.mass - 1)), max(bounds, default=1e-6)


@given(st.integers(0, 2**32))
@settings(max_examples=settings().max_examples // 2)
def test_the_true_tensor_of_a_mesh_cut_at_random_is_within_the_stated_bound(read, seed):
    error, bound = error_and_bound(read, seed)
    assert error <= bound


def wall(diagonal):
    """The face x = 1/2, wound outwards from the box at the origin."""
    return CORNERS[np.roll(QUADS[1], diagonal)][[[0, 1, 2], [0, 2, 3]]]


@pytest.mark.parametrize("diagonal", [0, 1])
def test_two_boxes_may_list_their_wall_with_one_winding(read, diagonal):
    parts = [box(), wall(diagonal), box(1, [1, 0, 0])[2:]]
    assert_solid(read(parts), 2, [1 / 3, 5 / 6, 5 / 6], [0.5, 0, 0])
    with pytest.warns(ph.PolhodeWarning, match="repeated triangles left out"):
        assert read(parts * 2).mass == pytest.approx(2)


def test_a_mirrored_half_joins_its_original(read):
    half = box([1, 2, 3], [0.5, 0, 0])
    with pytest.warns(ph.PolhodeWarning, match="turned round"):
        assert_solid(read([half, half * [-1, 1, 1]]), 12, [13, 13, 8])
    shuffled = np.random.default_rng(0).permutation(np.r_[half, half * [-2, 1, 1]])
    with pytest.warns(ph.PolhodeWarning, match="turned round"):
        assert read([shuffled]).mass == pytest.approx(18)


def test_a_block_of_boxes_may_list_every_wall_with_one_winding(read):
    parts = []
    for place in itertools.product([-1, 0, 1], repeat=3):
        inner = np.repeat([[axis > -1, False] for axis in place], 2)
        parts.append(np.where(inner[:, None, None], inside_out(box(1, place)), box(1, place)))
    assert_solid(read(parts), 27, 243 / 6)


def test_a_face_repeated_with_the_other_diagonal_counts_once(read):
    with pytest.warns(ph.PolhodeWarning, match="2 repeated triangles"):
        assert_solid(read([box(), wall(1)]), 1, 1 / 6)


@given(rotations(), vectors(100))
def test_a_thin_tube_in_any_axes(read, rotation, shift):
    properties = read([SIDES @ rotation.as_matrix().T + shift], shell=True)
    assert properties.mass == pytest.approx(4)
    assert properties.volume is None
    assert_close(properties.center_of_mass, shift, 1e-12)
    assert_close(properties.inertia, turned(np.array([1, 1, 4 / 3]), rotation), 1e-11)


def test_the_density_of_a_shell_is_per_area(read):
    assert_solid(read([box()], shell=True, density=5, scale=2), 120, 120 * 4 * 5 / 18)
    assert_close(read([sphere(3)], shell=True, mass=3).principal_moments, 2, 0.02)


def test_a_sheet_with_a_back_counts_once(read):
    with pytest.warns(ph.PolhodeWarning, match="2 repeated triangles"):
        plate = read([TOP, inside_out(TOP)], shell=True)
    assert_solid(plate, 1, [1 / 12, 1 / 12, 1 / 6], [0, 0, 0.5])


@given(st.integers(0, 2**32), st.integers(4, 40))
def test_a_polygon_that_is_not_convex_has_its_own_area(read, seed, count):
    rng = np.random.default_rng(seed)
    star = rng.uniform(0.1, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)
    text = "".join(f"v {z.real} 1 {z.imag}\n" for z in star)
    text += "f " + " ".join(map(str, range(1, count + 1)))
    area = (star.conj() * np.roll(star, -1)).imag.sum() / 2
    assert read(text, "star.obj", shell=True).mass == pytest.approx(area, rel=1e-12)


def test_a_shell_is_read_by_bodies_scenarios_and_the_command(tmp_path, capsys):
    (file := tmp_path / "tube.stl").write_text(ascii_stl(SIDES))
    (scenario := tmp_path / "tube.toml").write_text('[body]\nfile = "tube.stl"\nshell = true\n')
    expected = np.diag([1, 1, 4 / 3])
    assert_close(ph.Body.from_file(file, shell=True).inertia, expected, 1e-15)
    for arguments in ([str(file), "--shell"], [str(scenario)]):
        main(["inertia", *arguments, "--json"])
        assert_close(json.loads(capsys.readouterr().out)["inertia"], expected, 1e-15)


def test_shell_is_a_flag_for_meshes_with_an_area(read):
    with pytest.raises(ph.InputError, match="shell does not apply"):
        read("1 0 0\n0 1 0\n", "points.txt", shell=True)
    with pytest.raises(ph.InputError, match="shell must be true or false"):
        read([box()], shell=0.002)
    with pytest.raises(ph.InputError, match="no area"):
        read([box([1, 0, 0])], shell=True)


def test_the_triangles_of_an_open_mesh_come_scaled_and_facing_outwards(tmp_path):
    (file := tmp_path / "cup.stl").write_text(ascii_stl(inside_out(box()[:10])))
    with pytest.warns(ph.PolhodeWarning, match="inside out"):
        assert_close(outward_triangles(file, 3), 3 * box()[:10], 0)
    file.write_text(ascii_stl(TOP))
    assert_close(outward_triangles(file), TOP, 0)


def test_the_triangles_of_a_spacecraft_keep_both_sides_of_its_panel(tmp_path):
    panel = TOP + np.array([1, 0, 0])
    craft = np.concatenate([box(), panel, inside_out(panel)])
    (file := tmp_path / "craft.stl").write_text(ascii_stl(craft))
    assert_close(outward_triangles(file, 2), 2 * craft, 0)
