"""Sensitivities under users' laws: states, ticks, kinks, jumps and plain Python."""

import ctypes

import numpy as np
import pytest
from scipy.interpolate import PPoly

import polhode as ph
from chaos.cases import OMEGA, assert_near, by_differences, transition_by_differences
from polhode import torques
from support import assert_close

BODY = ph.Body([[10, 1, 0], [1, 12, -0.5], [0, -0.5, 15]])
STAIRS = ph.lookup(PPoly([[1.0, -2.0, 0.5], [0.3, 1.0, -1.0]], [-2, -0.2, 0.25, 2]))


def pid(t, w, q, total, k):
    return -k * q[:3] - 10 * w - 0.5 * total, q[:3]


def sampled_pid(t, w, q, total, k):
    return np.clip(-k * q[:3] - 10 * w - 0.5 * total, -4.5, 4.5), total + 0.3 * q[:3]


def relay(t, w, q, x, k):
    return np.array([k * (x[0] > 0.3), 0, x[1]]), np.array([w[1] + 0.3, np.sign(w[0] - 0.1)])


def function(law):
    return lambda mark, k: torques.Function(mark(lambda t, w, q, k: law(t, w, q, k)), args=(k,))


SMOOTH_OR_KINKED = {
    "smooth": function(lambda t, w, q, k: -k * np.tanh(3 * w) + np.sin(t) * q[:3]),
    "kinks": function(lambda t, w, q, k: np.clip(-k * q[..., :3] - 10 * w, -4, 4) - np.abs(w) * w),
    "timed jump": function(lambda t, w, q, k: k * w * (t < 2.2) - q[:3]),
    "stateful": lambda mark, k: torques.Stateful(mark(pid), np.zeros(3), args=(k,)),
    "sampled": lambda mark, k: torques.Sampled(
        mark(sampled_pid), 0.3, memory=np.zeros(3), args=(k,)
    ),
}
JUMPING = {
    "sign": function(lambda t, w, q, k: k * np.sign(q[:3] - [0.1, 0.2, 0.3]) * [-1, 0.3, -1]),
    "error": function(lambda t, w, q, k: 0.1 * k * ph.rotation.error(q, [0, 0, 0.6, -0.8])),
    "floor": function(lambda t, w, q, k: 0.2 * np.floor(k * q[:3] + 0.3) - w),
    "arctan2": function(lambda t, w, q, k: [0, 0.1 * k * np.arctan2(q[2] - 0.3, -1 + q[0]), 0]),
    "table": function(lambda t, w, q, k: [0, 0, k * STAIRS(q[1])]),
    "nested": function(lambda t, w, q, k: [1.0 * (np.mod(k * q[2] + 0.1, 1.0) < 0.6), 0, 0]),
    "cut-off": function(lambda t, w, q, k: np.array([1, 2, 3]) * (t < k) + (t < 1) * w),
    "duty": function(lambda t, w, q, k: [np.where(np.mod(t, k / 5) < 0.3, 1, -w[1]), 0, 0]),
    "contact": function(
        lambda t, w, q, k: [0, 0, -np.where(q[2] > 0.4, 1 + k * (q[2] - 0.4) ** 1.5, 0)]
    ),
    "relay": lambda mark, k: torques.Stateful(mark(relay), [0.4, 0.0], args=(k,)),
    "beside ticks": lambda mark, k: JUMPING["sign"](mark, k),
}


@pytest.mark.parametrize("name", [*SMOOTH_OR_KINKED, *JUMPING])
def test_a_formula_agrees_with_differences_of_whole_runs(name):
    make, times = (SMOOTH_OR_KINKED | JUMPING)[name], [3.0, 7.0]
    rest = [SMOOTH_OR_KINKED["sampled"](ph.formula, 1.0).scaled(0.1)] * (name == "beside ticks")
    term = make(ph.formula, 4.0)
    result = ph.sensitivity(BODY, OMEGA, times, torque=[term, *rest], parameters=[(term, "k")])
    assert not result.differenced
    assert_near(result.transition, transition_by_differences(BODY, [term, *rest], times), 1e-7)
    expected = by_differences(
        lambda h: ph.simulate(BODY, OMEGA, times, torque=[make(ph.formula, 4 + h), *rest])
    )
    assert_near(result.derivatives[term, "k"], expected, 1e-7)
    many = ph.sensitivity(BODY, [OMEGA] * 9, times, torque=[term, *rest])
    assert_near(many.transition, result.transition, 1e-10)


def test_a_jump_scales_a_disturbance_by_the_ratio_of_the_speeds_both_ways():
    law = ph.formula(lambda t, w, q: [0, 0, 2 + np.sign(w[2])])
    for start, t, ratio in (-1, 2, 3), (3, -2, 1 / 3):
        result = ph.sensitivity(ph.Body([1, 1, 1]), [0, 0, start], t, torque=law)
        assert_close(result.transition[2, 2], ratio, 1e-13)


def test_a_start_on_a_jump_has_no_derivative_but_one_on_a_kink_goes_on():
    for push in 2, 0:
        law = ph.formula(lambda t, w, q, push: [0, 0, push - np.sign(w[2])], args=(push,))
        with pytest.raises(ph.IntegrationError, match=r"(?s)lies on a jump.*np\.sign"):
            ph.sensitivity(ph.Body([1, 1, 1]), [0, 0, 0], 1, torque=law)
    law = ph.formula(lambda t, w, q: np.where(w > 0, -w * w, w * w) - np.linalg.norm(w) * w)
    result = ph.sensitivity(BODY, [0, 0, 0], 2, torque=law)
    assert_close(result.transition, np.eye(6) + 2 * np.eye(6, k=-3), 1e-14)


@pytest.mark.parametrize("name", SMOOTH_OR_KINKED)
def test_plain_python_is_differenced_and_says_so(name):
    def make(mark, k):
        term = SMOOTH_OR_KINKED[name](mark, k)
        return torques.Function(term.f, term.args, vectorized=True) if name == "kinks" else term

    plain, traced = (
        ph.sensitivity(BODY, OMEGA, 4, torque=make(mark, 4.0), parameters=["inertia"])
        for mark in (lambda f: f, ph.formula)
    )
    assert plain.differenced and "central differences" in repr(plain)
    assert_near(plain.transition, traced.transition, 1e-8)
    assert_near(plain.derivatives["inertia"], traced.derivatives["inertia"], 1e-8, None)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_differences_from_rest_in_any_unit(unit):
    def law(t, w, q):
        return unit**2 * (np.array([1, 2, 3]) - 4 * q[..., :3] - 10 * np.tanh(w / unit))

    plain, traced = (
        ph.sensitivity(BODY, [0, 0, 0], 4 / unit, torque=term).transition
        for term in (torques.Function(law, vectorized=True), ph.formula(law))
    )
    scale = np.repeat([unit, 1], 3)
    assert_near(plain * scale / scale[:, None], traced * scale / scale[:, None], 1e-8)


def test_a_compiled_torque_is_differenced():
    pointer = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(None, ctypes.c_double, pointer, pointer, pointer)
    def damping(t, w, q, out):
        out[0], out[1], out[2] = -w[0], -2 * w[1], -3 * w[2]

    compiled = ph.sensitivity(BODY, OMEGA, 2, torque=damping)
    built_in = ph.sensitivity(BODY, OMEGA, 2, torque=torques.Damping([1, 2, 3]))
    assert compiled.differenced
    assert_near(compiled.transition, built_in.transition, 1e-9)


@pytest.mark.parametrize("size", [4.0, 1e-3])
def test_a_jump_in_plain_python_is_refused(size):
    with pytest.raises(ph.InputError, match="jumps as the state changes"):
        ph.sensitivity(BODY, OMEGA, 7, torque=JUMPING["sign"](lambda f: f, size))


def test_a_sampled_function_with_a_hidden_memory_is_refused():
    calls = []

    def law(t, w, q):
        calls.append(w[2] > 0.9)
        return [0, 0, 0 if any(calls) else 3]

    with pytest.raises(ph.InputError, match="memory"):
        ph.sensitivity(BODY, OMEGA, 4, torque=torques.Sampled(law, 0.1))


def test_a_formula_may_carry_its_own_arguments():
    def run(gain, width, function=ph.sensitivity):
        law = ph.formula(lambda t, w, q, gain=0, unused=1: -gain * w, args=(gain,))
        profile = ph.formula(lambda t, width: 1.0 * (t < width), args=(width,))
        names = (
            {"parameters": [(law, "gain"), (profile, "width")]}
            if function is ph.sensitivity
            else {}
        )
        return function(BODY, OMEGA, 3, torque=[law, torques.Damping(2).scaled(profile)], **names)

    by_gain, by_width = run([1, 2], 1.5).derivatives.values()
    assert_near(by_gain[1], by_differences(lambda h: run(2 + h, 1.5, ph.simulate)), 1e-8, -1)
    assert_near(by_width[1], by_differences(lambda h: run(2, 1.5 + h, ph.simulate)), 1e-8, -1)


def test_an_eccentric_orbit_whose_rate_folds_away():
    one, two = (
        ph.simulate(BODY, n * OMEGA, 7 / n, torque=torques.GravityGradient(n, 0.7)) for n in (1, 2)
    )
    assert_close(one.quaternion, two.quaternion, 1e-12)
