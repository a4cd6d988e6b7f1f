"""`polhode.elliptic` against mpmath, published values and its own identities."""

import itertools
from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from polhode import InputError
from polhode.elliptic import ellipe, ellipeinc, ellipf, ellipj, ellipk, ellippi

EPSILON = np.finfo(float).eps
COMPLEMENTS = [1e-300, 1e-100, 1e-18, 1e-10, 1e-3, 0.3, 0.5, 0.5000001, 0.9, 1 - 1e-12, 1.0]
NEGATIVE_M = [1.5, 40.0, 1e12]
AMPLITUDES = [1e-200, -1e-5, 0.4, 1.5, np.pi / 2, 1.6, -3.2, 10.0, 1e9]


def digits(m1):
    """Enough to hold m = 1 − m1, and then some."""
    return mpmath.workdps(45 - int(np.log10(min(m1, 1) or 1)))


def assert_within_ulps(actual, expected, scale, ulps):
    """`scale` is the size of the value plus its change over a relative step of the argument."""
    error = np.abs(actual - expected) / (EPSILON * np.abs(scale))
    assert error.max() <= ulps, f"{error.max():.3g} ulp in row {error.argmax()}"


@cache
def complete_table():
    rows = []
    for m1 in [5e-324, *COMPLEMENTS, *NEGATIVE_M, 1e300]:
        with digits(m1):
            m = 1 - mpmath.mpf(m1)
            rows.append([m1, mpmath.ellipk(m), mpmath.ellipe(m)])
    return np.array(rows, dtype=float).T


def test_complete_integrals(simd_level):
    m1, first, second = complete_table()
    assert_within_ulps(ellipk(m1=m1), first, first, 3)
    assert_within_ulps(ellipe(m1=m1), second, second, 3)


@cache
def incomplete_table():
    rows = []
    for phi, m1 in itertools.product(AMPLITUDES, COMPLEMENTS + NEGATIVE_M):
        with digits(m1):
            m = 1 - mpmath.mpf(m1)
            rows.append([phi, m1, mpmath.ellipf(phi, m), mpmath.ellipe(phi, m)])
    return np.array(rows, dtype=float).T


def test_incomplete_integrals(simd_level):
    phi, m1, first, second = incomplete_table()
    assert_within_ulps(ellipf(phi, m1=m1), first, first, 4)
    assert_within_ulps(ellipeinc(phi, m1=m1), second, second, 6)


@cache
def third_kind_table():
    rows = []
    characteristics = [-1e15, -30.0, -1.0, -1e-9, 0.0, 0.6, 1 - 1e-12]
    for n, phi, m1 in itertools.product(characteristics, [0.4, 1.57, -10], [1e-40, 0.3, 1, 40]):
        with digits(m1):
            rows.append([n, phi, m1, mpmath.ellippi(n, phi, 1 - mpmath.mpf(m1))])
    return np.array(rows, dtype=float).T


def test_third_kind(simd_level):
    n, phi, m1, expected = third_kind_table()
    assert_within_ulps(ellippi(n, phi, m1=m1), expected, expected, 8)


@pytest.mark.parametrize(("n", "phi", "m"), [(2, 0.5, 0.3), (2, 1.2, 0.3), (9, 1.5, -2)])
def test_third_kind_is_a_principal_value_beyond_its_pole(n, phi, m):
    # A path above the pole differs from the principal value by an imaginary part only.
    def integrand(x):
        return 1 / ((1 - n * mpmath.sin(x) ** 2) * mpmath.sqrt(1 - m * mpmath.sin(x) ** 2))

    expected = float(mpmath.quad(integrand, [0, 0.3 + 0.3j, phi + 0.3j, phi]).real)
    assert ellippi(n, phi, m) == pytest.approx(expected, abs=1e-14)


@cache
def jacobi_table():
    rows = []
    for u, m1 in itertools.product([1e-200, -1e-4, 0.7, 1.8, -9, 50, 300, 1e9], COMPLEMENTS):
        with digits(m1):
            m = 1 - mpmath.mpf(m1)
            count = mpmath.nint(u / (2 * mpmath.ellipk(m)))
            rest = u - 2 * count * mpmath.ellipk(m)
            sn, cn, dn = (mpmath.ellipfun(kind, rest, m).real for kind in ("sn", "cn", "dn"))
            sn = rest if abs(u) < 1e-100 else sn
            sign = 1 - 2 * (count % 2)
            rows.append([u, m1, sign * sn, sign * cn, dn, mpmath.atan2(sn, cn) + count * mpmath.pi])
    return np.array(rows, dtype=float).T


def test_jacobi_functions(simd_level):
    u, m1, *expected = jacobi_table()
    sn, cn, dn, _ = expected
    slopes = [cn * dn, sn * dn, (1 - m1) * sn * cn, dn]
    for actual, value, slope in zip(ellipj(u, m1=m1), expected, slopes, strict=True):
        assert_within_ulps(actual, value, np.abs(value) + np.abs(u * slope), 4)


def test_published_values():
    # Mathematica's values, as tabulated in Principia (MIT licence).
    np.testing.assert_allclose(
        ellipj(-9.4554762545109346195, 0.82477238285193967626),
        [-0.18345347357450837, 0.98302839380836155, 0.98602339703375827, -6.467683711238286244],
        atol=1e-14,
        rtol=0,
    )
    third = ellippi(0.17026702726280899138, 0.4955862089151451905, 0.61807614176727181742)
    assert third == pytest.approx(0.5154028820111828, abs=1e-15)


def test_places_where_other_libraries_fail(simd_level):
    close = {"rtol": 1e-13, "atol": 0}
    np.testing.assert_allclose(ellipj(400, 1)[:3], [1, *[3.83033919342801e-174] * 2], **close)
    np.testing.assert_allclose(ellipj(ellipk(0.5), 0.5)[2], 0.707106781186548, **close)
    np.testing.assert_allclose(ellippi(0.3, 10, 0.5), 14.113221960824984, **close)
    expected = [-0.9211974268831299, 0.3890954904697567, 0.3890954905788051]
    np.testing.assert_allclose(ellipj(50, 1 - 1e-10)[:3], expected, **close)


def test_the_ends_of_the_range_are_elementary(simd_level):
    u = np.linspace(-700, 700, 57) + 0.3
    close = {"rtol": 4e-15, "atol": 0}
    hyperbolic = [np.tanh(u), 1 / np.cosh(u), 1 / np.cosh(u), np.arctan(np.sinh(u))]
    np.testing.assert_allclose(ellipj(u, 1), hyperbolic, **close)
    np.testing.assert_allclose(ellipj(u, 0), [np.sin(u), np.cos(u), u**0, u], atol=3e-13, rtol=0)
    np.testing.assert_allclose(ellipj(-1e300, 1), [-1, 0, 0, -np.pi / 2], **close)
    assert (ellipk(0), ellipe(0), ellipk(1), ellipe(1)) == (np.pi / 2, np.pi / 2, np.inf, 1)
    np.testing.assert_allclose(ellipf([1, -2], 1), [np.arcsinh(np.tan(1)), -np.inf], **close)
    np.testing.assert_allclose(ellipeinc([1, 2], 1), [np.sin(1), 2 - np.sin(2)], **close)
    assert ellippi([0, 1, 2], 2, [1, 0.5, 1]).tolist() == [np.inf, np.inf, -np.inf]


@given(st.floats(-30, 30), st.floats(1e-3, 1))
def test_the_amplitude_inverts_the_first_integral(phi, m1):
    assert ellipj(ellipf(phi, m1=m1), m1=m1)[3] == pytest.approx(phi, abs=1e-13)


def test_no_valid_input_gives_nan(simd_level):
    sizes = np.array([0, 5e-324, 1e-300, 1e-20, 0.5, 1, np.pi / 2, 2, 1e20, 1e300])
    signed = np.concatenate([sizes, -sizes])
    column = signed[:, None]
    values = np.array(ellipj(column, m1=sizes[sizes <= 1]))
    assert np.abs(values[:3]).max() <= 1
    np.testing.assert_allclose(values[0] ** 2 + values[1] ** 2, 1, atol=2e-15, rtol=0)
    assert np.isfinite(values[3]).all()
    assert not np.isnan(ellipf(column, m1=sizes)).any()
    assert not np.isnan(ellipeinc(column, m1=sizes)).any()
    assert not np.isnan(ellippi(column[..., None], column, m1=sizes)).any()


def test_arguments_broadcast_and_neighbours_do_not_matter(simd_level):
    u, m = np.linspace(-5, 5, 11)[:, None], np.array([0, 0.2, 0.8, 1, 0.5])
    together = np.array(ellipj(u, m))
    assert together.shape == (4, 11, 5)
    for i, j in np.ndindex(11, 5):
        assert tuple(together[:, i, j]) == ellipj(u[i, 0], m[j])
    assert isinstance(ellipk(0.5), float)
    assert ellipf(np.empty((0, 3)), 0.5).shape == (0, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ellipj(2, 4), r"m must be between 0 and 1, where m = k², but m is 4"),
        (lambda: ellipj(2, m1=[0.5, 2]), r"m1 must be between 0 and 1.* m1\[1\] is 2"),
        (lambda: ellipk(1.5), r"m must be at most 1, where m = k²"),
        (lambda: ellipf(1, m1=-1e-30), r"m1 must be at least 0"),
        (lambda: ellipk(), "neither is given"),
        (lambda: ellipe(0.5, m1=0.5), "both are given"),
        (lambda: ellipf(np.nan, 0.5), "phi must be finite"),
        (lambda: ellipj(1j, 0.5), "u must be real numbers"),
        (lambda: ellippi([1, 2], [1, 2, 3], 0), r"do not broadcast.*phi \(3,\), n \(2,\)"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
