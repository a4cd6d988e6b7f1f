"""Shape models of small bodies, as plates and as grids of radii."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import polhode as ph
from shapes.mesh_support import CORNERS, FACES, assert_solid
from support import assert_close, turned


def rows(table, lead=""):
    return "".join(
        lead.format(i) + " ".join(map(str, row)) + "\n" for i, row in enumerate(table, 1)
    )


POINTS, PLATES = CORNERS * [1, 2, 3], FACES + 1
SQUARE = np.array(list(itertools.product([-0.5, 0, 0.5], repeat=2)))
ICQ = [np.roll([side * x, y, side / 2], i) for i in range(3) for side in (1, -1) for x, y in SQUARE]
MODELS = {
    "radar.tab": rows(POINTS, "v  ") + rows(PLATES, "f  "),
    "from zero.tab": "8 12\n" + rows(POINTS, "V ") + rows(FACES, "F "),
    "numbered.tab": "8 12\n" + rows(POINTS, "{} ") + rows(PLATES, "{} "),
    "two counts.plt": "8\n" + rows(POINTS, "{} ") + "12\n" + rows(PLATES, "{} "),
    "no counts.tab": rows(POINTS, "{} ") + rows(PLATES, "{} "),
    "bare.dat": rows(POINTS) + rows(PLATES),
    "damit.txt": "8 12\n" + rows(POINTS) + rows(PLATES),
    "inversion.ver": "8 12\n" + rows(POINTS) + rows(PLATES, "3\n"),
    "gaskell.icq": "2\n" + rows(np.array(ICQ) * [1, 2, 3]),
}
SAVED = {
    "plain": lambda text: text,
    "commas": lambda text: text.replace("  ", " ").replace(" ", ","),
    "european": lambda text: text.replace("  ", " ").replace(" ", ";").replace(".", ","),
    "windows": lambda text: text.replace(" ", "\t").replace("\n", "\r\n\r\n").encode("utf-16"),
    "fenced": lambda text: f"```\n{text}```\nEND",
    "titled": lambda text: "Model of 433 Eros\n# in km\n\n" + text,
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("way", SAVED)
def test_each_layout_gives_the_brick(read, name, way):
    assert_solid(read(SAVED[way](MODELS[name]), name, density=2), 12, [13, 10, 5])


def test_a_shape_model_may_be_a_shell(read):
    assert read(MODELS["damit.txt"], "a.txt", shell=True).mass == pytest.approx(22)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("8 12\n" + rows(POINTS) + rows(PLATES[:-1]), "declares 8 vertices and 12 faces"),
        ("8 12\n" + rows(POINTS[:6]), "declares 8 vertices"),
        ("8 12\n" + rows(POINTS) + rows(PLATES + 1), "vertex is missing"),
        (MODELS["damit.txt"].replace("1.5", "1.S", 1), "line 2: .*'-1.S'"),
        (MODELS["radar.tab"].replace("f ", "g ", 1), "line 9: 'g' begins neither"),
        (rows(POINTS, "{} ") + rows(PLATES[:-2], "{} "), "the mesh is open"),
    ],
    ids=range(6),
)
def test_a_damaged_model_is_refused(read, text, message):
    with pytest.raises(ph.InputError, match=message):
        read(text, "a.tab")


def grid(latitudes, longitudes, radius=lambda direction: 5):
    latitude, longitude = np.array(list(itertools.product(latitudes, longitudes))).T
    a, b = np.radians([latitude, longitude])
    direction = np.c_[np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]
    return np.c_[latitude, longitude, np.broadcast_to(radius(direction), a.shape)]


BALL = grid(range(-90, 91, 5), range(0, 361, 5))
TURN = Rotation.from_rotvec([0.3, 0.5, 0.7])


def ellipsoid(direction):
    return 1 / np.linalg.norm(direction @ TURN.as_matrix() / [3, 4, 5], axis=1)


EGG = grid(range(-90, 91, 5), range(0, 361, 5), ellipsoid)
WESTERN = EGG * [1, -1, 1] + [0, 360, 0]
GRIDS = {
    "latitude first": rows(EGG),
    "longitude first": rows(EGG[np.argsort(EGG[:, 1]), :][:, [1, 0, 2]]),
    "cell centres": rows(grid(np.arange(87.5, -90, -5), np.arange(-177.5, 180, 5), ellipsoid)),
    "poles once": rows(EGG[(np.abs(EGG[:, 0]) < 90) | (EGG[:, 1] == 0)]),
    "numbered": rows(EGG, "{} "),
    "named": "Radius (km),Lon (deg),Lat (deg)\n" + SAVED["commas"](rows(EGG[:, ::-1])),
    "colatitude": rows(EGG * [-1, 1, 1] + [90, 0, 0]),
    "radians": rows((EGG * [np.pi / 180, np.pi / 180, 1]).round(6)),
    "west": "latitude west_longitude radius\n" + rows(WESTERN),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_grid_of_equal_radii_is_a_ball(read, way):
    properties = read(SAVED[way](rows(BALL)), "ball.tab", mass=1)
    assert_close(properties.principal_moments, 10, 0.03)
    assert properties.volume == pytest.approx(500 * np.pi / 3, rel=4e-3)


@pytest.mark.parametrize("name", GRIDS)
def test_each_grid_gives_the_turned_ellipsoid(read, name):
    expected = turned(np.array([41, 34, 25]) / 5, TURN)
    assert_close(read(GRIDS[name], "egg.tab", mass=1).inertia, expected, 0.03)


def test_a_label_may_count_longitude_to_the_west(read, tmp_path):
    eastern = read(rows(EGG), "egg.tab")
    (tmp_path / "egg.lbl").write_text('POSITIVE_LONGITUDE_DIRECTION = "WEST"\n')
    western = read(rows(WESTERN), "egg.tab")
    assert_close(western.inertia, eastern.inertia, 1e-10)
    assert "east" in eastern.description and "west" in western.description
    (tmp_path / "egg.lbl").write_text('DESCRIPTION = "West longitude, in degrees"\n')
    with pytest.warns(ph.PolhodeWarning, match="egg.lbl mentions the west"):
        read(rows(WESTERN), "egg.tab")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (BALL[:1000], "does not cover the globe"),
        (np.delete(BALL, 1000, axis=0), "lacks 1 of its rows"),
        (np.where(np.arange(len(BALL))[:, None] == 999, BALL * [1, 1, -1], BALL), "positive"),
        (np.c_[BALL, BALL[:, 2] / 50], "any of its other columns could be the radius"),
    ],
    ids=range(4),
)
def test_a_damaged_grid_is_not_taken_for_points(read, table, message):
    with pytest.raises(ph.InputError, match=message):
        read(rows(table), "ball.tab")


@pytest.mark.parametrize("line", ["northern half", "made on 3 May", "5 10"])
@pytest.mark.parametrize("table", [BALL, np.r_[POINTS, PLATES]], ids=["grid", "plates"])
def test_an_odd_line_does_not_turn_a_model_into_points(read, table, line):
    with pytest.raises(ph.InputError, match="line 11: "):
        read(f"{rows(table[:10])}{line}\n{rows(table[10:])}", "model.tab")


@pytest.mark.parametrize(
    ("title", "points"),
    [
        ("x y z\n", BALL),
        ("", list(itertools.product(range(1, 5), repeat=3))),
        ("", list(itertools.product(range(-90, 91, 30), range(0, 361, 60), [1, 2]))),
        ("", list(itertools.product(range(10), range(10), [1]))),
        ("", np.random.default_rng(0).integers(1, 9, (20, 3))),
        ("", list(itertools.product(range(-90, 91, 30), range(-180, 181, 60), [0], [1]))),
        ("part x y z\n", [[name, i, i * i, 1] for i, name in enumerate("vwabcde")]),
    ],
    ids=range(7),
)
def test_tables_of_points_stay_points(read, title, points):
    properties = read(title + rows(points), "points.tab")
    assert properties.volume is None
    assert properties.mass == len(points)
