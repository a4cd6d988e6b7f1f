"""Torques and events stated as expressions."""

import numpy as np
import pytest

import polhode as ph
from polhode.scenarios._scenario import read_scenario
from support import assert_close


@pytest.fixture
def run(tmp_path):
    def run(
        keys, start="omega = [0, 0, 0]\neuler = [0.5, 0, 0]", kind="[[torque]]\nkind = 'expression'"
    ):
        text = (
            f"[body]\ninertia = [10, 12, 15]\n[start]\n{start}\n[time]\ntimes = 20\n{kind}\n{keys}"
        )
        (tmp_path / "case.toml").write_text(text, "utf-8")
        return read_scenario(tmp_path / "case.toml").run()

    return run


def test_a_saturated_law(run):
    keys = """torque = 'clip(-k * e - 10 * omega, -1, 1)'
        let = {k = 4, aim = [0, 0, 0, 1], e = 'error(quaternion, aim)'}"""
    motion = run(keys, "omega = [0.3, -0.2, 0.25]")
    assert_close(motion.omega, [-1.950771094e-3, 0.427656660e-3, -1.526578525e-3], 1e-12)


def test_a_law_with_a_state(run):
    keys = """torque = '-4 * quaternion[:3] - 10 * omega - total / 2 + [0, 0, 0.1]'
        rate = 'quaternion[:-1]'"""
    assert_close(
        run(keys + "\nstate = [0, 0, 0]\nname = 'total'").quaternion[2], -0.046170498212, 1e-12
    )


def test_a_sampled_latch_with_an_event_on_its_memory(run):
    keys = """let = {off = 'memory or omega[2] >= 1'}
        torque = [0, 0, '0 if off else 3']
        update = 'off'
        memory = 0
        period = 0.3
        [[event]]
        value = 'memory - 0.5'"""
    motion = run(keys)
    assert_close([motion.omega[2], *motion.events[0].t], [1.02, 5.1], 1e-14)


def test_arguments_spread_and_events_end_members(run):
    keys = """torque = '[0, 0, push * (1 < t < 11)]'
        args = {push = [15, 30]}
        [[event]]
        value = 'omega[2] - 12'
        terminal = true"""
    motion = run(keys)
    assert_close([motion.omega[0, 2], *motion.events[0].t], [10, 7], 1e-13)
    assert motion.reached.tolist() == [True, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "is not arithmetic"),
        ("open('x')", "unknown function open"),
        ("omega.__class__", "is not arithmetic"),
        ("[x for x in omega]", "is not arithmetic"),
        ("(lambda: 1)()", "is not arithmetic"),
        ("(x := omega)", "is not arithmetic"),
        ("'text'", "is not arithmetic"),
        ("1j * omega", "is not arithmetic"),
        ("np.sin(omega)", "write sin for np.sin"),
        ("omega ^ 2", r"\*\*, not \^"),
        ("omeg", "unknown name omeg.*omega"),
        ("clip(omega, 1)", "clip takes 3 arguments"),
        ("omega[t]", "an index must be"),
        ("omega[3]", "out of bounds"),
        ("omega + quaternion", "broadcast"),
        ("omega[0]", "three numbers"),
        ("−omega", "plain signs"),
        ("omega +", "syntax"),
        ("[omega, 1, 2]", "one shape"),
        ("-" * 5000 + "omega", "nested"),
        ("omega+" * 5000 + "1", "20,000 characters"),
        ("1" + "0" * 400, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_all_but_arithmetic_is_refused_with_its_cause(run, text, message):
    with pytest.raises(ph.InputError, match=message):
        run(f'torque = "{text}"')


def test_a_tower_of_powers_is_only_infinite(run):
    assert_close(run("torque = '[0, 0, 1 / 9**9**9**9]'").omega, [0, 0, 0], 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "torque must be given"),
        ("torque = 'omega'\nrate = '1'", "rate goes with state"),
        ("torque = 'omega'\nstate = 1", "rate must be given"),
        ("torque = 'omega'\nstate = 1\nperiod = 1", "state and period conflict"),
        ("torque = 'omega'\nlet = {t = 1}", "the name t is taken"),
        ("torque = 'omega'\nlet = {a = 'b', b = 1}", "unknown name b"),
        ("torque = 'omega'\nlet = 3", "must be a table"),
        (
            "torque = 'omega'\n[[event]]\nvalue = 't'\nterminal = 'yes'",
            r"\[\[event\]\] 1.*terminal must be",
        ),
        ("torque = 'omega'\n[[event]]\nvalue = 't > 1'", "write a - b"),
    ],
)
def test_keys_that_do_not_fit_are_named(run, keys, message):
    with pytest.raises(ph.InputError, match=message):
        run(keys)


def test_a_law_that_chatters_is_shown(run):
    with pytest.raises(ph.IntegrationError, match=r"(?s)chatters.*sign\(omega\)"):
        run("torque = '0.5 - sign(omega)'", "omega = [0, 0, 0.1]")


def test_an_event_alone_is_found_on_the_closed_form(run):
    motion = run("value = 'quaternion[2]'\ndirection = -1", "omega = [0, 0, 1]", "[[event]]")
    assert motion.method == "exact"
    assert_close(motion.events[0].t, [2 * np.pi, 6 * np.pi], 1e-14)
