"""Films: the depth buffer, the shapes, the times of the frames and the files."""

import shutil
import subprocess

import matplotlib
import numpy as np
import pytest
from PIL import Image
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.plot import _solids
from polhode.plot._animation import film_samples
from polhode.plot._raster import render
from polhode.plot._scene import Scene
from support import assert_close, integrate_directly, turned

BOX = ph.Body.box([3, 6, 18])
SPIN = np.array([0.3, 1.0, 0.2])
T = np.linspace(0, 6, 61)
SMALL = {"frames": 4, "size": 101}


@pytest.fixture(scope="module")
def motion():
    return ph.simulate(BOX, SPIN, T)


def test_the_depth_buffer_agrees_with_casting_rays():
    triangles = np.random.default_rng(2).uniform(-1.3, 1.3, (12, 3, 3)) * (1, 1, 0.7)
    paints, size = np.arange(12) % 3, 100
    picture = np.array(render(triangles, paints, ["#FF0000", "#00FF00", "#0000FF"], size))

    centres = (2 * np.arange(size) + 1) / size - 1
    rays = np.stack([*np.meshgrid(centres, -centres), np.ones((size, size))], axis=-1)
    weights = np.einsum("yxi,nij->nyxj", rays, np.linalg.inv(triangles * (1, 1, 0) + (0, 0, 1)))
    depth = np.einsum("nyxj,nj->nyx", weights, triangles[..., 2])
    depth[weights.min(axis=-1) < 0] = -np.inf
    expected = np.where(np.isinf(depth.max(axis=0)), 7, 2 ** paints[depth.argmax(axis=0)])
    # Pixels on an edge mix two colours; all the others must be right.
    seen = (picture > 0) @ [1, 2, 4]
    pure = np.isin(seen, (1, 2, 4)) | (picture == 255).all(axis=-1)
    assert pure.mean() > 0.85
    assert np.mean(seen[pure] != expected[pure]) < 1e-3


def shape_of_inertia(triangles):
    """The tensor of the uniform convex solid about the origin, with unit trace."""
    points = triangles.reshape(-1, 3)
    faces = points[ConvexHull(points).simplices]
    corners = np.concatenate([faces, np.broadcast_to(points.mean(axis=0), (len(faces), 1, 3))], 1)
    volumes = np.abs(np.linalg.det(faces - corners[:, 3:]))
    corners = np.concatenate([corners, corners.sum(axis=1, keepdims=True)], axis=1)
    second = np.einsum("n,nki,nkj->ij", volumes, corners, corners)
    return (np.eye(3) - second / np.trace(second)) / 2


@pytest.mark.parametrize(
    "body",
    [
        ph.Body.box([3, 6, 18], pivot=[1, -2, 9]),
        ph.Body.cylinder(1e-9, 3e-9, pivot=[0, 0, -2e-9]),
        ph.Body.ellipsoid([1, 2, 3]),
        ph.Body(1e37 * turned([1, 2, 2.5], Rotation.from_rotvec([0.3, 0.5, 0.2]))),
        ph.Body([1.8, 1.8, 1], mass=2, center_of_mass=[0, 0, 0.5]),
        ph.Body([1, 1.7, 1], mass=1, center_of_mass=[0, 5, 0]),
    ],
)
def test_the_solid_has_the_inertia_of_the_body(body):
    triangles = _solids.body_solid(body).triangles
    assert_close(shape_of_inertia(triangles), body.inertia / np.trace(body.inertia), 1e-3)


def test_a_large_mesh_keeps_its_surface():
    around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 300), np.linspace(0, 2 * np.pi, 120))
    ring = 1 + 0.3 * np.cos(down)
    grid = np.stack([ring * np.cos(around), ring * np.sin(around), 0.3 * np.sin(down)], axis=-1)
    vertices = _solids._sheet(grid).reshape(-1, 3)
    a, b, c = _solids._simplified(vertices, np.arange(len(vertices)).reshape(-1, 3)).swapaxes(0, 1)
    assert len(a) <= 30_000
    half_pixel = 1.3 * 1.6 / 480  # in a film of the default size
    assert_close(np.hypot(np.hypot(a[:, 0], a[:, 1]) - 1, a[:, 2]), 0.3, half_pixel)
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert area == pytest.approx(4 * np.pi**2 * 0.3, rel=0.02)


@pytest.mark.parametrize("count", [4, 100_000])
def test_point_masses_are_drawn_where_they_are(count):
    points = np.random.default_rng(0).uniform(-1, 1, (count, 3)) * (1, 2, 4)
    triangles = _solids.body_solid(ph.Body.from_points(points, pivot=[0, 0, -4])).triangles
    points = np.vstack([points + np.array([0, 0, 4]), np.zeros(3)])
    assert len(triangles) <= 30_000
    expected = points.max(axis=0) / np.linalg.norm(points, axis=1).max()
    assert_close(triangles.max(axis=(0, 1)), expected, 0.08)


def test_frames_between_samples_follow_direct_integration(motion):
    film = film_samples(motion, 47)
    omega, matrix = integrate_directly(BOX.inertia, SPIN, np.linspace(0, 6, 47))
    assert_close(film.omega, omega, 1e-3)
    assert_close(film.matrix, matrix, 2e-3)


def test_a_long_run_is_cut_short_only_by_default():
    long = ph.simulate(BOX, [1, 0, 0], np.linspace(0, 3000, 3001))
    with pytest.warns(ph.PolhodeWarning, match="477 turns.* ends at t = 300;.*frames=5000"):
        assert film_samples(long, None).t.size == 500
    assert film_samples(long, 10).t[-1] == 3000


def test_samples_far_apart_are_not_interpolated():
    with pytest.warns(ph.PolhodeWarning, match="turns by up to 10 rad between samples"):
        film = film_samples(ph.simulate(BOX, [1, 0, 0], [0, 10, 20]), None)
    assert set(film.t) == {0, 10, 20}


def test_units_do_not_change_the_picture(motion):
    tiny = ph.simulate(ph.Body.box([3e-10, 6e-10, 18e-10], 1e-27), 1e12 * SPIN, T / 1e12)
    usual, other = (np.array(Scene(run, 120).solids(30)) for run in (motion, tiny))
    assert np.mean(usual < 255) > 0.03 and np.mean(usual != other) < 1e-3


def test_a_gif_has_the_frames_that_were_asked_for(motion, tmp_path):
    path = motion.animate(str(tmp_path / "box.GIF"), fps=10, **SMALL)
    assert list(tmp_path.iterdir()) == [path]
    with Image.open(path) as film:
        assert (film.n_frames, film.size, film.info["duration"]) == (4, (101, 101), 100)
        film.seek(3)
        last = np.array(film.convert("RGB"), float)
    assert np.abs(last - np.array(Scene(film_samples(motion, 4), 101).frame(3))).mean() < 1


def test_one_sample_at_rest_is_one_frame(tmp_path):
    with Image.open(ph.simulate(BOX, [0, 0, 0], 0).animate(tmp_path / "still.gif")) as film:
        assert film.n_frames == 1


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
def test_an_mp4_decodes_to_the_frames(motion, tmp_path):
    path = motion.animate(tmp_path / "-a b:%d.mp4", **SMALL)
    command = ["ffmpeg", "-i", path, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    raw = subprocess.run(command, capture_output=True, check=True).stdout
    last = np.frombuffer(raw, np.uint8).reshape(4, 102, 102, 3)[3, :101, :101].astype(float)
    assert np.abs(last - np.array(Scene(film_samples(motion, 4), 101).frame(3))).mean() < 6


@pytest.mark.parametrize(
    ("program", "message"),
    [("no-such-ffmpeg", "an MP4 needs the program ffmpeg"), ("false", "ffmpeg could not write")],
)
def test_a_missing_or_failing_ffmpeg_leaves_the_old_film(motion, tmp_path, program, message):
    path = tmp_path / "box.mp4"
    path.write_text("old")
    settings = matplotlib.rc_context({"animation.ffmpeg_path": program})
    with settings, pytest.raises(ph.PolhodeError, match=message):
        motion.animate(path, **SMALL)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("box.avi", {}, "must end in .gif or .mp4"),
        ("missing/box.gif", {}, "there is no folder"),
        ("box.gif", {"frames": 0}, "frames must be a whole number from 1"),
        ("box.gif", {"size": 480.5}, "size must be a whole number from 100 to 2000, but is 480.5"),
        ("box.gif", {"fps": 0}, "fps must be from 1 to 50, but is 0"),
    ],
)
def test_wrong_arguments_are_named(motion, tmp_path, name, options, message):
    with pytest.raises(ph.InputError, match=message):
        motion.animate(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
