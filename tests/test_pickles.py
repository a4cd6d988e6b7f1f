"""What release 1.0 pickled still opens. Each pickle is kept with the text that it printed."""

import lzma
import pickle
import re
import subprocess
import sys

import pytest

import polhode as ph
from support import ROOT, assert_close

SAVED = pickle.loads(lzma.decompress((ROOT / "tests/saved/release_1.0.pickle.xz").read_bytes()))


def without_rounding(text):
    return " ".join(re.sub(r"(?s)drift .*|(?<=\.\d{9})\d+", "", text).split())


@pytest.mark.parametrize("name", SAVED)
def test_an_old_pickle_prints_as_it_did_and_pickles_again(name):
    data, printed = SAVED[name]
    item = pickle.loads(data)
    again = pickle.dumps(item)
    assert type(pickle.loads(again)) is type(item)
    assert not re.search(rb"polhode\.(analysis|solvers|files)", again)
    if printed is not None:
        assert without_rounding(repr(item)) == without_rounding(printed)


@pytest.mark.parametrize("name", [name for name in SAVED if name.endswith("Solution")])
def test_an_old_solution_still_gives_its_motion(name):
    motion = pickle.loads(SAVED[name][0])([0, 2.0])
    start = {"attitude": motion.quaternion[0], "torque": motion.torque}
    direct = ph.simulate(motion.body, motion.omega[0], 2.0, method="gauss", **start)
    assert_close(motion.omega[1], direct.omega, 1e-12)


def test_the_torque_of_an_old_motion_runs_again():
    old = pickle.loads(SAVED["every term"][0])
    start = {"attitude": old._problem.quaternion, "t0": old._problem.t0}
    new = ph.simulate(old.body, old._problem.omega, old.t, torque=old.torque, **start)
    assert_close(new.omega[old.reached], old.omega[old.reached], 1e-12)


def test_a_motion_knows_its_case_when_nothing_else_is_loaded():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).case.name)"
    printed = subprocess.check_output([sys.executable, "-c", code], input=SAVED["Motion"][0])
    assert printed.strip() == b"euler"
