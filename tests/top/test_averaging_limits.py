"""What `average` refuses or warns of, and its ensembles."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.interpolate import PPoly
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import Constant, Damping, Function, Gravity, UniformField
from support import assert_close, stopped_by_ctrl_c

BODY = ph.Body([1.8, 1.8, 1.0], mass=1, center_of_mass=[0, 0, 0.8])
GRAVITY = Gravity(1.0)
OMEGA = np.array([0.3, -0.5, 2.2])
TILT = Rotation.from_euler("ZXZ", [0.3, 1.1, -0.5])


def run(perturbation, t, omega=OMEGA, **options):
    return ph.average(BODY, omega, t, attitude=TILT, torque=GRAVITY + perturbation, **options)


def spin_up(t, omega, quaternion, gain):
    return np.multiply.outer(gain, [0, 0, 1e-5])


@pytest.mark.parametrize(
    ("body", "condition"),
    [
        (ph.Body([1.8, 1.81, 1], mass=1, center_of_mass=[0, 0, 1]), "two principal moments"),
        (ph.Body([1, 2, 2.5], mass=1), "two principal moments"),
        (ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[1e-3, 0, 1]), "0.001 rad off"),
        (ph.Body([1.8, 1.8, 1], mass=1, rotor_momentum=[1, 0, 0]), "rotor momentum"),
        (
            ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[[0, 0, 1], [0, 1, 1]]),
            r"member\[1\] is none: the centre of mass",
        ),
    ],
)
def test_a_body_that_is_no_top(body, condition):
    with pytest.raises(ph.InputError, match=f"Lagrange top.*{condition}"):
        ph.average(body, OMEGA, 1e5, torque=GRAVITY + Damping(1e-5))


@pytest.mark.parametrize(
    "perturbation",
    [
        Damping(0.5),
        Constant([2, 0, 0]),
        lambda t, omega, quaternion: -0.5 * omega,
        GRAVITY.scaled(Polynomial([0, 2])),
        GRAVITY.scaled(PPoly([[0, 2]], [0, 0.5, 1])),
        GRAVITY.scaled(lambda t: 2 * (t > 0.5)),
    ],
    ids=["drag", "zero mean", "function", "ramp", "jump", "jump in a function"],
)
def test_a_large_perturbation_is_warned_of(perturbation):
    with pytest.warns(ph.PolhodeWarning) as caught:
        slow = run(perturbation, 1.0)
    assert "the perturbation is not small" in str(caught[0].message)
    assert caught[0].filename == __file__
    assert slow.smallness > 0.1 and not slow.trusted and "not small" in repr(slow)


def test_a_resonance_is_warned_of_and_is_real():
    def beat(spin):
        exact = ph.solve(BODY, [0.3, 0.3, spin], attitude=TILT, torque=GRAVITY)
        return 2 * np.pi / exact.period - exact.spin_rate

    omega, t = [0.3, 0.3, brentq(beat, 0.5, 0.75)], np.linspace(0, 1e3, 300)
    unbalance = UniformField([0, 0, -1], [1e-4, 0, 0])
    with pytest.warns(ph.PolhodeWarning, match=r"near a resonance.*\(1, 0, -1\)"):
        slow = run(unbalance, t, omega)
    full = ph.simulate(BODY, omega, t, attitude=TILT, torque=GRAVITY + unbalance)
    assert np.abs(full.omega[:, 2] - slow.spin).max() > 20 * slow.smallness

    # It is found too when the drag carries the top through it between two samples.
    with pytest.warns(ph.PolhodeWarning, match=r"near a resonance.*\(1, 0, -1\)"):
        run(unbalance + Damping([0, 0, 1e-5]), 3e4, np.add(omega, [0, 0, 0.2]))


def test_a_pendulum_that_stops_going_over_the_top():
    torque, t = GRAVITY + Damping(1e-4), np.linspace(0, 4e4, 9)
    with pytest.warns(ph.PolhodeWarning, match="near the separatrix"):
        slow = ph.average(BODY, [1, 0, 0], t, torque=torque)
    assert_close(slow.energy, ph.simulate(BODY, [1, 0, 0], t, torque=torque).energy, 2e-3)


@pytest.mark.parametrize(("tilt", "last"), [(0, 0), (1e-6, np.pi)])
def test_a_sleeping_top_that_loses_its_stability(tilt, last):
    arguments = {"attitude": Rotation.from_rotvec([tilt, 0, 0]), "torque": GRAVITY + Damping(1e-5)}
    assert ph.average(BODY, [0, 0, 5], 5e4, **arguments).nutation_bounds[1] < 5e-6
    with pytest.warns(ph.PolhodeWarning) as caught:
        slow = ph.average(BODY, [0, 0, 5], 1e8, **arguments)
    assert any("near the separatrix" in str(warning.message) for warning in caught)
    assert_close(slow.nutation_bounds, last, 1e-6)


def test_dry_friction_is_averaged_as_well_as_the_warning_says():
    friction = Function(lambda t, w, q: -1e-3 * np.sign(w) * [1, 0, 0], vectorized=True)
    with pytest.warns(ph.PolhodeWarning, match="not smooth"):
        slow = run(friction, [0, 200])
    smoothed = Function(lambda t, w, q: -1e-3 * np.tanh(100 * w) * [1, 0, 0], vectorized=True)
    full = ph.simulate(BODY, OMEGA, [0, 200], attitude=TILT, torque=GRAVITY + smoothed, tol=1e-8)
    assert np.diff(slow.energy) == pytest.approx(np.diff(full.energy), rel=0.03)


def test_a_torque_that_is_not_slow():
    shaking = GRAVITY.scaled(lambda t: 1e-3 * np.sin(2 * t))
    with pytest.warns(ph.PolhodeWarning, match="changes within a nutation"):
        run(shaking, 600)
    with pytest.raises(ph.IntegrationError, match="as fast as the top nutates") as caught:
        run(shaking, [10, 1e9])
    assert caught.value.motion.reached.tolist() == [True, False]


def test_a_body_at_rest_without_weight():
    with pytest.raises(ph.IntegrationError, match="no fast motion"):
        ph.average(BODY, [0, 0, 0], 1.0, torque=Constant([0, 0, 1e-5]))


def test_an_exception_in_a_torque_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run(lambda t, omega, quaternion: [0, 0, 1e-6 / (t < 500)], 1e5)
    with pytest.raises(ZeroDivisionError):
        run(Damping(1e-6).scaled(lambda t: 1 / (t < 500)), 1e5)


def test_one_failure_loses_no_other_member():
    def breaks(t, omega, quaternion, when):
        return np.where(t < when, -1e-5, np.nan)[:, None] * omega

    torque = Function(breaks, ([1e9, 3e4, 1e9],), vectorized=True)
    with pytest.raises(ph.IntegrationError, match=r"in member\[1\], the torque .* NaN") as caught:
        run(torque, [1e4, 1e5])
    error = caught.value
    assert error.members.tolist() == [1] and error.time == pytest.approx([3e4])
    assert error.motion.reached.tolist() == [[True, True], [True, False], [True, True]]
    assert error.motion.trusted.tolist() == [True, False, True]
    assert_close(error.motion[2].roots, run(Damping(1e-5), [1e4, 1e5]).roots, 1e-10)


def test_an_ensemble_is_its_members():
    weights, drags = np.array([0.8, -0.4])[:, None, None], np.array([1e-6, 3e-6, 9e-6])[:, None]
    gains, t = np.array([0.0, 2.0]), [0, 1e4, 5e4]

    def slow(weight, drag, gain):
        body = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=np.multiply.outer(weight, [0, 0, 1]))
        drag = Damping(np.multiply.outer(drag, np.eye(3)))
        torque = GRAVITY + drag + Function(spin_up, (np.array(gain),), vectorized=True)
        return ph.average(body, OMEGA, t, attitude=TILT, torque=torque)

    ensemble = slow(weights, drags, gains)
    assert ensemble.roots.shape == (2, 3, 2, 3, 3) and len(list(ensemble)) == 2
    for i, j, k in [(0, 0, 0), (1, 2, 1), (0, 1, 1)]:
        single = slow(weights[i, 0, 0], drags[j, 0], gains[k])
        assert_close(ensemble[i, j, k].roots, single.roots, 0)
        assert ensemble[i][j, k].smallness == single.smallness


def test_a_warning_names_its_members():
    with pytest.warns(ph.PolhodeWarning, match=r"member\[1\] \(and likewise in 1 more\), the pert"):
        slow = run(Damping(np.multiply.outer([1e-5, 0.5, 0.6], np.eye(3))), 1.0)
    assert slow.trusted.tolist() == [True, False, False]
    assert not slow[0].caveats and slow[1].caveats


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_threads_and_executors_change_nothing(pool):
    omega = OMEGA + np.linspace(0, 1, 40)[:, None]
    torque = Damping(1e-5) + Constant([0, 0, 1e-5])
    alone = run(torque, [1e3, 1e4], omega, threads=1)
    assert_close(run(torque, [1e3, 1e4], omega, threads=3).roots, alone.roots, 0)
    with pool(2) as executor:
        spread = run(torque, [1e3, 1e4], omega, executor=executor)
    assert_close(spread.roots, alone.roots, 0)
    assert_close(spread.axis, alone.axis, 0)


def test_an_empty_ensemble():
    assert run(Damping(1e-5), [1, 2], np.zeros((0, 3))).roots.shape == (0, 2, 3)


def test_progress_and_interruption(capsys):
    run(Damping(1e-5), 1e5, progress=True)
    assert "100%" in capsys.readouterr().err

    with stopped_by_ctrl_c():
        run(Damping([1e-5, 2e-5, 1e-5]), 1e7, np.tile(OMEGA, (10000, 1)))


def test_the_result_prints_pickles_and_saves(tmp_path):
    slow = run(Damping(1e-5), [0, 1e5])
    assert "spin               2.2 → 0.809335" in repr(slow)
    assert "spin               0.809335\n" in repr(run(Damping(1e-5), 1e5))
    slow.save(tmp_path / "slow.npz")
    for copy in (pickle.loads(pickle.dumps(slow)), ph.load(tmp_path / "slow.npz")):
        assert repr(copy) == repr(slow)
        assert_close(copy.roots, slow.roots, 0)
    with pytest.raises(TypeError, match="picks members of an ensemble"):
        slow[0]
