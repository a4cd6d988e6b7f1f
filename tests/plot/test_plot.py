"""What the pictures draw, against facts that do not come from the drawing code."""

import io
import pickle
import subprocess
import sys

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import plot
from polhode.plot._neighbours import _saddles
from polhode.plot._thinning import peaks, thin_curve
from support import assert_close, integrate_directly, moments, rotations, turned, vectors

B = ph.Body([1, 2, 2.5])
SPIN = np.array([1.0, 0.6, 0.7])
T = np.linspace(0, 30, 601)
TURN = Rotation.from_rotvec([0.3, 0.5, 0.2])
FOR_ONE_BODY = [plot.polhode, plot.herpolhode, plot.sphere_path]
PICTURES = [*FOR_ONE_BODY, plot.rates, plot.euler_angles, plot.drift, plot.overview]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def line(ax, label):
    (found,) = (candidate for candidate in ax.lines if candidate.get_label() == label)
    points = np.array(found.get_data_3d() if ax.name == "3d" else found.get_data()).T
    return points[np.isfinite(points).all(axis=1)]


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def pixels(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].astype(int)


def twice_energy(body, omega):
    return np.einsum("...i,ij,...j", omega, body.inertia, omega)


def stop_at(time):
    def event(t, omega, quaternion):
        return t - time

    event.terminal = True
    return [event]


@settings(max_examples=10, phases=[Phase.generate])
@given(moments(), rotations(), vectors(0.3), st.sampled_from([(1, 1), (1e-47, 1e12), (1e37, 1e-9)]))
def test_the_polhode_and_its_neighbours_lie_on_the_ellipsoid(principal, turn, rotor, units):
    inertia, rate = units
    body = ph.Body(inertia * turned(principal, turn), rotor_momentum=inertia * rate * rotor)
    ax = Figure().add_subplot(projection="3d")
    plot.polhode(ph.simulate(body, rate * SPIN, T / rate), ax)
    for label in labels(ax):
        assert_close(twice_energy(body, line(ax, label)) / twice_energy(body, rate * SPIN), 1, 1e-9)
    assert ax.get_xlim() == ax.get_ylim() == ax.get_zlim()
    assert np.ptp(ax.get_box_aspect()) == 0


@pytest.mark.parametrize("principal", [(1, 2, 2.5), (30, 27.75, 3.75), (1, 1 + 5e-7, 1e-6)])
def test_the_separatrices_have_the_momentum_of_the_middle_axis(principal):
    body = ph.Body(turned(principal, TURN))
    omega = line(plot.polhode(ph.simulate(body, TURN.apply(SPIN), T)), "separatrices")
    # They lie in two planes through the middle axis: A (B − A) p² = C (C − B) r².
    order = np.argsort(principal)
    (a, b, c), (p, _, r) = np.array(principal)[order], TURN.inv().apply(omega).T[order]
    slope = np.sqrt(c * (c - b) / (a * (b - a)))
    assert_close(np.abs(p), slope * np.abs(r), 0.02 * np.abs(p).max())


@pytest.mark.parametrize(
    ("rotor", "count"),
    [
        ((0, 0, 0), 2),
        ((0.05, 0.04, 0.03), 2),
        ((0.1, 0, 0.05), 2),
        ((0, 0.3, 0), 1),
        ((3, 3, 3), 0),
    ],
)
def test_a_gyrostats_saddles_are_steady_spins_that_grow(rotor, count):
    principal = np.array([0.4, 0.8, 1.0])

    def acceleration(omega):
        return np.cross(principal * omega + rotor, omega) / principal

    saddles = _saddles(principal, principal - 0.8, np.array(rotor, float))
    assert len(saddles) == count
    for omega in saddles:
        assert_close(acceleration(omega), 0, 1e-8)
        assert_close(principal @ omega**2, 1, 1e-8)
        jacobian = (acceleration(omega + np.eye(3)) - acceleration(omega - np.eye(3))) / 2
        assert np.linalg.eigvals(jacobian).real.max() > 0.05


@pytest.mark.parametrize(
    ("inertia", "omega", "expected"),
    [
        ((1, 1, 1.7), SPIN, ["neighbours"]),
        (turned((1.7, 1.7, 1), TURN), SPIN, ["neighbours"]),
        (turned((1, 1, 1), TURN), SPIN, []),
        ((1, 2, 2.5), (0, 0, 0), []),
        ((1, 2, 2.5), (0, 1, 0), ["neighbours", "separatrices"]),
    ],
)
def test_only_the_families_that_exist_are_drawn(inertia, omega, expected):
    ax = plot.polhode(ph.simulate(ph.Body(inertia), omega, T))
    assert labels(ax) == ["ω", "first sample", *expected]


def test_under_torque_the_path_is_within_the_ellipsoid():
    ax = plot.polhode(ph.simulate(B, [0, 0, 0], T, torque=ph.torques.Constant([0.01, 0.02, 0.03])))
    assert_close(
        twice_energy(B, line(ax, "neighbours")), twice_energy(B, line(ax, "ω")).max(), 1e-9
    )


def test_what_is_behind_fades_in_whatever_view():
    ax = plot.polhode(ph.simulate(B, [0.1, 0, 1], T))
    ax.get_legend().remove()

    def solid_vermilion(elevation):
        ax.view_init(elevation, 30)
        return np.sum(np.abs(pixels(ax.figure) - (0xD5, 0x5E, 0)).max(axis=-1) < 10)

    assert solid_vermilion(60) > 50
    assert solid_vermilion(-60) == 0


def test_the_herpolhode_touches_both_circles():
    body, t = ph.Body(turned((1, 2, 2.5), TURN)), np.linspace(0, 30, 6001)
    ax = plot.herpolhode(ph.simulate(body, SPIN, t, attitude=TURN))
    omega, _ = integrate_directly(body.inertia, SPIN, t)
    height = twice_energy(body, SPIN) / np.linalg.norm(body.inertia @ SPIN)
    expected = np.sqrt(np.sum(omega**2, axis=1) - height**2)
    for label in ("ω", "bounding circles"):
        radii = np.hypot(*line(ax, label).T)
        assert_close([radii.min(), radii.max()], [expected.min(), expected.max()], 1e-5)
    # It has no inflection, and goes round G in the sense of the rotation.
    steps = np.diff(line(ax, "ω") @ [1, 1j])
    assert np.all(np.angle(steps[1:] / steps[:-1]) > 0)


def test_a_vertex_follows_direct_integration():
    vertex = [1.5, 3, 9]
    ax = plot.sphere_path(ph.simulate(B, SPIN, T, attitude=TURN), vertex)
    assert_close(
        line(ax, "path"), integrate_directly(B.inertia, SPIN, T, attitude=TURN)[1] @ vertex, 1e-8
    )
    momentum = TURN.apply(B.inertia @ SPIN)
    assert_close(
        line(ax, "G")[0] / np.linalg.norm(vertex), momentum / np.linalg.norm(momentum), 1e-12
    )


def test_rates_are_sorted_and_end_where_the_run_stopped():
    shuffled = np.random.default_rng(0).permutation(T)[:600].reshape(20, 30)
    drawn = line(plot.rates(ph.simulate(B, SPIN, shuffled, events=stop_at(10.01))), r"$\omega_y$")
    t = np.sort(shuffled[shuffled < 10.01])
    assert_close(drawn, np.c_[t, integrate_directly(B.inertia, SPIN, t)[0][:, 1]], 1e-9)


def test_euler_angles_run_on():
    ax = plot.euler_angles(ph.simulate(B, [0, 0, 1], T), sequence="ZYX", degrees=True)
    assert_close(line(ax, "yaw"), np.c_[T, np.degrees(T)], 1e-9)


def test_drift_grows_away_from_the_start_to_its_largest():
    motion = ph.simulate(B, SPIN, T, t0=10)
    motion.omega = motion.omega * (1 + 1e-6 * np.sin(T - 10))[:, None]
    t, drawn = line(plot.drift(motion), "energy").T
    assert np.all(np.diff(drawn[t < 10]) <= 0) and np.all(np.diff(drawn[t >= 10]) >= 0)
    assert_close(drawn[[0, -1]], 2e-6, 1e-8)
    assert drawn.max() == motion.drift()["energy"]


def test_bands_are_the_percentiles_of_the_members_that_have_values():
    random = np.random.default_rng(0)
    motion = ph.simulate(B, SPIN + 0.1 * random.normal(size=(5, 8, 3)), T[::10])
    values = np.where(random.random((5, 8, 61)) < 0.2, np.nan, motion.omega[..., 0])
    ax = plot.bands(motion, values, percentiles=10, label="costs $5 or $6_^")
    low, median, high = np.nanpercentile(values, (10, 50, 90), axis=(0, 1))
    assert_close(line(ax, "median")[:, 1], median, 1e-15)
    outline = KDTree(ax.collections[0].get_paths()[0].vertices)
    assert_close(outline.query(np.r_[np.c_[T[::10], low], np.c_[T[::10], high]])[0], 0, 1e-15)
    assert labels(ax) == ["median", "10–90%"]
    pixels(ax.figure)  # as mathtext, that label would raise


@pytest.mark.parametrize("t", [5.0, T[::20]])
def test_the_overview_of_an_ensemble_has_bands(t):
    figure = ph.simulate(B, SPIN * np.linspace(1, 2, 9)[:, None], t).plot()
    middle = np.linalg.norm(ph.simulate(B, SPIN * np.linspace(1, 2, 9)[:, None], t).omega, axis=-1)
    assert_close(line(figure.axes[2], "median")[:, 1], np.median(middle, axis=0), 1e-14)
    assert len(figure.axes[0].collections) == 6


def test_slow_motion_lies_over_the_full_one():
    top = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 0.08])
    torque = ph.torques.Gravity() + ph.torques.Damping(0.001)
    problem = {"attitude": Rotation.from_euler("x", 30, degrees=True), "torque": torque}
    slow = ph.average(top, [0, 0, 1.73], 5 * T[::-1], **problem)
    figure = slow.plot(ph.simulate(top, [0, 0, 1.73], 5 * T, **problem))
    for ax in figure.axes[:3]:
        assert_close(line(ax, "averaged"), line(ax, "full"), 0.01)
    assert_close(line(figure.axes[2], "averaged")[:, 1], 1.73 * np.exp(-0.005 * T), 1e-8)
    theta, least, most = (drawn.get_ydata() for drawn in figure.axes[3].lines)
    assert np.all((least - 0.5 < theta) & (theta < most + 0.5))
    assert_close(line(figure.axes[4], "$u_1$")[:, 1], np.cos(np.radians(most)), 1e-9)


def test_thinning_keeps_every_peak():
    t = np.linspace(0, 1, 1_000_000)
    values = np.sin(2e5 * t)
    values[[123_457, 765_431]] = 5, -7
    kept = peaks(t, values)
    assert kept.size < 12_000 and {0, 123_457, 765_431, t.size - 1} <= set(kept)
    for part in np.array_split(values[kept], 200):
        assert part.min() < -0.99 and part.max() > 0.99


@pytest.mark.parametrize(("turns", "joined"), [(3, True), (10_000, False), (400_000.3, False)])
def test_thinning_neither_aliases_nor_drops_a_curve(turns, joined):
    angle = np.linspace(0, 2 * np.pi * turns, 1_000_000)
    circle = np.c_[np.cos(angle), np.sin(angle)]
    shown, style = thin_curve(circle)
    assert len(shown) < 5000 and ("linestyle" not in style) == joined
    assert KDTree(shown).query(circle[::37])[0].max() < 0.01
    if joined:
        assert np.hypot(*np.diff(shown, axis=0).T).max() < 0.01


def test_fast_swings_are_drawn_by_their_edges():
    ax = plot.rates(ph.simulate(ph.Body([1, 1, 2]), [0.5, 0, 1], np.linspace(0, 3e3, 100_000)))
    assert_close(line(ax, r"$\omega_x$")[:, 1], 0.5, 1e-4)


def test_a_curve_that_has_stopped_swinging_is_drawn_as_it_is():
    t = np.linspace(0, 100, 6000)
    rate = ph.formula(
        lambda t, omega, quaternion: [np.where(t < 40, 30 * np.cos(30 * t), 0.01), 0, 0]
    )
    motion = ph.simulate(ph.Body([1, 1, 1]), [0, 0, 0], t, torque=rate)
    drawn = line(plot.rates(motion), r"$\omega_x$")
    assert_close(drawn[drawn[:, 0] < 39, 1], 1, 0.04)
    assert_close(np.interp(t[t > 42], *drawn.T), motion.omega[t > 42, 0], 1e-15)


@pytest.mark.parametrize("omega", [[0.5, 0, 1], [[0.5, 0, 1]] * 3])
@pytest.mark.parametrize("periods", [70, 130, 400])
def test_no_swinging_rate_hides_another(omega, periods):
    t = np.linspace(0, 2 * np.pi * periods, 100_000)
    ax = plot.rates(ph.simulate(ph.Body([1, 1, 2]), omega, t))
    for name in (r"$\omega_x$", r"$\omega_y$"):
        assert_close(line(ax, name)[:, 1], 0.5, 1e-4)


def test_the_rounding_of_a_constant_is_not_magnified():
    top = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 0.08])
    problem = {"attitude": Rotation.from_euler("x", 60, degrees=True), "t": T}
    problem |= {"body": top, "omega": [0, 0, 2], "torque": ph.torques.Gravity()}
    figure = ph.average(**problem).plot(ph.simulate(**problem, method="gauss"))
    low, high = figure.axes[0].get_ylim()
    assert low < 0.99 and high > 1.01  # Gz is 2 cos 60°

    many = ph.simulate(B, [SPIN, -SPIN], T)
    low, high = plot.bands(many, many.energy).get_ylim() / (twice_energy(B, SPIN) / 2)
    assert low < 0.99 and high > 1.01


@pytest.mark.parametrize("picture", FOR_ONE_BODY)
def test_the_legend_of_a_cloud_has_a_dot_that_can_be_seen(picture):
    ax = picture(ph.simulate(B, SPIN, np.linspace(0, 1e5, 30_000)))
    assert ax.get_legend().legend_handles[0].get_markersize() >= 3


def test_a_cloud_of_dots_keeps_a_vector_file_small():
    ax, file = plot.sphere_path(ph.simulate(B, SPIN, np.linspace(0, 1e5, 30_000))), io.BytesIO()
    ax.figure.savefig(file, format="svg")
    assert len(line(ax, "path")) > 20_000 and file.tell() < 600_000


@pytest.mark.parametrize("picture", PICTURES)
@pytest.mark.parametrize("t", [2.0, [3, 1, 2]])
def test_a_few_samples_leave_marks(picture, t):
    drawn = picture(ph.simulate(B, SPIN, t))
    ax = drawn.axes[0] if picture is plot.overview else drawn
    assert any(mark.get_marker() == "o" for mark in ax.lines[:2])
    assert (pixels(ax.figure) < 255).any()


@pytest.mark.parametrize("picture", PICTURES)
def test_nothing_to_draw_is_an_error_that_leaves_no_figure(picture):
    for motion, message in [
        (ph.simulate(B, SPIN, []), "no samples to draw: its t is empty"),
        (ph.simulate(B, SPIN, 2, events=stop_at(1)), "the run stopped before any of its times"),
        (ph.simulate(B, [SPIN] * 2, 2, events=stop_at(1)).events[0], r"motion\[i\].events\[k\]"),
        (B, "motion must be a polhode.Motion, as simulate returns, but is Body"),
    ]:
        with pytest.raises(ph.InputError, match=message):
            picture(motion)
    assert not plt.get_fignums()


def test_wrong_arguments_are_named():
    one, many = ph.simulate(B, SPIN, T), ph.simulate(B, [[SPIN] * 2] * 3, T)
    damped = ph.simulate(B, SPIN, 1, torque=ph.torques.Damping(1))
    flat, solid = Figure().add_subplot(), Figure().add_subplot(projection="3d")
    for call, message in [
        (lambda: plot.polhode(many), r"shape \(3, 2\); pick a member, such as motion\[0, 0\]"),
        (lambda: plot.polhode(one, flat), "ax must be 3D"),
        (lambda: plot.rates(one, solid), "ax must be 2D"),
        (lambda: plot.rates(one, Figure()), "ax must be a matplotlib Axes"),
        (lambda: plot.overview(one, flat), "figure must be a matplotlib Figure"),
        (lambda: plot.herpolhode(damped), "needs a motion free of torque.*Damping"),
        (lambda: plot.herpolhode(ph.simulate(B, [0, 0, 0], 1)), "no invariable plane"),
        (lambda: plot.sphere_path(one, [0, 0, 0]), "point is the pivot"),
        (lambda: plot.bands(one), "bands need an ensemble"),
        (lambda: plot.bands(many, many.omega), r"values must .* shape \(3, 2, 601\)"),
        (lambda: plot.bands(many, percentiles=(5, 95)), "percentiles must be the lower edges"),
        (lambda: plot.slow_motion(one), "slow must be a polhode.SlowMotion"),
    ]:
        with pytest.raises(ph.InputError, match=message):
            call()
    assert not plt.get_fignums()


def test_the_overview_fits_its_page_pickles_and_changes_no_setting():
    before = dict(matplotlib.rcParams)
    figure = ph.simulate(B, SPIN, T).plot()
    assert plt.get_fignums() == [figure.number]
    image = pixels(figure)
    assert np.all(image[[0, -1]] == 255) and np.all(image[:, [0, -1]] == 255)
    pickle.loads(pickle.dumps(figure)).savefig(io.BytesIO(), format="pdf")
    assert dict(matplotlib.rcParams) == before


def test_a_given_figure_is_returned_and_pyplot_stays_unloaded():
    script = (
        "import sys, polhode as ph; assert 'matplotlib' not in sys.modules;"
        "from matplotlib.figure import Figure; figure = Figure().subfigures(2)[0];"
        "assert ph.simulate(ph.Body([1, 2, 2.5]), [1, 1, 1], [0, 1]).plot(figure) is figure;"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_end_or_a_span_given_as_t_is_pointed_out():
    def title(t):
        return plot.rates(ph.simulate(B, SPIN, t)).get_legend().get_title().get_text()

    assert title(80).startswith("only 1 sampled time;")
    assert title((0, 80)).startswith("only 2 sampled times;")
    assert title(T) == ""


def test_the_small_roots_of_a_fast_top_can_be_read_off():
    top = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 0.08])
    torque = ph.torques.Gravity() + ph.torques.Damping(1e-3)
    slow = ph.average(top, [0, 0, 5], T, attitude=[0.3, 0, 0, 1], torque=torque)
    ax = slow.plot().axes[-1]
    low, high = ax.get_ylim()
    assert ax.get_yscale() == "symlog" and low <= 0 and high >= slow.roots.max()
    assert {"0", "0.5", "1"} <= {label.get_text() for label in ax.get_yticklabels()}
