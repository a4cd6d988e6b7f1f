"""What traces, what does not, and what is said of it."""

import functools
import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.engine._core_problem import torque_values
from polhode.model._problem import Problem
from support import assert_close

BODY, OMEGA = ph.Body([10, 12, 15]), [0.3, -0.2, 0.25]
MATRIX = np.array([[3, 1, 0], [1, 4, -2], [0, -2, 5.0]])
SPLINE = CubicSpline([-2, 0, 1, 2], [0, 1, -1, 2])


def assigned(t, w, q):
    torque = np.zeros_like(w, dtype=float)
    torque[0] = t
    torque[1:] += w[:2]
    torque *= 2
    torque[torque > 1] = 1
    return np.tanh(torque)


def changes_its_arguments(t, w, q):
    if q[3] < 0:
        q *= -1
    w -= q[:3]
    return w


def branches(t, w, q):
    if w[0] > 0 and not w[1] > 0:
        gain = 1
    elif w[0] > 0 or t < 0:
        gain = 2
    else:
        gain = 3
    if t > 1:
        sign = 1
    if t <= 1:
        sign = -1
    return sign * gain * w


def schedule(t, w, q):
    total = 0
    for edge in np.linspace(-2, 2, 60):
        if t > edge:
            total += 1
    return [total, 0, 0]


def looped(t, w, q):
    return [functools.reduce(lambda x, _: np.cos(x) + each, range(300), t) for each in w / 9]


def softened(x, y):
    return np.tanh(np.clip(np.array([x, 0, y]), -1, 1))


LAWS = [
    lambda t, w, q: softened(t, w[0]) + np.hypot(1.0, np.array([*w])),
    lambda t, w, q: (
        np.linalg.solve(MATRIX, np.array([t, 1, w[0]])) + np.interp(np.array([*w]), [0, 1], [0, 2])
    ),
    lambda t, w, q: np.clip(np.array([*w, *q, t, t * t]), -0.5, 0.5).reshape(3, 3).sum(axis=0),
    lambda t, w, q: [np.piecewise(t, [t < 1, t < 0], [2, np.sin, 7]), 0, 0],
    *(assigned, changes_its_arguments, branches, schedule, looped),
    lambda t, w, q: -MATRIX @ w + w @ MATRIX**2 + MATRIX.dot(w) + np.dot(w, MATRIX),
    lambda t, w, q: (t, 2, np.float32(0.5)),
    lambda t, w, q: np.array([1, 2, 3]),
    lambda t, w, q: np.sin(np.array([t, w[0], q[1]])) + np.abs(np.array([*w])) ** 1.5,
    lambda t, w, q: np.clip(np.array([t, w[0], 0.2]), -0.5, 0.5) @ MATRIX,
    lambda t, w, q: np.maximum(np.array([*w]), 0.1) * np.sign(np.array([*q[:3]])),
    lambda t, w, q: np.where(np.array([*w]) > 0, 1.0, w),
    lambda t, w, q: np.arctan2(np.array([*w]), np.array([*q[:3]])) + np.floor(np.array([*w])),
    lambda t, w, q: np.cross(np.array([t, 0, 1]), [*w]) / np.linalg.norm(np.array([t, 0, 1])),
    lambda t, w, q: np.cross([t, 0, 1], [w[0], w[1], 2]) * np.linalg.norm([t, w[1]]),
    lambda t, w, q: (
        np.stack([t, 0.0, w[1]]) + np.concatenate([w[:2], [1.0]]) + np.hstack([t, w[1:]])
    ),
    lambda t, w, q: np.append(w[:2], t) + np.r_[w[1:], t] + np.roll(w, 1) + w[::-1] + w[[0, 0, 2]],
    lambda t, w, q: np.outer(w, q).sum(axis=1) + np.sum(q) + sum(w) + w.mean() + np.prod(w),
    lambda t, w, q: np.einsum("ij,j->i", MATRIX, w) + np.trace(np.outer(w, w)) + np.diag(w) @ w,
    lambda t, w, q: np.linalg.solve(MATRIX, w) + np.linalg.inv(MATRIX + np.diag(w * w)) @ w,
    lambda t, w, q: [np.linalg.norm(w, 1), np.linalg.norm(w, np.inf), np.linalg.det(np.diag(w))],
    lambda t, w, q: (
        w / max(1, np.abs(w).max()) + np.min(q) + min(*w) + w.clip(-1, 1) + np.cumsum(w)
    ),
    lambda t, w, q: (
        np.clip(w, [-1, -0.5, 0], None) + np.clip(t, w[0], 3) + np.clip(0.1, -abs(w), abs(w))
    ),
    lambda t, w, q: np.sort(w) + w[np.argmax(w)] + np.round(w, 1) + round(t) + np.fmod(w, 0.3),
    lambda t, w, q: [np.sum(w > 0), (w[0] > 0) + (w[1] > 0), (t > 0) + (t > 1)],
    lambda t, w, q: w * (np.any(w > 1) or np.all(q < 0)) + (w > 0).astype(float) + 2 * (t == 0),
    lambda t, w, q: np.select([w < -1, w < 1], [t, w], 7) + np.heaviside(w, 0.5) + np.deg2rad(w),
    lambda t, w, q: (
        np.interp(w, [0, 1], [1, 2], left=-1, right=5) + np.interp(t, [0, 1], [1, 3], period=1.5)
    ),
    lambda t, w, q: np.interp(w, [0, 1, 2], [t, 2, q[0]]),
    lambda t, w, q: np.polyval([1, 2, 3], w) + Polynomial([1, 2, 3])(t) + 2**w + abs(w) ** t,
    lambda t, w, q: (w[..., 0] * t)[..., None] * q[..., :3] + np.ones_like(w) + np.full_like(w, t),
    lambda t, w, q: (
        t * np.ones(3) + np.eye(3)[0] * w[1] + np.asarray(w) + w.T.copy() + w.reshape(3, 1)[:, 0]
    ),
    lambda t, w, q: np.nan_to_num(np.sqrt(w)) + np.isfinite(np.log(w)) + np.fmax(np.sqrt(w), 0.5),
    lambda t, w, q: np.where(t != 0, np.sin(t) / t, 1) * w + np.where(t > 0, 1 / t, 0),
    lambda t, w, q: (
        ph.rotation.to_space(2 * q, w) + ph.rotation.matrix(q).T @ w + ph.lookup(SPLINE)(w)
    ),
    lambda t, w, q: ph.formula(branches)(t, w, q) + math.sin(1) + math.floor(t),
]


@pytest.mark.parametrize("law", LAWS)
def test_the_trace_gives_what_the_function_does(law):
    generator = np.random.default_rng(2)
    t, omega = generator.uniform(-2, 2, 40), generator.uniform(-2, 2, (40, 3))
    quaternion = Rotation.random(40, random_state=3).as_quat()
    problem = Problem.build(ph.Body([1, 1, 1]), OMEGA, torque=ph.formula(law))
    found = torque_values(problem, t[None], omega[None], quaternion[None])[0]
    with np.errstate(all="ignore"):
        wanted = [law(*state) for state in zip(t.tolist(), omega, quaternion, strict=True)]
    np.testing.assert_allclose(found, np.array(wanted, float), 1e-12, 1e-13)


def with_math(t, omega, quaternion):
    return [0, 0, math.sin(t)]


def with_float(t, omega, quaternion):
    return [0, 0, float(omega[2])]


def with_zeros(t, omega, quaternion):
    torque = np.zeros(3)
    torque[2] = -omega[2]
    return torque


def with_sum_in_place(t, omega, quaternion):
    torque = np.zeros(3)
    torque -= omega
    return torque


def with_dtype(t, omega, quaternion):
    return np.array([t, 0, 0], dtype=float)


def with_rotation(t, omega, quaternion):
    return Rotation.from_quat(quaternion).apply([0, 0, 1])


def with_spline(t, omega, quaternion):
    return SPLINE(t) * omega


def with_while(t, omega, quaternion):
    while t > 1:
        t = t - 1
    return t * omega


def with_many_choices(t, omega, quaternion):
    return [sum(1 if np.sin(k * t) > 0 else 0 for k in range(1, 14)), 0, 0]


def with_raise(t, omega, quaternion):
    if omega[0] > 100:
        raise ValueError("too fast")
    return omega


@pytest.mark.parametrize(
    ("law", "line", "remedy"),
    [
        (with_math, "math.sin(t)", "np.sin"),
        (with_float, "float(omega[2])", "Leave out float"),
        (with_zeros, "torque[2] = -omega[2]", "np.zeros_like"),
        (with_sum_in_place, "torque -= omega", "np.zeros_like"),
        (with_dtype, "dtype=float", "no dtype"),
        (with_rotation, "Rotation.from_quat", "ph.rotation"),
        (with_spline, "SPLINE(t)", "ph.lookup"),
        (with_while, "while t > 1", "fixed length"),
        (with_many_choices, "np.sin(k * t) > 0", "np.where"),
        (with_raise, "raise ValueError", "terminal event"),
    ],
)
def test_what_cannot_be_traced_shows_its_line_and_the_remedy(law, line, remedy):
    with pytest.raises(ph.InputError, match=f"{law.__name__} cannot be traced") as caught:
        ph.simulate(BODY, OMEGA, 1, torque=ph.formula(law))
    assert all(part in str(caught.value) for part in ("test_tracing.py", line, remedy))


def test_a_fault_of_the_function_itself_reaches_the_user_as_it_is():
    with pytest.raises(IndexError):
        ph.simulate(BODY, OMEGA, 1, torque=ph.formula(lambda t, omega, q: omega[3]))


@pytest.mark.parametrize(
    "value", [lambda w: w[:2], lambda w: w[0], lambda w: None, lambda w: 1j * w]
)
def test_a_result_that_is_no_torque_is_refused(value):
    with pytest.raises(ph.InputError, match="the value of the torque function"):
        ph.simulate(BODY, OMEGA, 1, torque=ph.formula(lambda t, omega, q: value(omega)))


def test_a_branch_that_returns_nothing_is_refused():
    def law(t, omega, quaternion):
        if t < 5:
            return omega

    with pytest.raises(ph.InputError, match="is None"):
        ph.simulate(BODY, OMEGA, 1, torque=ph.formula(law))


def test_a_function_that_treats_symbols_otherwise_is_refused():
    law = ph.formula(lambda t, omega, q: omega if isinstance(t, float) else -omega)
    with pytest.raises(ph.InputError, match="its trace gives"):
        ph.simulate(BODY, OMEGA, 1, torque=law)


def test_a_changed_closure_is_seen():
    gain = np.array([1.0])
    law = ph.formula(lambda t, omega, q: -gain * omega)
    for gain[0] in (1.0, 3.0):
        assert_close(
            ph.simulate(BODY, [0, 0, 1], 5, torque=law).omega[2], np.exp(-gain[0] / 3), 1e-15
        )


def test_a_formula_is_still_the_function():
    @ph.formula(args=(2.0,))
    def law(t, omega, quaternion, gain):
        """Doubles."""
        return gain * omega

    assert (law(0, 4, None), law.__name__, law.__doc__) == (8, "law", "Doubles.")


def test_a_method_can_be_a_formula():
    class Brake:
        gain = 3

        @ph.formula
        def law(self, t, omega, quaternion):
            return -self.gain * omega

    assert_close(ph.simulate(BODY, [0, 0, 1], 5, torque=Brake().law).omega[2], np.exp(-1), 1e-15)


def test_a_vectorised_function_traces_too():
    law = ph.formula(lambda t, omega, q, gain: -gain[:, None] * omega)
    torque = ph.torques.Function(law, args=([3.0, 6.0],), vectorized=True)
    assert_close(
        ph.simulate(BODY, [0, 0, 1], 5, torque=torque).omega[:, 2], np.exp([-1, -2]), 1e-15
    )


@pytest.mark.parametrize(("f", "args"), [(3, ()), (print, 3)])
def test_bad_arguments_of_formula_are_named(f, args):
    with pytest.raises(ph.InputError, match=r"^(f|args) must be"):
        ph.formula(f, args)
