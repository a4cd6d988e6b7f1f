"""Drawing and saving a `PointMotion`."""

import itertools
import lzma
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import polhode as ph
from support import ROOT, assert_close

CORNERS = np.array(list(itertools.product([-1.5, 1.5], [-3, 3], [-9, 9])))
POINTS, OMEGA = np.vstack([CORNERS, [0, 0, 12]]), np.array([0.4, -0.7, 1.1])


def run(t, omega=OMEGA):
    return ph.simulate_points(POINTS, [1] * 8 + [0], omega, t, step=0.01)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("t", [1.5, [], [2, -1, 0], [[0, 1], [3, 2]]])
def test_both_formats_keep_every_digit(t, tmp_path):
    motion = run(t)
    motion.save(tmp_path / "points.npz")
    again = ph.load(tmp_path / "points.npz")
    assert type(again) is ph.PointMotion
    for name in ("t", "positions", "omega_space", "energy", "_start"):
        np.testing.assert_array_equal(getattr(again, name), getattr(motion, name), strict=True)

    motion.save(tmp_path / "points.csv")
    header, *rows = (tmp_path / "points.csv").read_text("utf-8").splitlines()
    assert header.startswith("t,omega_space_x,omega_space_y,omega_space_z,energy,x_0,y_0,z_0,x_1,")
    assert header.endswith(",z_8")
    table = np.array([row.split(",") for row in rows], dtype=float).reshape(-1, 32)
    parts = motion.t, motion.omega_space, motion.energy, motion.positions
    for column, part in zip(np.split(table, [1, 4, 5], axis=1), parts, strict=True):
        assert np.array_equal(column.ravel(), part.ravel())


@pytest.mark.parametrize(
    ("name", "array"),
    [("positions", np.zeros(3)), ("positions", np.zeros((3, 9, 3))), ("energy", np.zeros(5))],
)
def test_arrays_that_do_not_fit_are_damage(name, array, tmp_path):
    run([0, 1]).save(path := tmp_path / "points.npz")
    with np.load(path) as file:
        entries = {**file, name: array}
    np.savez(path, **entries)
    with pytest.raises(ph.InputError, match=f"is damaged: the array {name} has shape"):
        ph.load(path)


def test_another_suffix_writes_nothing(tmp_path):
    with pytest.raises(ph.InputError, match=r"must end in \.csv or \.npz"):
        run(1).save(tmp_path / "points.txt")
    assert not list(tmp_path.iterdir())


def test_the_panels_show_the_motion():
    t = np.linspace(1, 9, 400)
    traces, hodograph, size, error = run(t[::-1]).plot().axes
    exact = ph.simulate(ph.Body.from_points(CORNERS), OMEGA, t)
    assert traces.lines[0].get_label() == "point 8"
    drawn = np.transpose(traces.lines[0].get_data_3d())
    assert_close(drawn[[0, -1]], exact.matrix[[0, -1]] @ POINTS[8], 1e-7)
    herpolhode = ph.plot.herpolhode(exact).lines[0].get_xydata()
    assert_close(hodograph.lines[0].get_xydata()[[0, -1]], herpolhode[[0, -1]], 1e-7)
    assert_close(size.lines[0].get_xydata().T, [t, np.linalg.norm(exact.omega, axis=1)], 1e-7)
    assert_close(error.lines[0].get_ydata(), run(t).energy / exact.energy - 1, 1e-14)


@pytest.mark.parametrize(("t", "omega"), [(1.0, OMEGA), ([0, 1], [0, 0, 0]), ([[0, 1]], [0, 0, 1])])
def test_odd_motions_can_be_drawn(t, omega):
    figure = plt.figure()
    assert run(t, omega).plot(figure, points=[0, -1]) is figure
    figure.canvas.draw()
    assert [line.get_label() for line in figure.axes[0].lines[:2]] == ["point 0", "point 8"]


def test_what_the_first_release_pickled_can_be_drawn_and_saved(tmp_path):
    saved = pickle.loads(lzma.decompress((ROOT / "tests/saved/release_1.0.pickle.xz").read_bytes()))
    old = pickle.loads(saved["PointMotion"][0])
    old.save(tmp_path / "old.npz")
    assert ph.load(tmp_path / "old.npz").plot().axes[1].get_title() == "hodograph of ω"


@pytest.mark.parametrize("points", [9, -10, [], 0.5, "all", [[0, 1]], [[0], [1, 2]], [0] * 65])
def test_bad_indices_leave_no_figure(points):
    with pytest.raises(ph.InputError, match="points must be from 1 to 64 indices below 9"):
        run([0, 1]).plot(points=points)
    assert not plt.get_fignums()


def test_no_times_cannot_be_drawn():
    with pytest.raises(ph.InputError, match="no samples to draw"):
        run([]).plot()
