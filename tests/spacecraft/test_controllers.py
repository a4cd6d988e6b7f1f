"""Controllers: their ticks and commands, ensembles, files, pictures and bad input."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.interpolate import PPoly
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc
from support import ROOT, assert_close

BODY = ph.Body([10, 12, 15])
PYRAMID = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]])
WHEELS = sc.Wheels(PYRAMID, 0.05, max_torque=0.2, max_speed=40)
TARGET = Rotation.from_rotvec([0.5, -1, 0.7])
ORBIT = sc.Orbit.from_elements(7e6, 0.01, 1.0)
COILS = sc.Coils(sc.DipoleField(ORBIT), max_dipole=[20, 30, 40])
TUMBLE = [0.02, -0.03, 0.05]

either_way = pytest.mark.parametrize("mark", [ph.formula, lambda f: f], ids=["formula", "plain"])
either_clock = pytest.mark.parametrize("period", [None, 0.5])


def run(torque, t=(10, 20), **options):
    return ph.simulate(BODY, TUMBLE, t, torque=torque, **options)


def slew(wheels=WHEELS, target=TARGET, **given):
    return sc.pointing(wheels, target, **{"K": 2, "P": 5, "period": 0.5} | given)


def idle(now):
    return sc.Command()


def brake(now):
    return sc.Command(wheels=WHEELS.allocate(-now.omega), memory=now.memory + 1)


def test_a_plain_law_is_called_once_a_tick_and_may_keep_what_it_reads():
    seen = []

    def law(now):
        seen.append(now)
        return sc.Command(torque=[0, 0, now.t - 2])

    motion = run(sc.Controller(law, wheels=WHEELS, coils=COILS, period=0.25), [2.5, 2.9], t0=2)
    assert [now.t for now in seen] == [2, 2.25, 2.5, 2.75]
    assert_close(seen[2].omega, motion.omega[0], 1e-16)
    assert_close(seen[2].wheel_speed, motion.states["wheel_speed"][0], 1e-16)
    assert_close(seen[2].field, motion.attitude[0].inv().apply(COILS.field(2.5)), 1e-19)


@either_way
@either_clock
def test_an_outside_torque_is_as_from_any_other_term(mark, period):
    term = sc.Controller(mark(lambda now: sc.Command(torque=-now.omega)), period=period)
    twin = ph.torques.Sampled(lambda t, w, q: -w, period) if period else ph.torques.Damping(1)
    motion = run(term)
    assert_close(motion.omega, run(twin).omega, 1e-14)
    assert motion.states == {}
    assert motion.drift().get("momentum_space", 0) == 0


@either_way
def test_a_part_left_out_is_zero_and_the_memory_stays(mark):
    def law(now):
        return sc.Command(wheels=0.29, memory=now.memory + 1) if now.t < 2 else sc.Command()

    term = sc.Controller(mark(law), wheels=sc.Wheels([0, 0, 1], 0.5), period=1, memory=5)
    motion = ph.simulate(BODY, [0, 0, 0], 9, torque=term)
    assert motion.states["memory"] == 7
    assert_close(motion.states["wheel_speed"], [1.2], 1e-14)


@either_clock
def test_coils_are_clipped_one_by_one(period):
    term = sc.Controller(lambda now: sc.Command(coils=[25, -99, 1]), coils=COILS, period=period)
    motion = run(term)
    field = motion.attitude.inv().apply(COILS.field(motion.t))
    assert_close(motion.torques()["<lambda>"], np.cross([20, -30, 1], field), 1e-17)


@either_clock
def test_pointing_takes_the_short_way_and_arrives(period):
    one, other = (run(slew(target=s * TARGET.as_quat(), period=period), 400) for s in (1, -1))
    assert_close(one.quaternion, other.quaternion, 1e-14)
    assert (TARGET.inv() * one.attitude).magnitude() < 1e-9


@either_clock
def test_the_drift_of_a_slew_from_rest_to_rest_needs_no_sample_on_the_way(period):
    motion = ph.simulate(
        BODY, [0, 0, 0], 400, torque=slew(sc.Wheels(np.eye(3), 0.05), period=period)
    )
    assert motion.drift()["momentum_space"] < 1e-12
    motion.omega[2] += 1e-6
    assert motion.drift()["momentum_space"] == pytest.approx(4e-4)


@either_clock
def test_pointing_follows_an_orbits_frame_without_lag(period):
    orbit = sc.Orbit.from_elements(7e6, 0, 1.0, 0.4)
    motion = ph.simulate(BODY, [0, 0, 0], [900, 3000], torque=slew(target=orbit, period=period))
    assert (orbit.attitude(motion.t).inv() * motion.attitude).magnitude().max() < 1e-9
    assert_close(motion.omega, [[0, 0, 2 * np.pi / orbit.period]] * 2, 1e-12)


def test_a_law_with_coils_can_unload_the_wheels_of_another():
    wheels = sc.Wheels(np.eye(3), 0.05, speed=[30, -20, 10])

    @ph.formula
    def unload(now):
        momentum = 0.05 * now.wheel_speed
        return sc.Command(coils=2e-3 * np.cross(momentum, now.field) / (now.field @ now.field))

    torque = [slew(wheels, period=2), sc.Controller(unload, coils=COILS, period=10)]
    assert np.abs(run(torque, 12000).states["wheel_speed"]).max() < 0.5


def test_a_profile_switches_a_controller_off():
    motion = run(slew().scaled(PPoly([[1.0, 0.0]], [0, 5, 99])), [5, 20])
    spin = motion.states["wheel_speed"] + motion.omega @ WHEELS.axes.T
    assert_close(spin[1], spin[0], 1e-13)
    assert_close(motion.omega[0], run(slew(), 5).omega, 1e-14)


SPREADS = {
    "K": lambda x: slew(K=2 * x),
    "P": lambda x: slew(P=5 * x, period=None),
    "period": lambda x: slew(period=x / 3),
    "target": lambda x: slew(target=Rotation.from_rotvec(x[..., None] * [0.1, 0.2, 0.3])),
    "orbit": lambda x: slew(target=sc.Orbit.from_elements(7e6, 0, x)),
    "wheels": lambda x: slew(sc.Wheels(PYRAMID, 0.05, max_torque=x[..., None] / 9, max_speed=9)),
    "gain": lambda x: sc.b_dot(COILS, gain=1e7 * x, period=1),
    "coils": lambda x: sc.b_dot(sc.Coils(COILS.field, max_dipole=x[..., None]), gain=1e9, period=1),
    "args": lambda x: sc.Controller(
        ph.formula(lambda now, k: sc.Command(torque=-k * now.omega)), args=(x,), period=1
    ),
}


@pytest.mark.parametrize("name", SPREADS)
def test_a_parameter_spreads(name):
    values = np.linspace(1, 2, 9)
    many = run(SPREADS[name](values), threads=2)
    for i in (0, 5, 8):
        one = run(SPREADS[name](np.array(values[i])))
        assert_close(many.omega[i], one.omega, 1e-12)
        assert_close(*(next(iter(m.torques().values())) for m in (many[i], one)), 1e-9)
    assert np.abs(many.omega[0] - many.omega[-1]).max() > 1e-6


@either_way
def test_in_a_law_each_member_allocates_on_its_own_axes(mark):
    def controller(axes):
        wheels = sc.Wheels(axes, 0.05)
        law = mark(lambda now: sc.Command(wheels=wheels.allocate(-now.omega)))
        return sc.Controller(law, wheels=wheels, period=1, memory=[])

    axes = PYRAMID + 0.3 * np.random.default_rng(0).normal(size=(5, 4, 3))
    with ThreadPoolExecutor(2) as pool:
        many = run(controller(axes), executor=pool)
    for i in (0, 4):
        one = run(controller(axes[i]))
        assert_close(many.states["wheel_speed"][i], one.states["wheel_speed"], 1e-12)
        assert_close(many[i].torques()["<lambda>"], one.torques()["<lambda>"], 1e-13)


def test_an_ensemble_runs_on_dask():
    distributed = pytest.importorskip("distributed")
    torque = [slew(K=np.linspace(1, 2, 8)), sc.b_dot(COILS, gain=1e7, period=1)]
    cluster = {"processes": False, "n_workers": 1, "dashboard_address": None, "protocol": "inproc"}
    with distributed.Client(**cluster) as client:
        shared = run(torque, executor=client)
    assert_close(shared.states["wheel_speed"], run(torque).states["wheel_speed"], 1e-11)


@either_way
def test_two_wheels_make_only_a_torque_in_their_plane(mark):
    wheels = sc.Wheels([[1, 1, 0], [0, 1, 1]], 0.05)

    def term(part):
        law = mark(lambda now: sc.Command(wheels=wheels.allocate(part @ now.omega * now.t)))
        return sc.Controller(law, wheels=wheels)

    assert run(term(-0.1 * wheels.axes.T @ wheels.axes)).drift()["momentum_space"] < 1e-12
    with pytest.raises(ph.InputError, match="cannot make the torque"):
        run(term(-np.eye(3)))


def through_file(motion, folder):
    motion.save(folder / "run.npz")
    return ph.load(folder / "run.npz")


KEPT_WHOLE = {
    "hardware": [WHEELS.scaled(2), sc.SphericalDamper([0.5, 1], 1, name="fuel")],
    "pointing": slew(K=[1, 2]),
    "continuous": slew(period=None),
    "law": sc.Controller(lambda now: brake(now), wheels=WHEELS, period=1, memory=[[1, 2]]),
    "coils": sc.Controller(lambda now: brake(now), wheels=WHEELS, coils=COILS, period=1, memory=0),
    "orbit": [slew(target=ORBIT), sc.b_dot(COILS, gain=1e7, period=1)],
}


@pytest.mark.parametrize("keep", [through_file, lambda m, _: pickle.loads(pickle.dumps(m))])
@pytest.mark.parametrize("name", KEPT_WHOLE)
def test_a_motion_is_kept(name, keep, tmp_path):
    motion = run(KEPT_WHOLE[name])
    kept = keep(motion, tmp_path)
    np.testing.assert_equal(kept.states, motion.states)
    np.testing.assert_equal(kept.momentum_space, motion.momentum_space)
    np.testing.assert_equal(kept.energy, motion.energy)
    assert kept.drift() == motion.drift()
    np.testing.assert_equal(kept.torques(), motion.torques())
    assert any("wheel" in ax.get_ylabel() for ax in kept.plot().axes)
    plt.close("all")


def test_a_file_of_format_2_opens_whole():
    motion = ph.load(ROOT / "tests/saved/format_2_spacecraft.npz")
    assert list(motion.torques()) == ["pointing", "SphericalDamper", "push"]
    assert_close(motion.torques()["push"], [[0, 0, 0.02]] * 2, 0)
    again = run([slew(), sc.SphericalDamper(0.5, 1), ph.torques.Constant([0, 0, 0.02])])
    assert_close(motion.states["wheel_speed"], again.states["wheel_speed"], 1e-11)
    assert_close(motion.energy, again.energy, 1e-10)


def test_an_event_finds_when_a_wheel_passes_a_speed():
    fast = ph.formula(lambda t, omega, quaternion, states: np.max(states["wheel_speed"]) - 4)
    (hits,) = run(slew(K=[2, 3]), events=ph.formula(fast, direction=1)).events
    assert hits.member.tolist() == [0, 1]
    assert_close(hits.states["wheel_speed"].max(axis=-1), 4, 1e-11)
    assert_close(hits.momentum_space, [BODY.inertia @ TUMBLE] * 2, 1e-14)
    assert hits.drift()["momentum_space"] < 1e-14


@pytest.mark.parametrize("K", [2, [1, 2, 3]])
def test_the_picture_shows_what_an_engineer_looks_for(K):
    sun = sc.Sun(ORBIT, position=[-1.5e11, 0, 0])
    light = sc.Radiation(sun, sc.Facets(1, [1, 0, 0], [0, 1, 0]))
    torque = [slew(K=K, period=2), sc.b_dot(COILS, gain=1e5, period=5), light]
    axes = run(torque, np.linspace(0, 2000, 201)).plot().axes
    error, speed, dipole, budget = axes[3:]
    assert error.lines[0].get_ydata()[0] == pytest.approx(np.degrees(TARGET.magnitude()))
    assert [line.get_ydata()[0] for line in speed.lines[-2:]] == [40, -40]
    assert "dipole" in dipole.get_ylabel()
    names = [text.get_text() for text in budget.get_legend().get_texts()]
    assert names == ["pointing", "b_dot", "Radiation", "eclipse"]
    plt.close("all")


@either_way
@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda now: -now.omega, "must return a Command"),
        (lambda now: sc.Command(coils=now.omega), "commands coils, but has none"),
        (lambda now: sc.Command(memory=1), "commands memory"),
        (lambda now: sc.Command(wheels=now.omega), r"Command.wheels .* shape \(4,\)"),
        (lambda now: sc.Command(torque=now.t), "Command.torque .* three numbers"),
        (lambda now: sc.Command(torque=now.field), "reads now.field, but .* no coils"),
        (lambda now: now.q, "now has no 'q'; it has t, omega, quaternion, wheel_speed"),
    ],
)
def test_a_bad_law_is_named(law, message, mark):
    with pytest.raises(ph.InputError, match=message):
        run(sc.Controller(mark(law), wheels=WHEELS, period=1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sc.Controller(WHEELS), "law must be a function"),
        (lambda: sc.Controller(lambda t, omega, q: 0), r"must take \(now\)"),
        (lambda: sc.Controller(idle, wheels=COILS), "wheels must be Wheels"),
        (lambda: sc.Controller(idle, wheels=WHEELS.scaled(2)), "scale the controller"),
        (lambda: sc.Controller(idle, memory=0), "needs a period"),
        (lambda: sc.Controller(idle, period=0), "None for continuous"),
        (lambda: sc.Coils([0, 0, 1e-5]), "field must be"),
        (lambda: sc.Coils(COILS.field, max_dipole=[1, 2]), "one for each coil"),
        (lambda: sc.b_dot(COILS.field, gain=1, period=1), "coils must be"),
        (lambda: sc.b_dot(COILS, gain=-1, period=1), "gain must be zero or positive"),
        (lambda: sc.b_dot(COILS, gain=1, period=None), "needs a period"),
        (lambda: slew(sc.Wheels(PYRAMID * [1, 1, 0], 1)), "cannot make .* in one plane"),
        (lambda: slew(target=[1, 2, 3]), "target must be a Rotation"),
        (lambda: run([WHEELS, slew()]), "given twice. A controller brings its wheels"),
        (lambda: run([sc.b_dot(COILS, gain=1, period=1)] * 2), "same coils are given twice"),
        (lambda: run(COILS), "through a controller"),
        (lambda: run(slew(), -1), "cannot go backwards"),
        (lambda: run(sc.Controller(idle, period=[1, 2])), "memory of its own"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ph.InputError, match=message):
        make()
