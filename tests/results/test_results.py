"""Saving and loading results."""

import ctypes
import json
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import polhode as ph
from polhode import torques
from polhode.base._atomic import atomic_write, require_writable
from polhode.scenarios._scenario import read_scenario
from support import ROOT, assert_close, posix_only

SAVED = ROOT / "tests" / "saved"
BODY = ph.Body([1, 2, 2.5])
TOP = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 0.08])
TIMES = np.linspace(0, 4, 5)


def crossing(t, omega, quaternion):
    return omega[1]


def stop(t, omega, quaternion):
    return t - 2.5


def never(t, omega, quaternion):
    return 1.0


stop.terminal = True


def every_term():
    """A short run with each built-in term, each kind of profile, an outline and an event."""
    spline = CubicSpline([0, 1, 2, 4], [1, 0, 2, 1], extrapolate=False)
    torque = [
        torques.Gravity(0.5),
        torques.UniformField([0.1, 0, 0], [0, 1, 0]).scaled(spline),
        torques.CentralField(0.2).scaled(np.polynomial.Polynomial([1, 0.5])).scaled(0.5),
        torques.GravityGradient.from_state([1, 0.2, 0], [0.1, 1, 0.3], 1),
        torques.Potential([0, 0.1, 0.2]),
        torques.Damping([0.01, 0.02, 0.03]),
        torques.Constant([0, 0.1, 0], frame="space"),
        torques.Orthogonal(0.01),
    ]
    body = ph.Body.box([1, 2, 3], 2, pivot=[0, 0.1, 0.2], rotor_momentum=[0, 0, 0.1])
    options = {"attitude": [1, 2, 3, 4], "t0": 0.5, "events": [crossing, stop]}
    return ph.simulate(body, [1, 0.2, 2], TIMES, torque=torque, **options)


def ensemble():
    body = ph.Body.from_moments([[[1, 2, 2.5]], [[2, 2.5, 3]]])
    omega = [[1, 0.2, 6], [8, 0.1, 1], [3, 1, 9]]
    return ph.simulate(body, omega, TIMES, events=[crossing, stop, never])


def slow(spin=5.0, t=TIMES):
    omega = np.multiply.outer(spin, [0, 0, 1])
    torque = torques.Gravity() + torques.Damping(1e-3)
    return ph.average(TOP, omega, t, attitude=[0.3, 0, 0, 1], torque=torque)


def from_a_theory():
    ball = ph.Body([2.01, 1.994, 2.003], rotor_momentum=[0.5, -0.3, 0.4])
    return ph.gyrostat.near_spherical(ball, [[0.3, 0.55, -0.55], [0.1, 0.2, 0.3]])(TIMES)


MOTIONS = {
    "theory": from_a_theory,
    "member of a theory": lambda: from_a_theory()[1],
    "every term": every_term,
    "one time": lambda: ph.simulate(BODY, [1, 2, 3], 2),
    "no time": lambda: ph.simulate(BODY, [1, 2, 3], []),
    "grid of times": lambda: ph.simulate(BODY, [1, 2, 3], [[0, 1], [-2, 3]]),
    "points": lambda: ph.simulate(ph.Body.from_points(np.eye(3), [1, 2, 3]), [1, 2, 3], TIMES),
    "ensemble": ensemble,
    "row of an ensemble": lambda: ensemble()[1],
    "member": lambda: ensemble()[1, 2],
    "hits": lambda: every_term().events[0],
    "hits of an ensemble": lambda: ensemble().events[0],
    "one hit of an ensemble": lambda: ensemble().events[0][2],
    "no hits": lambda: ensemble().events[2],
}


def again(result, tmp_path):
    result.save(tmp_path / "result.npz")
    return ph.load(tmp_path / "result.npz")


def assert_same(loaded, motion, names=("t", "omega", "quaternion", "member", "energy")):
    for name in names:
        np.testing.assert_array_equal(getattr(loaded, name), getattr(motion, name), strict=True)
    assert (loaded.shape, repr(loaded)) == (motion.shape, repr(motion))
    assert repr(loaded.torque) == repr(motion.torque)
    assert repr(loaded.body) == repr(motion.body) or motion.shape == (0,)
    np.testing.assert_equal(loaded.body._outline, motion.body._outline)


def table_of(result, tmp_path):
    result.save(tmp_path / "result.CSV")
    header, *rows = (tmp_path / "result.CSV").read_text().splitlines()
    names = header.split(",")
    return names, np.array([row.split(",") for row in rows], float).reshape(-1, len(names))


@pytest.mark.parametrize("name", MOTIONS)
def test_a_motion_comes_back_to_the_last_bit(tmp_path, name):
    motion = MOTIONS[name]()
    loaded = again(motion, tmp_path)
    assert (loaded.method, loaded.reason) == (motion.method, motion.reason)
    for twin, original in zip((loaded, *loaded.events), (motion, *motion.events), strict=True):
        assert_same(twin, original)


@pytest.mark.parametrize("name", MOTIONS)
def test_a_table_has_each_reached_sample_at_full_precision(tmp_path, name):
    motion = MOTIONS[name]()
    names, rows = table_of(motion, tmp_path)
    assert names[:8] == ["t", "omega_x", "omega_y", "omega_z", "q_x", "q_y", "q_z", "q_w"]
    reached = motion.reached
    assert_close(rows[:, 0], np.broadcast_to(motion.t, reached.shape)[reached], 0)
    assert_close(rows[:, 1:8], np.hstack([motion.omega[reached], motion.quaternion[reached]]), 0)


@pytest.mark.parametrize("method", ["auto", "gauss"])
def test_a_member_of_a_loaded_ensemble_has_its_own_reason(tmp_path, method):
    drag = torques.Damping(np.multiply.outer([0, 0.1], np.eye(3)))
    motion = ph.simulate(BODY, [1, 2, 3], TIMES, torque=drag, events=stop, method=method)
    for loaded, member in zip(again(motion, tmp_path), motion, strict=True):
        assert (loaded.method, loaded.reason) == (member.method, member.reason)
        assert loaded.events[0].reason == member.events[0].reason


def test_the_table_of_an_ensemble_names_the_members(tmp_path):
    motion = ensemble()
    names, rows = table_of(motion, tmp_path)
    assert names[8:] == ["member"]
    assert rows[:, 8].tolist() == np.repeat(range(6), 3).tolist()
    assert_close(table_of(motion.events[0], tmp_path)[1][:, 8], motion.events[0].member, 0)


@pytest.mark.parametrize(("spin", "t"), [(5.0, TIMES), ([5, 6], TIMES), (5.0, 2.0)])
def test_a_slow_motion_is_saved_in_both_formats(tmp_path, spin, t):
    result = slow(spin, t)
    assert_same(again(result, tmp_path), result, ("t", *result._arrays))
    names, rows = table_of(result, tmp_path)
    assert_close(rows[:, names.index("spin")], np.ravel(result.spin), 0)
    assert_close(rows[:, names.index("root_2")], result.roots[..., 1].ravel(), 0)
    assert_close(rows[:, names.index("nutation_max")], result.nutation_bounds[..., 1].ravel(), 0)


def rerun(motion):
    start = motion._problem
    options = {"attitude": start.quaternion, "torque": motion.torque, "t0": start.t0}
    return ph.simulate(motion.body, start.omega, motion.t[:3], **options)


def test_a_file_of_the_first_format_still_loads_with_its_whole_problem():
    loaded, fresh = ph.load(SAVED / "format_1_motion.npz"), every_term()
    assert loaded.reached.tolist() == [True, True, True, False, False]
    assert (loaded.method, loaded.body._outline.kind) == ("gauss", "box")
    assert_close(loaded.omega[:3], fresh.omega[:3], 1e-12)
    assert_close(rerun(loaded).quaternion, fresh.quaternion[:3], 1e-12)
    assert_close(loaded.events[0].t, fresh.events[0].t, 1e-12)
    members = ph.load(SAVED / "format_1_ensemble.npz")
    assert_close(members[1, 2].events[0].omega, ensemble()[1, 2].events[0].omega, 1e-12)
    assert_close(ph.load(SAVED / "format_1_slow_motion.npz").roots, slow().roots, 1e-9)


def test_a_mesh_comes_back_for_pictures(tmp_path):
    corners = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\n"
    (tmp_path / "a.obj").write_text(corners + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    motion = ph.simulate(ph.Body.from_file(tmp_path / "a.obj"), [1, 2, 3], TIMES)
    assert_same(again(motion, tmp_path), motion)


def test_functions_are_stored_by_name_only(tmp_path):
    def brake(t, omega, quaternion, gain):
        return -gain * omega

    pointer = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(None, ctypes.c_double, pointer, pointer, pointer)
    def idle(t, omega, quaternion, out):
        out[0] = out[1] = out[2] = 0

    torque = [torques.Function(brake, ([0.1, 0.2],)), idle, torques.Damping(0.1).scaled(np.cos)]
    motion = ph.simulate(BODY, [1, 0.2, 0.1], [0, 0.1], torque=torque)
    loaded = again(again(motion, tmp_path), tmp_path)
    assert "Function(brake)" in repr(loaded.torque) and ".scaled(cos)" in repr(loaded.torque)
    assert_close(loaded[1].energy, motion[1].energy, 0)
    assert "gauss" in repr(loaded).lower()
    with pytest.raises(ph.InputError, match="only the name of the function"):
        rerun(loaded)


def test_a_result_prints_although_a_potential_had_a_function_as_its_profile(tmp_path):
    motion = ph.simulate(TOP, [1, 0, 5], TIMES, torque=torques.Gravity().scaled(np.cos))
    assert "gauss" in repr(again(motion, tmp_path)).lower()


def rewritten(tmp_path, change):
    with np.load(SAVED / "format_1_motion.npz") as file:
        entries = dict(file)
    description = json.loads(entries.pop("description").item())
    change(entries, description)
    np.savez(tmp_path / "changed.npz", description=json.dumps(description), **entries)
    return tmp_path / "changed.npz"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda e, d: e.pop("polhode_format"), "was not saved by polhode"),
        (lambda e, d: e.update(polhode_format=3), "has format 3, .* upgrade polhode"),
        (lambda e, d: e.pop("omega"), "damaged: the array omega is missing"),
        (lambda e, d: e.update(omega=e["omega"][1:]), r"damaged: .* shape \(4, 3\)"),
        (lambda e, d: e.update(t=e["t"].astype(object)), "damaged: .*pickle"),
        (lambda e, d: e.update(t=e["t"].astype(str)), "damaged: the array t has the type"),
        (lambda e, d: e.update({"body/inertia": -np.eye(3)}), "damaged: .* positive definite"),
        (lambda e, d: d.pop("problem"), "damaged: 'problem' is missing"),
        (lambda e, d: d["problem"]["torque"][0].update(kind="x"), "damaged: 'x' .* unknown"),
    ],
)
def test_a_foreign_damaged_or_newer_file_is_told_apart(tmp_path, change, message):
    with pytest.raises(ph.InputError, match=rf"changed\.npz .*{message}"):
        ph.load(rewritten(tmp_path, change))


def test_entries_that_a_later_release_adds_are_passed_over(tmp_path):
    path = rewritten(tmp_path, lambda e, d: (e.update(novelty=1), d.update(novelty=1)))
    assert_same(ph.load(path), ph.load(SAVED / "format_1_motion.npz"))


def test_a_table_is_not_loaded():
    with pytest.raises(ph.InputError, match="is not an NPZ file"):
        ph.load(SAVED / "format_1_torque.csv")


@settings(max_examples=100)
@given(st.floats(0, 1, exclude_max=True), st.integers(0, 255), st.booleans())
def test_a_changed_byte_or_a_cut_never_gives_other_numbers(tmp_path, where, byte, cut):
    data = (SAVED / "format_1_motion.npz").read_bytes()
    place = int(where * len(data))
    (tmp_path / "a.npz").write_bytes(data[:place] + (bytes([byte]) + data[place + 1 :]) * (not cut))
    try:
        loaded = ph.load(tmp_path / "a.npz")
    except ph.InputError as error:
        assert "a.npz" in str(error)
    else:
        assert_same(loaded, ph.load(SAVED / "format_1_motion.npz"))


def test_a_scenario_s_motion_is_saved_with_its_tables(tmp_path):
    motion = read_scenario(SAVED / "format_1.toml").run()
    assert_close(rerun(again(motion, tmp_path)).omega, motion.omega[:3], 1e-12)


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_an_interrupted_write_leaves_the_old_file_whole(tmp_path, error):
    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(error), atomic_write(path) as temporary:
        temporary.write_text("half")
        raise error
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@posix_only
def test_a_write_follows_a_link_and_keeps_the_permissions(tmp_path):
    (path := tmp_path / ("a" * 250)).write_text("old")
    path.chmod(0o640)
    (link := tmp_path / "link.csv").symlink_to(path)
    with atomic_write(link) as temporary:
        assert temporary.suffix == ".csv"
        temporary.write_text("new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o640


def test_an_unwritable_path_is_named(tmp_path, monkeypatch):
    (tmp_path / "old.csv").touch()
    # Permissions do not bind the superuser, who often runs the tests.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    for name, message in [
        ("none/a.csv", "there is no folder"),
        (".", "it is a folder"),
        ("old.csv", "read-only"),
        ("old.csv/a.csv", "(Not a directory|there is no folder)"),
        ("a" * 300 + ".csv", "too long" if os.name == "posix" else ""),
    ]:
        with pytest.raises(ph.InputError, match=f"cannot write .*{message}"):
            require_writable(tmp_path / name)
    with pytest.raises(ph.InputError, match=r"must end in \.csv or \.npz"):
        ph.load(SAVED / "format_1_motion.npz").save(tmp_path / "a.xlsx")


@pytest.mark.parametrize("t", [TIMES, 2.0, [[0, 1], [-2, 3]], []])
def test_a_reduced_motion_keeps_its_reduced_time(tmp_path, t):
    motion = ph.gyrostat.reduce(BODY, [1, 2, 3], torque=torques.Orthogonal(0.2))(t)
    loaded = again(motion, tmp_path)
    assert type(loaded) is ph.gyrostat.ReducedMotion
    assert_same(loaded, motion, ("t", "omega", "quaternion", "reduced_time"))
    names, rows = table_of(motion, tmp_path)
    assert names[8:] == ["reduced_time"]
    assert_close(rows[:, 8], motion.reduced_time.ravel(), 0)
