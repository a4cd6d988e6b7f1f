"""What must hold for every free body, drawn to crowd the degenerate limits."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import polhode as ph
from support import assert_close, moments, rotations, turned, vectors

TIMES = np.array([-1.5, 0.4, 2.0])
SMALL = st.one_of(st.just(0.0), st.floats(-17, 0).map(lambda power: 10.0**power))


@st.composite
def awkward_moments(draw):
    """General, nearly symmetric, nearly spherical, flat or slender, in any order."""
    a, b = draw(SMALL), draw(SMALL)
    slender = max(a, 1e-3)
    second = draw(
        st.sampled_from(
            [
                draw(st.tuples(*[st.floats(0.1, 2.0)] * 3)),
                (1, 1 + a, draw(st.floats(0.1, 2.0))),
                (1, 1 + a, 1 + b),
                (1, draw(st.floats(0.1, 2.0)), a),
                (1, slender, slender * b),
            ]
        )
    )
    x, y, z = draw(st.permutations(second))
    return np.array([y + z, x + z, x + y], dtype=float)


@st.composite
def awkward_starts(draw):
    """General, or near a principal axis, a principal plane or the separatrix."""
    inertia, omega = draw(awkward_moments()), draw(vectors())
    order = least, _, most = np.argsort(inertia)
    a, b, c = inertia[order]
    if draw(st.booleans()):
        omega = omega * draw(st.tuples(*[st.one_of(st.just(1.0), SMALL)] * 3))
    elif c > b:
        ratio = np.sqrt(a * (b - a) / (c * (c - b))) * (1 + draw(SMALL) * draw(st.floats(-1, 1)))
        omega[[least, most]] = omega[least] * np.array([1, ratio]) / max(1, ratio)
    return inertia, omega


@settings(max_examples=max(300, settings.default.max_examples))
@given(awkward_starts(), st.one_of(st.none(), rotations()), rotations())
def test_the_closed_form_agrees_with_the_integrator(start, axes, attitude):
    inertia, omega = start
    if axes is not None:
        inertia, omega = turned(inertia, axes), axes.apply(omega)
    exact, gauss = (
        ph.simulate(ph.Body(inertia), omega, TIMES, attitude=attitude, method=method)
        for method in ("exact", "gauss")
    )
    assert_close(exact.omega, gauss.omega, 1e-11)
    assert_close(exact.quaternion, gauss.quaternion, 1e-11)


@given(awkward_starts(), st.integers(-150, 120), st.integers(-40, 40))
def test_units_change_nothing(start, inertia_power, rate_power):
    inertia, omega = start
    rate = 2.0**rate_power
    plain = ph.solve(ph.Body(inertia), omega)(TIMES)
    scaled = ph.solve(ph.Body(inertia * 2.0**inertia_power), omega * rate)(TIMES / rate)
    assert_close(scaled.omega / rate, plain.omega, 1e-290)
    assert_close(scaled.quaternion, plain.quaternion, 1e-290)


@given(moments(), vectors(), rotations())
def test_turning_the_axes_changes_nothing(inertia, omega, axes):
    plain = ph.solve(ph.Body(inertia), omega)(TIMES)
    other = ph.solve(ph.Body(turned(inertia, axes)), axes.apply(omega), attitude=axes.inv())(TIMES)
    assert_close(other.omega, axes.apply(plain.omega), 1e-12)
    assert_close(other.matrix @ axes.as_matrix(), plain.matrix, 1e-12)


@given(awkward_starts(), st.floats(-3, 3))
def test_reversing_the_spin_retraces_the_motion(start, t):
    inertia, omega = start
    end = ph.solve(ph.Body(inertia), omega)(t)
    back = ph.solve(ph.Body(inertia), -end.omega, attitude=end.quaternion)(t)
    assert_close(back.omega, -omega, 1e-11)
    assert_close(back.quaternion, [0, 0, 0, 1], 1e-11)
