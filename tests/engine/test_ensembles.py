"""Ensembles on one machine."""

import multiprocessing
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.interpolate import PPoly

import polhode as ph
from polhode import torques
from polhode.engine import _ensemble
from support import assert_close, heavy_top, posix_only

T = [-0.5, 0.0, 1.0, 2.5]
SPHERE = ph.Body([1, 1, 1])


def dispersed(index=..., shape=(3, 7)):
    """A problem in which every parameter differs among members, or some of those members."""
    rng = np.random.default_rng(0)

    def draw(*own, axes=shape):
        return np.broadcast_to(rng.uniform(0.1, 0.3, (*axes, *own)), (*shape, *own))[index]

    body = ph.Body.from_products(
        1 + draw(3), draw(3) / 9, mass=draw(), center_of_mass=draw(3), rotor_momentum=draw(3)
    )
    torque = [
        torques.Gravity(draw(axes=(3, 1))),
        torques.UniformField(draw(3), draw(3, axes=(7,))),
        torques.CentralField(draw()),
        torques.GravityGradient(draw(), 3 * draw()),
        torques.Potential(draw(4)),
        torques.Damping(draw(3, 3)).scaled(PPoly([[1, 0, 2]], [0, 0.7, 1.9, 3])),
        torques.Constant(draw(3)),
        torques.Constant(draw(3), "space"),
    ]
    return {"body": body, "omega": 9 * draw(3), "attitude": draw(4), "torque": torque, "t": T}


def test_each_member_moves_as_it_would_alone(simd_level):
    motion = ph.simulate(**dispersed())
    assert motion.omega.shape == (3, 7, 4, 3)
    for index in np.ndindex(3, 7):
        alone = ph.simulate(**dispersed(index))
        for name in ("omega", "quaternion", "energy", "momentum_space"):
            assert_close(getattr(motion, name)[index], getattr(alone, name), 1e-13)
            assert_close(getattr(motion[index], name), getattr(alone, name), 1e-13)


def test_threads_and_neighbours_change_no_bit(simd_level):
    runs = [ph.simulate(threads=threads, **dispersed()).quaternion for threads in (1, 2, 5)]
    others = ph.simulate(**dispersed(np.s_[::-1, 2:])).quaternion
    assert np.array_equal(runs[0], runs[1])
    assert np.array_equal(runs[0], runs[2])
    assert np.array_equal(runs[0][::-1, 2:], others)


def test_parts_join_up(monkeypatch):
    whole = ph.simulate(**dispersed())
    monkeypatch.setattr(_ensemble, "_MOST_MEMBERS", 4)
    assert_close(ph.simulate(**dispersed()).omega, whole.omega, 1e-13)


def test_members_are_picked_as_in_numpy():
    motion = ph.simulate(**dispersed())
    for index in (1, (slice(None), 2), ([0, 2], [1, 1]), motion.energy[..., 0] > 3, (..., -1)):
        assert np.array_equal(
            motion[index].omega, motion.omega[(*np.index_exp[index], *np.s_[:, :])]
        )
    assert [row.shape for row in motion] == [(7,)] * 3


@pytest.mark.parametrize("vectorized", [False, True])
def test_arguments_of_a_function_spread_over_members(vectorized):
    def drag(t, omega, quaternion, gain, settings):
        return -np.asarray(gain)[..., None] * settings["scale"] * omega

    gains, spins = np.linspace(0.1, 1, 5), np.array([[1.0], [2.0]])
    torque = torques.Function(drag, (gains, {"scale": 2}), vectorized)
    motion = ph.simulate(SPHERE, spins[..., None] * [1, 0, 0], 1, torque=torque)
    assert_close(motion.omega[..., 0], spins * np.exp(-2 * gains), 1e-14)


def test_a_vectorized_function_is_called_for_many_members_at_once():
    sizes = []

    def drag(t, omega, quaternion):
        sizes.append(len(t))
        return -omega

    ph.simulate(SPHERE, np.ones((200, 3)), 1, torque=torques.Function(drag, vectorized=True))
    assert np.mean(sizes) > 200


def test_each_member_takes_its_own_method(monkeypatch):
    monkeypatch.setattr(_ensemble, "_MOST_BYTES", 500)
    drag = np.array([0, 1, 0, 0, 1, 1, 0, 0])[:, None, None] * np.eye(3) / 10
    rotor = np.outer([0, 0, 1, 0, 1, 0, 1, 0], [0.1, 0.2, 0.3])
    problem = {
        "body": ph.Body([1, 2, 2.5], rotor_momentum=rotor),
        "omega": [1, 2, 3],
        "t": T,
        "torque": torques.Damping(drag),
        "events": lambda t, w, q: w[0],
    }
    motion, integrated = ph.simulate(**problem), ph.simulate(method="gauss", **problem)
    assert motion.method == "mixed"
    assert [member.method == "gauss" for member in motion] == (drag[:, 0, 0] > 0).tolist()
    assert "closed form of the free gyrostat" in repr(motion[2])
    assert_close(motion.omega, integrated.omega, 1e-12)
    assert_close(motion.events[0].t, integrated.events[0].t, 1e-12)
    with pytest.raises(ph.NoExactSolution, match=r"member\[1\] has no closed form"):
        ph.simulate(method="exact", **problem)


def test_one_members_failure_loses_no_other():
    def torque(t, omega, quaternion, limit):
        return [0, 0, 1 if t < limit else np.nan]

    limits = np.array([[9, 0.5, 9], [9, 9, 1.5]])
    with pytest.raises(
        ph.IntegrationError, match=r"2 of 6.*member\[0, 1\], member\[1, 2\]"
    ) as info:
        ph.simulate(SPHERE, [0, 0, 0], [1, 2], torque=torques.Function(torque, (limits,)))
    assert info.value.members.tolist() == [1, 5]
    assert_close(info.value.time, [0.5, 1.5], 1e-13)
    expected = np.where(np.array([1, 2]) < limits[..., None], [1.0, 2.0], np.nan)
    np.testing.assert_allclose(info.value.motion.omega[..., 2], expected, atol=1e-14)


def test_a_member_that_overflows_in_its_lane_harms_no_neighbour():
    omega = np.tile([0.1, 0.2, 0.3], (16, 1))
    omega[3] = 1e200
    body = ph.Body([1, 2, 2.5])
    with pytest.raises(ph.IntegrationError, match=r"1 of 16.*member\[3\]") as info:
        ph.simulate(body, omega, 5, method="gauss")
    assert_close(
        np.delete(info.value.motion.omega, 3, 0) - ph.simulate(body, omega[0], 5).omega, 0, 1e-14
    )


@pytest.mark.parametrize("method", ["gauss", "exact"])
def test_working_memory_does_not_grow_with_the_ensemble(method):
    def beyond_inputs_and_outputs(members):
        omega = np.tile([0.1, 0.2, 0.3], (members, 1))
        tracemalloc.start()
        motion = ph.simulate(ph.Body([1, 2, 2.5]), omega, 0.1, method=method)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - omega.nbytes - motion.omega.nbytes - motion.quaternion.nbytes

    # Each member's method is kept, in a few bytes.
    assert beyond_inputs_and_outputs(300_000) < beyond_inputs_and_outputs(50_000) + 4 * 250_000


def final_spins(_=None):
    problem = heavy_top()
    problem["omega"] = np.outer(np.linspace(0.5, 1, 40), problem["omega"])
    return ph.simulate(t=30, threads=2, **problem).omega


def test_several_python_threads_at_once():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(final_spins, range(8)))
    assert all(np.array_equal(result, final_spins()) for result in results)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@posix_only
def test_threads_work_after_fork():
    expected = final_spins()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(final_spins).get(120), expected)
