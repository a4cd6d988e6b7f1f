"""Parts that cross, touch or enclose each other, and meshes of many parts."""

import itertools
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.shapes._mesh._boxes import BoxTrees
from shapes.mesh_support import binary_stl, box, hull, inside_out, quartered, sphere
from support import rotations

OCTAHEDRON = hull(np.r_[np.eye(3), -np.eye(3)])
SLANT = Rotation.from_rotvec([0.6, -0.7, 0.2]).as_matrix()
FINE = quartered(quartered(box(4)))
LENGTHS = [box(1, [0, 0, z])[:8] for z in range(3)]
ENDS = [box([1, 1, 2], [0, 0, z])[8:] for z in (0.5, 1.5)]
CROSSING = {
    "octahedron and cube": ([3 * OCTAHEDRON, box(2.4)], 49.824),
    "one corner out": ([3 * OCTAHEDRON, box(1.9, 0.06)], 36 + 1.9**3),
    "crossed bars": ([box([10, 2, 2]), box([2.2, 10, 2.2])], 88.4),
    "bars of one thickness": ([box([10, 1, 1]), box([1, 10, 1])], 20),
    "a pin through a plate": ([box([9, 9, 0.1]), box([0.1, 0.1, 9], [1, 2, 3])], 8.19),
    "boxes in line": ([box(), box(1, [0.9, 0, 0])], 2),
    "crossing along edges": ([FINE, FINE + np.array([1, 2, 3])], 128),
    "sharing a top": ([FINE, FINE + np.array([1, 2, 0])], 128),
    "on one base": ([box(), box([1, 1, 2], [0, 0, 0.5])], 3),
    "on one base, cut two ways": ([box(), box([1, 1, 2], [0, 0, 0.5])[:, ::-1] * [-1, 1, 1]], 3),
    "sharing a length": (
        [np.r_[LENGTHS[0], LENGTHS[1], ENDS[0]], np.r_[LENGTHS[1], LENGTHS[2], ENDS[1]]],
        4,
    ),
    "a ball just out": ([box(2.5), sphere(1) + np.array([0.251, 0, 0])], 15.625 + 3.658712),
}


@pytest.mark.parametrize("name", CROSSING)
@pytest.mark.parametrize("axes", [np.eye(3), SLANT], ids=["straight", "slanted"])
def test_shells_that_cross_are_added_with_one_warning(read, name, axes):
    parts, volume = CROSSING[name]
    with pytest.warns(
        ph.PolhodeWarning, match="(2|some) shells overlap, .* counts twice"
    ) as caught:
        assert read([part @ axes for part in parts]).mass == pytest.approx(volume)
    assert len(caught) == 1


@given(st.integers(0, 2**32))
def test_two_convex_parts_are_judged_as_linear_programming_judges_them(read, seed):
    rng = np.random.default_rng(seed)
    large = ConvexHull(rng.normal(size=(30, 3)))
    small = ConvexHull(rng.normal(size=(8, 3)) * 0.35 + rng.normal(size=3) * rng.uniform(0, 1.5))
    planes = np.r_[large.equations, small.equations]
    shared = -linprog(
        [0, 0, 0, -1],
        np.c_[planes[:, :3], np.ones(len(planes))],
        -planes[:, 3],
        bounds=(None, None),
    ).fun
    out = (np.c_[small.points, np.ones(8)] @ large.equations.T).max()
    assume(min(abs(shared), abs(out)) > 1e-3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        volume = read([hull(large.points), hull(small.points)]).mass
    assert volume == pytest.approx(large.volume + np.sign(out) * small.volume)
    assert any("overlap" in str(each.message) for each in caught) == (shared > 0 and out > 0)


@given(rotations())
def test_parts_that_touch_in_single_precision_do_not_overlap(read, rotation):
    parts = [box([4, 4, 1]), box(1, [0.3, 0, 1]), box([3, 3, 1e-3], [0, 0, -0.5005])]
    parts += [OCTAHEDRON + np.array([3, 0.2, 0]), inside_out(box(0.5, [1, 1, 0.25]))]
    properties = read(binary_stl(np.concatenate(parts) @ rotation.as_matrix()))
    assert properties.mass == pytest.approx(17.009 + 4 / 3 - 0.125, rel=1e-6)


def test_a_cavity_where_two_parts_cross_is_a_cavity(read):
    with pytest.warns(ph.PolhodeWarning, match="2 shells overlap"):
        assert read([box([10, 2, 2]), box([3, 10, 3]), inside_out(box())]).mass == pytest.approx(
            129
        )


def test_a_part_in_the_notch_of_a_polygon_crosses_nothing(read):
    outline = [(3, 0), (3, 1), (1, 1), (1, 3), (0, 3), (0, 0)]
    text = "".join(f"v {x} {y} {z}\n" for z in (0, 1) for x, y in outline)
    text += "f 7 8 9 10 11 12\nf 1 6 5 4 3 2\n"
    text += "".join(f"f {i + 1} {(i + 1) % 6 + 1} {(i + 1) % 6 + 7} {i + 7}\n" for i in range(6))
    for triangle in box([0.5, 0.5, 3], [1.4, 1.4, 0]):
        text += "".join(f"v {x} {y} {z}\n" for x, y, z in triangle) + "f -3 -2 -1\n"
    assert read(text, "angle.obj").mass == pytest.approx(5.75)


def grid(side, dimensions):
    return np.array(list(itertools.product(range(side), repeat=dimensions)))


def rods(side):
    places = np.c_[2 * grid(side, 2), np.random.default_rng(0).uniform(0, 50, side**2)]
    return (box([1, 1, 1000]) + places[:, None, None]) @ SLANT, 1000 * side**2


def cubes(side):
    return box() + 2 * np.c_[grid(side, 2), np.arange(side**2) % 7][:, None, None], side**2


def foam(side):
    cavities = inside_out(box()) + 2 * np.c_[grid(side, 2), np.zeros(side**2)][:, None, None]
    slab = box([2 * side + 1, 2 * side + 1, 2], [side - 1, side - 1, 0])
    return np.concatenate([cavities, [slab]]) @ SLANT, 2 * (2 * side + 1) ** 2 - side**2


@pytest.mark.parametrize(
    ("parts", "sides"), [(rods, (20, 40)), (foam, (20, 40)), (cubes, (50, 100))]
)
def test_work_and_memory_grow_in_proportion_to_the_parts(read, monkeypatch, parts, sides):
    meet, tested, costs = BoxTrees._meet, [], []
    monkeypatch.setattr(
        BoxTrees, "_meet", lambda self, a, *rest: tested.append(a.size) or meet(self, a, *rest)
    )
    for side in sides:
        triangles, volume = parts(side)
        data = binary_stl(triangles.reshape(-1, 3, 3))
        tested.clear()
        tracemalloc.start()
        try:
            assert read(data).mass == pytest.approx(volume, rel=1e-4)
            costs.append(np.array([sum(tested), tracemalloc.get_traced_memory()[1]]) / side**2)
        finally:
            tracemalloc.stop()
    assert np.all(costs[1] < 1.6 * costs[0])
    assert costs[1][1] < 40_000
