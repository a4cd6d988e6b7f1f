"""Random expressions, and the demand that the core gives each the value that NumPy gives it."""

from random import Random

import numpy as np

import polhode as ph
from polhode.formulas._expression import Expression
from polhode.scenarios._expressions import _FUNCTIONS, expression_torque

LEAVES = "t omega omega[0] omega[-1] quaternion[:3] quaternion[3] 0 1 2 0.3 -1.7 [1,0,2.5] inf"
SIGNS = "+ - * / ** % // @ < <= == != and or"
VALUES = {
    "t": 0.73,
    "omega": np.array([0.41, -0.77, 1.13]),
    "quaternion": np.array([1, 2, 2, 4]) / 5,
}


def random_text(rng, depth):
    draw = rng.random()
    if depth == 0 or draw < 0.1:
        return rng.choice(LEAVES.split())
    parts = [random_text(rng, depth - 1) for _ in range(3)]
    if draw < 0.55:
        name = rng.choice(sorted(_FUNCTIONS))
        return f"{name}({', '.join(parts[: _FUNCTIONS[name][1]])})"
    if draw < 0.9:
        return f"({parts[0]} {rng.choice(SIGNS.split())} {parts[1]})"
    return rng.choice(["({} if {} else {})", "[{}, {}, {}]", "(not {})", "-{}"]).format(*parts)


def examples():
    return [random_text(Random(seed), 1 + seed % 3) for seed in range(1500)]


def by_numpy(text, change):
    """With inputs that are off by a relative `change`."""
    values = {name: value * np.float64(1 + change) for name, value in VALUES.items()}
    return Expression(text, VALUES, _FUNCTIONS)(values)


def compare(path):
    text = f"[0, 0, 0] + ({path.read_text('utf-8', 'replace')})"
    t, omega, quaternion = VALUES.values()
    start = {"t0": t, "attitude": quaternion, "torque": expression_torque({"torque": text})}
    try:
        (actual,) = ph.simulate(ph.Body([1, 1, 1]), omega, t, **start).torques().values()
    except ph.IntegrationError:
        return
    expected, *nearby = (by_numpy(text, change) for change in (0, -1e-13, 1e-13))
    # A value on a jump, or one that rounding upsets, may rightly differ.
    if np.isfinite(expected).all() and np.allclose(nearby, expected, rtol=1e-9, atol=1e-9):
        np.testing.assert_allclose(actual, expected, rtol=1e-6, atol=1e-6, err_msg=text)
