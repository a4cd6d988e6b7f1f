"""Quaternions against SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import rotation
from support import assert_close, rotations, vectors


@given(rotations(), rotations(), vectors())
def test_each_function_agrees_with_scipy(a, b, v):
    p, q = a.as_quat(), b.as_quat()
    assert_close(rotation.matrix(3 * p), a.as_matrix(), 2e-15)
    assert_close(rotation.to_space(a, v), a.apply(v), 5e-15)
    assert_close(rotation.to_body(p.tolist(), v), a.inv().apply(v), 5e-15)
    assert_close(rotation.matrix(rotation.multiply(p, q)), (a * b).as_matrix(), 2e-15)
    assert_close(rotation.matrix(rotation.conjugate(p)), a.inv().as_matrix(), 2e-15)
    assert_close(rotation.error(-p, q), (b.inv() * a).as_quat(canonical=True)[:3], 2e-15)


def test_leading_axes_broadcast():
    many = Rotation.random(5, random_state=0)
    assert_close(rotation.to_body(many.as_quat(), [0, 0, 1]), many.inv().apply([0, 0, 1]), 1e-15)
    assert rotation.error(many, [0, 0, 0, 1]).shape == (5, 3)


def test_a_wrong_length_is_named():
    with pytest.raises(ph.InputError, match=r"q must be a quaternion .* shape \(3,\)"):
        rotation.to_body(np.ones(3), np.ones(4))
