"""Transition matrices and derivatives against reference values, identities and differences."""

import numpy as np
import pytest

import polhode as ph
from chaos.cases import CASES, body_and_torque
from support import case_name


def assert_near(actual, expected, tolerance, axes=(-2, -1)):
    size = np.abs(expected).max(axis=axes, keepdims=True)
    assert np.all(np.abs(actual - expected) <= tolerance * size)


@pytest.mark.parametrize("copies", [(), (9,)])
@pytest.mark.parametrize("case", [c for c in CASES.values() if "t" in c], ids=case_name)
def test_reference_case(case, copies, simd_level):
    body, terms = body_and_torque(case)
    places = [
        ((terms[path[1]], path[2]), path[3:]) if path[0] == "torques" else (path[0], path[1:])
        for path in case["parameters"]
    ]
    times = case["t"][: 2 if copies else None]
    result = ph.sensitivity(
        body,
        np.broadcast_to(case["omega"], (*copies, 3)),
        times,
        attitude=case["quaternion"],
        torque=terms,
        parameters=[key for key, _ in places],
    )
    expected = {name: np.array(values)[: len(times)] for name, values in case["expected"].items()}
    assert_near(result.motion.omega, expected["omega"], 1e-9, -1)
    assert_near(result.transition, expected["transition"], 1e-9)
    for number, (key, index) in enumerate(places):
        index = index * 2 if key == "inertia" and len(index) == 1 else index
        assert_near(
            result.derivatives[key][..., *index], expected["derivatives"][:, number], 1e-9, -1
        )
