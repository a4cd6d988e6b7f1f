"""Random expressions: the core's values against NumPy's, its derivatives against differences."""

import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polhode as ph
from polhode import _native
from polhode.engine._core_problem import CoreProblem, torque_values
from polhode.formulas._derivatives import derivatives
from polhode.model._problem import Problem
from support import assert_close

OF_ONE = [
    *(np.sin, np.cos, np.tanh, np.arctan, np.arcsinh, np.negative, np.abs, np.sign, np.square),
    *(np.floor, np.ceil, np.rint, np.trunc, np.cbrt, np.sinc, np.radians),
    lambda x: np.exp(np.sin(x)),
    lambda x: np.expm1(np.cos(x)),
    lambda x: np.log(1 + x * x),
    lambda x: np.log1p(x * x) + np.log2(2 + x * x) + np.log10(3 + x * x),
    lambda x: np.sqrt(0.1 + x * x),
    lambda x: np.tan(np.sin(x)),
    lambda x: np.arcsin(0.9 * np.sin(x)) - 2 * np.arccos(0.9 * np.cos(x)),
    lambda x: np.sinh(np.sin(x)) + np.cosh(np.cos(x)),
    lambda x: np.arccosh(1.5 + x * x) + np.arctanh(0.9 * np.sin(x)),
    lambda x: (1.5 + np.sin(x)) ** -2.5 + np.cos(x) ** 3,
    lambda x: np.where(x > 0, np.sqrt(x), 0),
    lambda x: np.clip(x, -0.5, 0.7),
    lambda x: np.interp(x, [-1, 0, 0.5], [2, -1, 0.3]),
    lambda x: x % 0.7,
    lambda x: x * x if x < 0.2 else -x,
]
OF_TWO = [
    *(operator.add, operator.sub, operator.mul) * 4,
    *(np.minimum, np.maximum, max, np.logaddexp),
    lambda a, b: a / (1 + b * b),
    lambda a, b: np.arctan2(a + 0.37, b),
    lambda a, b: np.hypot(a + 0.37, b),
    lambda a, b: (2 + np.sin(a)) ** np.cos(b),
    lambda a, b: np.where((a > 0.11) & ~(b >= 0.23), a, b),
    lambda a, b: np.copysign(a, b + 0.37),
    lambda a, b: a // (1.1 + b * b),
]

EXPRESSIONS = st.recursive(
    st.integers(0, 5) | st.sampled_from([0.0, 1.0, -1.0, 0.31, 2.0]),
    lambda parts: (
        st.tuples(st.sampled_from(OF_ONE), parts) | st.tuples(st.sampled_from(OF_TWO), parts, parts)
    ),
    max_leaves=8,
)


def value_of(expression, variables):
    if isinstance(expression, tuple):
        return expression[0](*(value_of(part, variables) for part in expression[1:]))
    return variables[expression] if isinstance(expression, int) else np.float64(expression)


def law_of(expressions):
    return lambda t, omega, q: [value_of(each, [t, *omega, *q[:2]]) for each in expressions]


def states(count=21):
    generator = np.random.default_rng(1)
    quaternion = generator.normal(size=(count, 4))
    quaternion /= np.linalg.norm(quaternion, axis=1, keepdims=True)
    return generator.uniform(-2, 2, count), generator.uniform(-2, 2, (count, 3)), quaternion


def in_the_core(law, t, omega, quaternion):
    start = {"attitude": quaternion[0], "t0": float(t[0]), "torque": ph.formula(law)}
    problem = Problem.build(ph.Body([1, 1, 1]), omega[0], **start)
    return torque_values(problem, t[None], omega[None], quaternion[None])[0]


def in_numpy(law, *state):
    with np.errstate(all="ignore"):
        return np.array([law(*each) for each in zip(*state, strict=True)], float)


@settings(max_examples=120)
@given(st.tuples(EXPRESSIONS, EXPRESSIONS, EXPRESSIONS))
def test_values_agree_with_numpy(simd_level, expressions):
    law, state = law_of(expressions), states()
    np.testing.assert_allclose(in_the_core(law, *state), in_numpy(law, *state), 1e-11, 1e-12)


@settings(max_examples=120)
@given(EXPRESSIONS)
def test_derivatives_agree_with_differences(simd_level, expression):
    law, (t, omega, quaternion) = law_of([expression]), states()
    direction = np.array([0.3, -1.0, 0.7])

    def slope(t, omega, quaternion):
        if isinstance(t, float):  # the check at the start is made by differences below instead
            return [np.nan] * 3
        graph = t.graph
        (value,) = map(graph.lift, law(t, omega, quaternion))
        changes = {t: 1.0, **dict(zip(omega, direction, strict=True))}
        return [*derivatives([value], {x: graph.lift(dx) for x, dx in changes.items()}), 0, 0]

    def difference(h):
        ends = [in_numpy(law, t + s, omega + s * direction, quaternion)[:, 0] for s in (h, -h)]
        return (ends[0] - ends[1]) / (2 * h)

    fine, coarse = difference(1e-6), difference(3e-6)
    is_smooth = np.abs(fine - coarse) < 1e-6 * (1 + np.abs(fine))
    assert is_smooth.sum() >= len(t) - 2
    found = in_the_core(slope, t, omega, quaternion)[:, 0]
    np.testing.assert_allclose(found[is_smooth], fine[is_smooth], 2e-6, 2e-6)


@settings(max_examples=30)
@given(EXPRESSIONS)
def test_its_integral_is_the_same_alone_on_lanes_and_by_quadrature(simd_level, expression):
    """With its choices held through each step, this time."""

    def rate(t):
        return value_of(expression, [t, 0.3 - t, 2 * np.sin(t), t * t - 1, np.cos(3 * t), t / 3])

    def run(omega):
        law = ph.formula(lambda t, omega, q, total: ([0, 0, 0], rate(t)))
        torque = ph.torques.Stateful(law, 0.0)
        return ph.simulate(ph.Body([1, 1, 1]), omega, 1.83, t0=0.123, torque=torque).states["state"]

    edges = np.linspace(0.123, 1.83, 1001)
    values = in_numpy(rate, (edges[1:] + edges[:-1]) / 2)
    # The midpoint rule errs by no more than the total variation times the spacing.
    spacing = edges[1] - edges[0]
    alone = run([0, 0, 0.1])
    assert_close(alone, values.sum() * spacing, np.abs(np.diff(values)).sum() * spacing + 1e-12)
    np.testing.assert_allclose(run(np.outer(np.arange(9), [0, 0, 1])), alone, 1e-10, 1e-11)


def test_the_slope_of_a_length_times_its_vector_is_zero_at_zero(simd_level):
    def slope(t, omega, quaternion):
        if isinstance(t, float):
            return [np.nan] * 3
        return derivatives(list(np.linalg.norm(omega) * omega), {omega[0]: t.graph.lift(1)})

    found = in_the_core(slope, np.zeros(2), np.array([[0, 0, 0], [3.0, 4, 0]]), np.eye(4)[[3, 3]])
    assert_close(found, [[0, 0, 0], [6.8, 2.4, 0]], 1e-15)


@pytest.mark.parametrize(
    "name", ["sin", "cos", "tanh", "exp", "log", "sqrt", "arcsin", "arccos", "floor", "rint", "abs"]
)
def test_a_function_gives_what_numpy_does_at_the_ends_of_its_range(name, simd_level):
    small, large = [0.5, 0, -1, 1, 5e-324, 1e-300, 1e-9, 2.5], [30, 709.7, 710, 1e9, 1e15, 1e22]
    x = np.array([*small, *large, -30, -746, 1e308, np.inf, -np.inf, np.nan])
    function, omega = getattr(np, name), np.outer(x, [1, 1, 1])
    found = in_the_core(
        lambda t, omega, q: function(omega), np.zeros(len(x)), omega, np.eye(4)[[3] * len(x)]
    )
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found[:, 0], function(x), 1e-15, 1e-320)


@pytest.mark.parametrize("part", ["code", "sections", "rates", "switches", "watched"])
@pytest.mark.parametrize("index", [-2, 10**6])
def test_the_core_refuses_a_tape_with_an_index_out_of_range(part, index):
    law = ph.formula(lambda t, omega, q: abs(omega))
    stated = CoreProblem(Problem.build(ph.Body([1, 2, 2.5]), [1, 2, 3], torque=law), freezes=True)
    getattr(stated.laws, part).flat[0] = index
    outputs = np.empty((1, 1, 3)), np.empty((1, 1, 4)), np.empty((1, 1, 0))
    with pytest.raises(ValueError, match=r"range|divide|fit"):
        _native.integrate(stated, np.ones(1), np.empty(0, int), 1e-16, *outputs, 1, None)
