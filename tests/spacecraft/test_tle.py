"""Two-line element sets: as people paste them, against sgp4 itself, and when they are wrong."""

import datetime
from pathlib import Path

import erfa
import numpy as np
import pytest
import sgp4
from sgp4.api import Satrec
from sgp4.io import fix_checksum

import polhode as ph
from polhode import spacecraft as sc
from polhode.spacecraft._tle import read_elements
from support import ISS, MOLNIYA, assert_close

NAME, FIRST, SECOND = ISS.splitlines()
FALLING = fix_checksum(FIRST.replace(" 38792-4", " 38792-1")) + "\n" + SECOND
FIELDS = "epochyr epochdays bstar inclo nodeo ecco argpo mo no_kozai"
PASTED = {
    "no name": f"{FIRST}\n{SECOND}",
    "CRLF": ISS.replace("\n", "\r\n"),
    "indented": "\n\n" + ISS.replace("\n", "  \n\n\t "),
    "spaces collapsed": "\n".join(" ".join(line.split()) for line in ISS.splitlines()),
    "web page": "\ufeff" + ISS.replace(" ", "\xa0").replace("-", "−"),
    "numbered name": "0 " + ISS,
    "name like a line": "1 KUNS-PF\n" + ISS.partition("\n")[2],
    "quoted": f'"{FIRST}",\n"{SECOND}"',
    "on one line": " ".join(ISS.splitlines()),
    "twice": ISS + ISS,
    "lines": [NAME, FIRST, SECOND],
    "lines of a file": [FIRST + "\n", SECOND + "\n"],
    "bytes": ISS.encode(),
}


@pytest.mark.parametrize("form", PASTED)
def test_a_set_is_read_as_it_is_pasted(form):
    expected = sc.Orbit.from_tle(FIRST, SECOND).position(3000)
    assert_close(sc.Orbit.from_tle(PASTED[form]).position(3000), expected, 0)


def test_every_set_of_the_standard_test_file_gives_the_same_elements_without_its_spaces():
    text = Path(sgp4.__file__).with_name("SGP4-VER.TLE").read_text()
    lines = [fix_checksum(line[:69]) for line in text.splitlines() if line[0] in "12"]
    for pair in zip(lines[::2], lines[1::2], strict=True):
        read = read_elements("\n".join(" ".join(line.split()) for line in pair), None).satellite()
        given = Satrec.twoline2rv(*pair)
        for name in FIELDS.split():
            assert getattr(read, name) == getattr(given, name)


def test_a_file_may_hold_several_sets(tmp_path):
    path = tmp_path / "stations.txt"
    path.write_text(ISS + MOLNIYA, encoding="utf-16")
    assert sc.Orbit.from_tle(path, name="iss (zarya)").period == pytest.approx(86400 / 15.50103472)
    assert sc.Orbit.from_tle(str(path), name=8195).period == pytest.approx(86400 / 2.00491383)
    with pytest.raises(ph.InputError, match=r"stations\.txt: there are 2 TLEs; choose one by name"):
        sc.Orbit.from_tle(path)
    with pytest.raises(ph.InputError, match="Did you mean 'MOLNIYA 2-14'"):
        sc.Orbit.from_tle(path, name="molniya")


@pytest.mark.parametrize("text", [ISS, MOLNIYA], ids=["low", "eccentric"])
def test_the_state_is_that_of_sgp4_in_the_celestial_frame(text):
    satellite, t = Satrec.twoline2rv(*text.splitlines()[1:]), np.linspace(-5e4, 9e4, 301)
    utc = np.full(len(t), satellite.jdsatepoch), satellite.jdsatepochF + t / 86400
    _, *state = satellite.sgp4_array(*utc)
    # By the equinox, where the library goes by way of the Earth's own frame.
    tt = erfa.taitt(*erfa.utctai(*utc))
    turn = erfa.rz(erfa.ee06a(*tt), erfa.pnm06a(*tt))
    orbit = sc.Orbit.from_tle(text)
    for found, teme in zip((orbit.position(t), orbit.velocity(t)), state, strict=True):
        size = 1e3 * np.linalg.norm(teme, axis=1)
        assert_close(np.linalg.norm(found, axis=1) / size, 1, 1e-10)
        assert_close(found, 1e3 * np.einsum("nji,nj->ni", turn, teme), 4e-7 * size.max())


def test_an_epoch_moves_the_zero_of_time():
    orbit = sc.Orbit.from_tle(ISS)
    assert orbit.epoch.isoformat() == "2019-12-09T16:38:29.363424+00:00"
    later = sc.Orbit.from_tle(ISS, epoch=orbit.epoch + datetime.timedelta(hours=30))
    assert_close(later.position([0, 50]), orbit.position([108000, 108050]), 5e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ISS.replace("51.6439", "51.6438"), "line 2 .* bad checksum: it ends in 2, but .* give 1"),
        (ISS.replace("9991", "9992"), "line 1 .* bad checksum"),
        (ISS.replace("0007417", "OOO7417"), "line 2 of the TLE is damaged"),
        (f"{FIRST}\n{SECOND[:60]}", "line 2 of the TLE is damaged or cut short"),
        (f"{SECOND}\n{FIRST}", "line 2 has no line 1"),
        (FIRST, "line 1 has no line 2"),
        (f"{FIRST}\n{MOLNIYA.splitlines()[2]}", "different satellites, 25544 and 8195"),
        ("iss.tle", "nor is that a file"),
        ("", "two lines of 69"),
        (25544, "must be text"),
    ],
)
def test_a_damaged_set_is_refused(text, message):
    with pytest.raises(ph.InputError, match=message):
        sc.Orbit.from_tle(text)


def test_a_decayed_orbit_is_refused_however_late_it_is_asked_for():
    orbit, body = sc.Orbit.from_tle(FALLING), ph.Body([1, 2, 2.5])
    assert np.linalg.norm(orbit.position(1000)) > 6.7e6
    for t in (3e6, 3e7, 3e8):
        with pytest.raises(ph.InputError, match="satellite 25544 has decayed by t = "):
            orbit.position(t)
        with pytest.raises(ph.InputError, match="has decayed"):
            ph.simulate(body, [0, 0, 0], t, torque=sc.GravityGradient(orbit))
    with pytest.raises(ph.InputError, match="has decayed"):
        sc.Orbit.from_tle(FALLING, epoch="2022-01-01")
