"""Bad input gets an error that names its cause, and odd but good input just works."""

import ctypes
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import _native, torques
from support import assert_close

B = ph.Body([1, 2, 2.5])
DRAG = torques.Damping(0.1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"body": [1, 2, 3]}, "body must be a polhode.Body"),
        ({"body": [B, B]}, "An ensemble is one Body made of arrays"),
        ({"omega": [1, 2]}, r"omega must have shape \(3,\).*has shape \(2,\)"),
        ({"omega": 1}, r"omega must have shape \(3,\)"),
        ({"omega": [1, np.nan, 0]}, r"omega\[1\] is nan"),
        ({"omega": [1j, 0, 0]}, "omega must be real numbers"),
        ({"omega": ["1", "2", "3"]}, "omega must be real numbers"),
        ({"omega": [[1, 2, 3], [1]]}, "regular array"),
        ({"omega": np.ma.masked_equal([1, 2, 3], 2)}, "omega has masked entries"),
        ({"t": [0, np.inf]}, r"t\[1\] is inf"),
        ({"t": None}, "t must be real numbers"),
        ({"t": np.array([1], "timedelta64[s]")}, "t must be real numbers"),
        ({"t": 1e200, "torque": DRAG}, "use a larger unit of time"),
        ({"t": 1.7e308, "t0": -1.7e308}, "t must lie within"),
        ({"t0": [0, 1]}, "t0 must be one number"),
        ({"attitude": [0, 0, 0, 0]}, "zero quaternion"),
        ({"attitude": [0.1, 0.2, 0.3]}, "For Euler angles"),
        ({"attitude": np.diag([1, 1, -1])}, "reflection"),
        ({"attitude": 2 * np.eye(3)}, "not a rotation matrix"),
        ({"torque": torques.Gravity()}, "needs the body's mass"),
        ({"torque": torques.Gravity}, r"call it: Gravity\(...\)"),
        ({"torque": [0, 0, 1]}, "use Constant"),
        ({"torque": lambda t, y: y}, r"must take \(t, omega, quaternion\)"),
        ({"torque": lambda t, w, q: 1.0}, "must be three numbers, but is 1.0"),
        ({"torque": lambda t, w, q: [1.0]}, "must be three numbers"),
        ({"torque": lambda t, w, q: q}, r"three numbers.*shape \(4,\)"),
        ({"torque": lambda t, w, q: None}, "must be real numbers.*None"),
        ({"torque": lambda t, w, q: w * 1j}, "must be real numbers"),
        ({"torque": torques.Function(lambda t, w, q: w[0], vectorized=True)}, "array of shape"),
        ({"torque": DRAG.scaled(lambda t: [1, 2])}, "profile <lambda>.*one number"),
        ({"torque": torques.Orthogonal(1), "omega": [0, 1, 0]}, "no direction"),
        ({"method": "rk4"}, "'auto', 'exact', 'gauss'"),
        ({"tol": 0}, "tol must be from"),
        ({"threads": 0}, "threads must be a whole number"),
        ({"progress": "yes"}, "progress must be True, False or None"),
        ({"executor": 4}, "executor must be a concurrent.futures.Executor"),
        ({"omega": np.ones((4, 3)), "attitude": np.ones((5, 4))}, r"omega \(4,\), attitude \(5,\)"),
        ({"omega": np.ones((10**6, 3)), "t": np.zeros(10**6)}, "more memory than there is"),
    ],
)
def test_bad_argument(change, message):
    with pytest.raises(ph.InputError, match=message):
        ph.simulate(**{"body": B, "omega": [1, 2, 3], "t": 1, **change})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: torques.Gravity([0, 0, -9.8]), "looks like a vector"),
        (lambda: torques.Damping([1, 2]), "a number, 3 numbers or matrices"),
        (lambda: torques.Constant([1, 2, 3], "world"), "'body', 'space'"),
        (lambda: torques.GravityGradient(1, 1), "eccentricity must be from 0 to below 1"),
        (lambda: torques.GravityGradient(0), "mean_motion must be positive"),
        (lambda: torques.GravityGradient.from_state([1, 0, 0], [0, 2, 0], 1), "must be bound"),
        (lambda: torques.GravityGradient.from_state([1, 0, 0], [1, 0, 0], 1), "parallel"),
        (lambda: torques.Potential(np.cos), "must be a numpy Polynomial"),
        (lambda: torques.UniformField(np.ones((2, 3)), np.ones((4, 3))), "do not broadcast"),
        (lambda: torques.Function(3), "f must be a function"),
        (lambda: torques.Function(lambda t, w, q: w, args=(1,)), r"quaternion, args\[0\]\)"),
        (lambda: DRAG.scaled(lambda t, x: 1), r"profile <lambda> must take \(t\)"),
        (lambda: torques.Compiled(np.sin), "must be a LowLevelCallable"),
        (lambda: torques.Compiled(ctypes.CFUNCTYPE(ctypes.c_int)(int)), "must have the type"),
        (lambda: DRAG.scaled("slowly"), "profile must be a number"),
        (lambda: DRAG.scaled(CubicSpline([0, 1], np.eye(2))), "this spline has several"),
    ],
)
def test_bad_torque(make, message):
    with pytest.raises(ph.InputError, match=message):
        make()


def test_negative_gravity_gets_a_warning():
    with pytest.warns(ph.PolhodeWarning, match="g is -9.81, so this gravity pulls up"):
        torques.Gravity(-9.81)


def test_input_errors_are_value_errors_and_polhode_errors():
    assert issubclass(ph.InputError, ValueError)
    for error in (ph.InputError, ph.NoExactSolution, ph.IntegrationError):
        assert issubclass(error, ph.PolhodeError)


@pytest.mark.parametrize("method", ["auto", "gauss"])
class TestOddInput:
    def test_zero_spin(self, method):
        motion = ph.simulate(B, [0, 0, 0], [-1e9, 1e9], attitude=[1, 0, 0, 1], method=method)
        assert not motion.omega.any()
        assert_close(motion.quaternion, [[0.5**0.5, 0, 0, 0.5**0.5]] * 2, 2e-16)

    def test_time_zero(self, method):
        motion = ph.simulate(B, [1, 2, 3], 0, method=method)
        assert_close(motion.omega, [1, 2, 3], 2e-15)
        assert_close(motion.quaternion, [0, 0, 0, 1], 1e-15)

    @pytest.mark.parametrize(("members", "t"), [((), []), ((0,), [1, 2]), ((2,), []), ((0,), [])])
    def test_nothing_asked_for(self, method, members, t):
        motion = ph.simulate(B, np.ones((*members, 3)), t, method=method)
        assert motion.omega.shape == motion.euler_angles().shape == (*members, len(t), 3)
        assert motion.matrix.shape == (*members, len(t), 3, 3)
        assert repr(motion).startswith("Motion")

    def test_any_kind_of_array(self, method):
        expected = ph.simulate(B, [1.0, 3.0, 5.0], [0.0, 2.0, 4.0], method=method).omega
        for omega, t in [
            ((1, 3, 5), range(0, 5, 2)),
            (np.arange(1.0, 6)[::2], np.arange(5.0)[::2]),
            (np.array([1, 3, 5], ">f8"), np.array([0, 2, 4], np.float32)),
            ([Fraction(1), 3, 5], np.array([0, 2, 4], np.uint8)),
        ]:
            assert np.array_equal(ph.simulate(B, omega, t, method=method).omega, expected)

    def test_every_form_of_attitude(self, method):
        rotation = Rotation.from_rotvec([0.3, -2.0, 0.4])
        for attitude in (rotation, rotation.as_matrix(), 1e-200 * rotation.as_quat()):
            motion = ph.simulate(B, [1, 2, 3], 0, attitude=attitude, method=method)
            assert_close(motion.matrix, rotation.as_matrix(), 2e-15)


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_the_environment_forces_a_level():
    code = "from polhode import _native; print(_native.level())"
    narrowest = _native.SUPPORTED_LEVELS[0]
    assert run_python(code, POLHODE_SIMD=narrowest).stdout.strip() == narrowest
    assert run_python(code, POLHODE_SIMD="").stdout.strip() == _native.SUPPORTED_LEVELS[-1]
    assert "POLHODE_SIMD is 'mmx'" in run_python(code, POLHODE_SIMD="mmx").stderr


def test_a_list_of_rotations_is_an_ensemble():
    turns = [Rotation.from_euler("x", angle) for angle in (0.3, 2.0)]
    motion = ph.simulate(B, [0, 0, 1], 0.5, attitude=turns)
    expected = [(turn * Rotation.from_euler("z", 0.5)).as_matrix() for turn in turns]
    assert_close(motion.matrix, expected, 1e-15)
