"""Bodies and their shapes."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given

import polhode as ph
from support import assert_close, moments, rotations, turned, vectors


def cells(inside, count=120):
    """The centres of the cells of a grid over [-1, 1]³ that lie in a shape."""
    line = (np.arange(count) + 0.5) * 2 / count - 1
    points = np.stack(np.meshgrid(line, line, line), axis=-1).reshape(-1, 3)
    return points[inside(points)]


@pytest.mark.parametrize(
    ("make", "half", "inside"),
    [
        (lambda **k: ph.Body.box([2, 4, 6], **k), [1, 2, 3], lambda p: p[:, 0] < 2),
        (lambda **k: ph.Body.cylinder(2, 6, **k), [2, 2, 3], lambda p: np.hypot(*p.T[:2]) < 1),
        (lambda **k: ph.Body.ellipsoid([1, 2, 3], **k), [1, 2, 3], lambda p: (p**2).sum(1) < 1),
    ],
    ids=["box", "cylinder", "ellipsoid"],
)
def test_a_solid_matches_a_sum_over_its_volume(make, half, inside):
    pivot = np.array([0.3, -0.2, 1.0])
    x = cells(inside) * half - pivot
    expected = 5 * (np.eye(3) * (x**2).sum() - x.T @ x) / len(x)
    body = make(mass=5, pivot=pivot)
    assert_close(body.inertia, expected, 0.02)
    assert_close(body.center_of_mass, -pivot, 0)


def test_the_flipping_box_has_its_moments():
    assert_close(ph.Body.box([3, 6, 18]).inertia, np.diag([30, 27.75, 3.75]), 0)


def test_a_thin_box_keeps_the_digits_of_its_small_moment():
    assert ph.Body.box([1e-9, 1e-9, 1], 6).inertia[2, 2] == pytest.approx(1e-18, rel=1e-15, abs=0)


def test_products_are_minus_the_entries():
    body = ph.Body.from_products([5, 6, 7], [0.1, 0.2, 0.3])
    assert_close(body.inertia, [[5, -0.1, -0.2], [-0.1, 6, -0.3], [-0.2, -0.3, 7]], 0)


@given(vectors(1e6))
def test_points_lose_no_digits_far_from_the_origin(shift):
    corners = np.array(list(itertools.product([-1.0, 1.0], [-2, 2], [-3, 3])))
    body = ph.Body.from_points(corners + np.round(shift), 0.5)
    assert_close(body.inertia, np.diag([52, 40, 20]), 1e-13)
    assert body.mass == 4


@given(moments(), rotations())
def test_principal_axes_are_proper_and_rebuild_the_tensor(inertia, turn):
    body = ph.Body(turned(inertia, turn))
    assert_close(body.principal_moments, np.sort(inertia), 1e-14)
    assert_close(turned(body.principal_moments, body.principal_axes), body.inertia, 2e-14)


def test_a_body_is_immutable_even_after_pickling():
    inertia = np.array([1.0, 2.0, 2.5])
    original = ph.Body(inertia, mass=2)
    inertia[0] = 9
    for body in (original, pickle.loads(pickle.dumps(original))):
        assert repr(body) == "Body([1.0, 2.0, 2.5], mass=2.0)"
        with pytest.raises(AttributeError, match="immutable"):
            body.mass = 3
        with pytest.raises(ValueError, match="read-only"):
            body.inertia[0, 0] = 3


def test_leading_axes_make_an_ensemble_but_a_3_by_3_array_is_one_tensor():
    assert ph.Body(np.eye(3) + 0.1).shape == ()
    assert ph.Body.from_moments(np.eye(3) + 2).shape == (3,)
    boxes = ph.Body.box(np.ones((4, 1, 3)), mass=[1, 2], pivot=[0, 0, 1])
    assert boxes.shape == (4, 2)
    assert_close(boxes.inertia[3, 1], ph.Body.box([1, 1, 1], 2, pivot=[0, 0, 1]).inertia, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ph.Body([1, 2]), "3 moments or tensors"),
        (lambda: ph.Body(np.ones((5, 3))), "Body.from_moments takes a list"),
        (lambda: ph.Body([1, 2, np.inf]), r"inertia\[2\] is inf"),
        (lambda: ph.Body([1, 0, 1]), "positive definite"),
        (lambda: ph.Body([[1, 2, 0], [2, 1, 0], [0, 0, 1]]), r"positive definite.*\[-1"),
        (lambda: ph.Body([np.eye(3), -np.eye(3)]), r"inertia\[1\] has the principal"),
        (lambda: ph.Body([[2, 1, 0], [0, 2, 0], [0, 0, 2]]), r"symmetric.*inertia\[1, 0\] is 0"),
        (lambda: ph.Body([1, 1, 1], mass=-1), "mass must be positive"),
        (lambda: ph.Body.box([1, 0, 1]), r"size\[1\] is 0"),
        (lambda: ph.Body.cylinder(-1, 1), "radius must be positive"),
        (lambda: ph.Body.from_points(np.eye(3), [1, -1, 1]), r"negative.*masses\[1\] is -1"),
        (lambda: ph.Body.from_points(np.eye(3), [1, 1]), "one for each of the 3 points"),
        (lambda: ph.Body.from_points(np.eye(3), 0), "all zero"),
        (lambda: ph.Body.from_points([1, 2, 3]), r"shape \(N, 3\)"),
        (lambda: ph.Body.from_points(np.outer([1, 2, 5], [0.1, 0.2, 0.3])), "collinear"),
        (lambda: ph.Body.from_points(np.diag([1, 1, 1e308])), "beyond the range of doubles"),
        (lambda: ph.Body.from_points(np.eye(3), pivot=[0, 0, 1e200]), "beyond the range"),
    ],
)
def test_bad_body(make, message):
    with pytest.raises(ph.InputError, match=message):
        make()


def test_an_impossible_body_gets_a_warning_at_the_users_line_and_runs():
    with pytest.warns(ph.PolhodeWarning, match="triangle inequality by 2") as caught:
        body = ph.Body([1, 2, 5])
    assert caught[0].filename == __file__
    assert_close(ph.simulate(body, [0, 0, 1], 1).omega, [0, 0, 1], 1e-15)
