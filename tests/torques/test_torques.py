"""Each torque against its formula, and profiles against SciPy's own evaluation."""

import ctypes
import pickle

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import LowLevelCallable
from scipy.interpolate import CubicSpline, PchipInterpolator, PPoly, interp1d, make_interp_spline
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import torques
from polhode.engine._core_problem import torque_values
from polhode.model._problem import Problem
from support import assert_close, integrate_directly, turned

INERTIA = turned([1.2, 1.7, 2.3], Rotation.from_rotvec([0.3, -0.5, 0.8]))
ROTOR, CENTER = np.array([0.1, -0.2, 0.3]), np.array([0.1, 0.2, -0.3])
BODY = ph.Body(INERTIA, mass=2, center_of_mass=CENTER, rotor_momentum=ROTOR)
OMEGA, ATTITUDE = [0.4, -0.7, 1.1], Rotation.from_rotvec([0.5, 0.2, -0.9])
DRAG = np.array([[0.1, 0.02, 0], [-0.03, 0.2, 0.01], [0, 0.05, 0.15]])
SPHERE = ph.Body([1, 1, 1])
PUSH = torques.Constant([0, 0, 1])


def gradient(strength, e):
    return strength * np.cross(e, INERTIA @ e)


def orthogonal(t, w, matrix):
    q = np.cross(w, INERTIA @ w + ROTOR)
    return 0.05 * q / np.linalg.norm(q)


FORMULAS = [
    (torques.Gravity(3), lambda t, w, R: np.cross(CENTER, R.T @ [0, 0, -6])),
    (torques.UniformField([1, 2, -1], CENTER), lambda t, w, R: np.cross(CENTER, R.T @ [1, 2, -1])),
    (torques.CentralField(0.7), lambda t, w, R: gradient(0.7, R[2])),
    (
        torques.GravityGradient(0.5),
        lambda t, w, R: gradient(0.75, R.T @ [np.cos(t / 2), np.sin(t / 2), 0]),
    ),
    (
        torques.Potential(Polynomial([5, 0.3, -0.2, 0.4])),
        lambda t, w, R: np.cross(R[2], [0, 0, 0.3 - 0.4 * R[2, 2] + 1.2 * R[2, 2] ** 2]),
    ),
    (torques.Damping(0.1), lambda t, w, R: -0.1 * w),
    (torques.Damping([0.1, 0.2, 0.3]), lambda t, w, R: -w * [0.1, 0.2, 0.3]),
    (torques.Damping(DRAG), lambda t, w, R: -DRAG @ w),
    (torques.Constant(CENTER), lambda t, w, R: CENTER),
    (torques.Constant(CENTER, "space"), lambda t, w, R: R.T @ CENTER),
    (torques.Orthogonal(0.05), orthogonal),
    (torques.Gravity(3).scaled(np.cos), lambda t, w, R: np.cos(t) * np.cross(R[2], 6 * CENTER)),
]


@pytest.mark.parametrize(("term", "formula"), FORMULAS, ids=[repr(f[0])[:24] for f in FORMULAS])
def test_term_follows_its_formula(term, formula, simd_level):
    t = [1.0, 3.0]
    omega, matrix = integrate_directly(
        INERTIA, OMEGA, t, attitude=ATTITUDE, rotor=ROTOR, torque=formula
    )
    for start in (OMEGA, [OMEGA] * 9):
        motion = ph.simulate(BODY, start, t, attitude=ATTITUDE, torque=term, method="gauss")
        assert_close(motion.omega - omega, 0, 1e-11)
        assert_close(motion.matrix - matrix, 0, 1e-11)

    quaternion = Rotation.from_matrix(matrix).as_quat()
    values = torque_values(Problem.build(BODY, OMEGA, None, term), [t], [omega], [quaternion])
    assert_close(values[0], list(map(formula, t, omega, matrix)), 1e-11)


def test_energy_includes_every_potential():
    torque = [term for term, _ in FORMULAS[:3]] + [FORMULAS[4][0]]
    motion = ph.simulate(BODY, OMEGA, np.linspace(0, 5, 7), attitude=ATTITUDE, torque=torque)
    assert_close(motion.energy, motion.energy[0], 1e-12)


def test_terms_add_in_every_way():
    a, b = torques.Damping(0.1), torques.Constant(CENTER)

    def c(t, omega, quaternion):
        return [0, 0.1, 0]

    runs = [
        ph.simulate(BODY, OMEGA, 2, torque=torque).omega
        for torque in ([a, b, c], a + b + c, c + (a + b), sum([a, b]) + c, (a, [b, c]))
    ]
    assert_close(runs - runs[0], 0, 1e-14)


KNOTS = np.array([-1.0, 0.3, 1.1, 2.0, 3.5])
VALUES = np.array([0.2, 1.0, -0.4, 0.7, 0.2])
SPLINES = {
    "cubic": CubicSpline(KNOTS, VALUES),
    "periodic": CubicSpline(KNOTS, VALUES, bc_type="periodic"),
    "pchip": PchipInterpolator(KNOTS, VALUES),
    "on and off": PPoly([[0, 1, 0, 2]], KNOTS),
    "repeating pulses": PPoly([[1, 0]], [0.1, 0.2, 0.4], extrapolate="periodic"),
    "descending": PPoly([[1, -2, 1, 0], [0, 1, 0, 2]], KNOTS[::-1]),
    "repeated breakpoint": PPoly([[1, 5, 2]], [0, 1, 1, 2]),
    "b-spline": make_interp_spline(KNOTS, VALUES, k=2),
}


@pytest.mark.parametrize("name", SPLINES)
def test_spin_is_the_integral_of_a_spline(name, simd_level):
    spline, t = SPLINES[name], np.linspace(-4, 6, 41)
    if name == "descending":
        expected = spline.antiderivative()(t) - spline.antiderivative()(0.25)
    else:
        expected = [spline.integrate(0.25, time) for time in t]
    for start in ([0, 0, 0], np.zeros((9, 3))):
        motion = ph.simulate(SPHERE, start, t, t0=0.25, torque=PUSH.scaled(spline))
        assert_close(motion.omega[..., 2] - expected, 0, 2e-13)
    assert_close(PUSH.scaled(spline)._factor(t + 0.013), spline(t + 0.013), 1e-13)


def test_profiles_multiply_and_a_fitted_polynomial_keeps_its_domain():
    fitted = Polynomial([1, 2, 3], domain=[100, 104])
    torque = (PUSH + PUSH).scaled(fitted).scaled(np.array(0.5)).scaled(lambda t: 3)
    motion = ph.simulate(SPHERE, [0, 0, 0], 103, t0=100, torque=torque)
    assert_close(motion.omega[2], 3 * fitted.integ(lbnd=100)(103), 1e-13)


def test_a_brief_pulse_in_a_long_run_is_not_missed():
    pulse = PPoly([[0, 2**20, 0]], [0, 5e5, 5e5 + 2**-30, 1e6])
    motion = ph.simulate(SPHERE, [0, 0, 0], 1e6, torque=PUSH.scaled(pulse))
    assert_close(motion.omega[2], 2**-10, 1e-18)


def test_a_profile_without_extrapolation_must_cover_the_run():
    torque = PUSH.scaled(CubicSpline(KNOTS, VALUES, extrapolate=False))
    assert np.isfinite(ph.simulate(SPHERE, [0, 0, 0], [-1, 3.5], torque=torque).omega).all()
    with pytest.raises(ph.InputError, match=r"defined from t = -1.0 to 3.5.*from 0.0 to 4"):
        ph.simulate(SPHERE, [0, 0, 0], 4, torque=torque)


def test_a_function_is_asked_only_about_the_times_of_the_run():
    table = interp1d([0.1, 0.7], [1, 1], bounds_error=True)
    motion = ph.simulate(SPHERE, [0, 0, 0], 0.7, t0=0.1, torque=PUSH.scaled(table))
    assert_close(motion.omega[2], 0.6, 1e-15)


def control(t, omega, quaternion, gain=0.3):
    return -gain * omega - 0.5 * quaternion[..., :3] * quaternion[..., 3:] + np.sin(t)[..., None]


SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.POINTER(ctypes.c_double)] * 3)


@SIGNATURE
def compiled_control(t, omega, quaternion, out):
    for i in range(3):
        out[i] = -0.3 * omega[i] - 0.5 * quaternion[i] * quaternion[3] + np.sin(t)


@pytest.fixture(scope="module")
def controlled():
    def formula(t, w, matrix):
        return control(t, w, Rotation.from_matrix(matrix).as_quat())

    t = [1.3, 4.0]
    return t, *integrate_directly(INERTIA, OMEGA, t, attitude=ATTITUDE, rotor=ROTOR, torque=formula)


@pytest.mark.parametrize(
    "torque",
    [
        control,
        lambda t, w, q: control(t, w, q).tolist(),
        torques.Function(control, vectorized=True),
        torques.Function(control, args=(0.3,)),
        torques.Compiled(compiled_control),
        torques.Compiled(LowLevelCallable(compiled_control)).scaled(1),
        compiled_control,
    ],
    ids=["bare", "list", "vectorized", "args", "ctypes", "LowLevelCallable", "bare pointer"],
)
def test_users_code_gives_the_right_motion(torque, controlled, simd_level):
    t, omega, matrix = controlled
    motion = ph.simulate(BODY, OMEGA, t, attitude=ATTITUDE, torque=torque)
    assert_close(motion.omega, omega, 1e-11)
    assert_close(motion.matrix, matrix, 1e-11)


def test_a_numba_cfunc_is_taken():
    numba = pytest.importorskip("numba")

    @numba.cfunc("void(float64, CPointer(float64), CPointer(float64), CPointer(float64))")
    def drag(t, omega, quaternion, out):
        for i in range(3):
            out[i] = -omega[i]

    motion = ph.simulate(SPHERE, [1, 2, 3], 1, torque=torques.Compiled(drag))
    assert_close(motion.omega, np.array([1, 2, 3]) / np.e, 1e-15)


def test_a_function_may_reuse_its_buffer_and_spoil_its_arguments():
    buffer = np.empty(3)

    def drag(t, omega, quaternion):
        assert abs(quaternion @ quaternion - 1) < 1e-15
        buffer[:] = -omega
        omega[:] = quaternion[:] = np.nan
        return buffer

    assert_close(ph.simulate(SPHERE, [1, 0, 0], 1, torque=drag).omega[0], 1 / np.e, 1e-15)


@pytest.mark.parametrize("switch", np.linspace(1, 2, 12))
def test_an_unannounced_jump_in_time_is_located(switch):
    motion = ph.simulate(SPHERE, [0, 0, 1], 9, torque=lambda t, w, q: [0, 0, 0.5 * (t > switch)])
    assert_close(motion.omega[2], 1 + (9 - switch) / 2, 1e-13)


def test_a_saturating_control_law_is_followed_across_its_kink():
    motion = ph.simulate(SPHERE, [0, 0, 3], 5, torque=lambda t, w, q: -np.clip(w, -1, 1))
    assert_close(motion.omega[2], np.exp(-3), 1e-14)


def test_a_jump_with_the_state_is_located_late_in_a_run():
    def thrust(t, omega, quaternion):
        return [0, 0, 1e-3 if omega[2] < 0.25 else 1.0]

    motion = ph.simulate(SPHERE, [0, 0, 0], 251, torque=thrust)
    assert_close(motion.omega[2], 1.25, 1e-12)


def test_a_function_of_a_large_time_does_not_stall_on_its_rounding():
    t0 = 1e7
    motion = ph.simulate(SPHERE, [0, 0, 1], t0 + 20, t0=t0, torque=PUSH.scaled(np.cos))
    assert_close(motion.omega[2], 1 + np.sin(t0 + 20) - np.sin(t0), 1e-8)
    assert motion._steps < 200


def test_built_in_torques_pickle_and_print():
    torque = torques.Gravity(1) + torques.Damping(0.1).scaled(Polynomial([1, 2]))
    copy = pickle.loads(pickle.dumps(torque))
    assert repr(copy) == repr(torque)
    assert repr(torque).startswith("Gravity(g=1.0) + Damping(")
    runs = [ph.simulate(BODY, OMEGA, 1, torque=each).omega for each in (torque, copy)]
    assert np.array_equal(*runs)
