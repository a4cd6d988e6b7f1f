"""Ensembles on executors, a real Dask cluster among them."""

import ctypes
import functools
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import polhode as ph
from polhode import torques
from support import assert_close, heavy_top

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

SPHERE = ph.Body([1, 1, 1])
GAINS = np.linspace(0.1, 1, 32)
POINTER = ctypes.POINTER(ctypes.c_double)


def drag(t, omega, quaternion, gain):
    return -gain[:, None] * omega


def halfway(t, omega, quaternion):
    return t - 2.5


def rough(t, omega, quaternion):
    return np.sin(1e9 * t) + 1.1


def refuse(t, omega, quaternion):
    raise KeyError("mine")


class TwoPartError(Exception):
    def __init__(self, what, why):
        super().__init__(f"{what}: {why}")


def refuse_oddly(t, omega, quaternion):
    raise TwoPartError("mine", "all mine")


def die_at_one_member(t, omega, quaternion, gain):
    if GAINS[20] in gain:
        os._exit(1)
    return -gain[:, None] * omega


@pytest.fixture(scope="module")
def dask_client():
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": 50,
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def processes():
    if os.name != "posix":
        pytest.skip("only a forked process has this module's functions")
    return ProcessPoolExecutor(2, multiprocessing.get_context("fork"))


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("dask_client")
    else:
        with ThreadPoolExecutor(2) if request.param == "threads" else processes() as pool:
            yield pool


def test_an_executor_gives_what_threads_give(executor):
    problem = heavy_top() | {"t": [1, 5]}
    problem["omega"] = np.random.default_rng(0).normal(size=(5, 9, 3))
    here, there = ph.simulate(**problem), ph.simulate(executor=executor, **problem)
    assert_close(there.omega, here.omega, 1e-13)
    assert_close(there.quaternion, here.quaternion, 1e-13)


def test_one_body_and_closed_forms_go_too(executor):
    motion = ph.simulate(SPHERE, [0, 0, 1], np.pi, executor=executor)
    assert motion.method == "exact"
    assert_close(motion.quaternion, [0, 0, 1, 0], 1e-15)


def test_averaging_goes_too(executor):
    problem = {
        "body": ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 0.8]),
        "omega": np.outer(1 + GAINS, [0, 0, 1]),
        "t": [1e4, 1e5],
        "attitude": [0.3, 0, 0, 1],
        "torque": torques.Gravity(1) + torques.Damping(1e-6),
    }
    assert_close(
        ph.average(executor=executor, **problem).energy, ph.average(**problem).energy, 1e-14
    )


def test_functions_and_events_are_carried():
    torque = torques.Function(drag, (GAINS,), vectorized=True)
    with processes() as pool:
        motion = ph.simulate(SPHERE, [1, 0, 0], 3, torque=torque, events=halfway, executor=pool)
    assert motion.events[0].member.tolist() == list(range(32))
    assert_close(motion.events[0].omega[:, 0], np.exp(-2.5 * GAINS), 1e-14)


@pytest.mark.parametrize("method", ["exact", "gauss"])
def test_a_warning_on_a_worker_reaches_the_users_line(executor, method):
    def local(t, omega, quaternion):
        return np.sin(1e9 * t) + 1.1

    # Dask sends a local function whole, and a process pool can only name one.
    event = rough if isinstance(executor, ProcessPoolExecutor) else local
    with pytest.warns(ph.PolhodeWarning, match="too rough") as caught:
        ph.simulate(SPHERE, [0, 0, 1], 1, events=event, method=method, executor=executor)
    ours = [w for w in caught if w.category is ph.PolhodeWarning]
    # A slow machine is also advised to trace the function.
    assert [w.filename for w in ours if "plain Python" not in str(w.message)] == [__file__]


def test_a_closed_client_is_refused(dask_client):
    with type(dask_client)(dask_client.cluster, set_as_default=False) as closed:
        pass
    with pytest.raises(ph.InputError, match="running Client, but is closed"):
        ph.simulate(SPHERE, [0, 0, 1], 1, executor=closed)


def test_an_exception_on_a_worker_reaches_the_user():
    with processes() as pool, pytest.raises(KeyError, match="mine") as info:
        ph.simulate(SPHERE, np.ones((4, 3)), 1, torque=refuse, executor=pool)
    assert "in refuse" in info.value.__notes__[0]


def test_an_exception_that_cannot_be_unpickled_does_not_break_the_pool():
    # Importing Dask teaches pickle to carry it after all.
    either = (ph.PolhodeError, TwoPartError)
    with processes() as pool, pytest.raises(either, match="mine: all mine"):
        ph.simulate(SPHERE, np.ones((4, 3)), 1, torque=refuse_oddly, executor=pool)


@pytest.mark.parametrize("role", ["torque", "events"])
def test_what_cannot_be_carried_is_refused_before_any_work(role):
    with processes() as pool, pytest.raises(ph.InputError, match=r"cannot carry the .*<lambda>"):
        ph.simulate(SPHERE, np.ones((4, 3)), 1, executor=pool, **{role: lambda t, w, q: 1 / 0})


def test_compiled_code_stays_in_its_process(dask_client):
    code = ctypes.CFUNCTYPE(None, ctypes.c_double, POINTER, POINTER, POINTER)(lambda *a: None)
    with pytest.raises(ph.InputError, match="cannot carry the torque Compiled"):
        ph.simulate(SPHERE, np.ones((4, 3)), 1, torque=code, executor=dask_client)


def test_a_broken_pool_loses_only_what_it_had_not_done():
    torque = torques.Function(die_at_one_member, (GAINS,), vectorized=True)
    with processes() as pool, pytest.raises(ph.IntegrationError, match="executor lost") as info:
        ph.simulate(SPHERE, [1, 0, 0], 1, torque=torque, executor=pool)
    reached = info.value.motion.reached
    assert np.flatnonzero(~reached).tolist() == info.value.members.tolist()
    assert reached.any()
    assert not reached[20]
    assert_close(info.value.motion.omega[reached, 0], np.exp(-GAINS[reached]), 1e-14)


def test_dask_finishes_when_a_worker_is_stopped_halfway(dask_client, tmp_path):
    def stop_worker_once(marker, halfway_gain, t, omega, quaternion, gain):
        if halfway_gain in gain and not marker.exists():
            marker.touch()
            os._exit(1)
        return -gain[:, None] * omega

    function = functools.partial(stop_worker_once, tmp_path / "stopped", GAINS[16])
    torque = torques.Function(function, (GAINS,), vectorized=True)
    motion = ph.simulate(SPHERE, [1, 0, 0], 1, torque=torque, executor=dask_client)
    assert (tmp_path / "stopped").exists()
    assert_close(motion.omega[:, 0], np.exp(-GAINS), 1e-14)
