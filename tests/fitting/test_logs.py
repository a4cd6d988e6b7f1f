"""Logs as phones and IMUs write them, the flights in them, and the command."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import polhode as ph
from gyro_logs import AXES, HEADER, PHONE, RATIOS, text_of, throws
from polhode.cli._main import main
from polhode.fitting._log import clipping_level, read_log
from records import assert_within_errors

SPINS = [[18, 2, 3], [5, 9, 14]]
T = np.linspace(0, 0.5, 51)
OMEGA = ph.simulate(PHONE, SPINS[1], T).omega
DEGREES = 180 / np.pi


@pytest.fixture
def write(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "log.csv").write_text(text, encoding)
        return tmp_path / "log.csv"

    return written


def assert_read(path, rows=slice(None), **units):
    t, omega, _ = read_log(path, units.get("time"), units.get("rate"), None)
    assert_allclose(t, T[rows], rtol=1e-9)
    assert_allclose(omega, OMEGA[rows], rtol=1e-9)


@pytest.mark.parametrize(
    ("time", "rate", "ticks", "size", "encoding"),
    [
        ("Zeit (s)", "Gyroskop {} (rad/s)", 1, 1, "utf-8-sig"),
        ("Temps [ms]", "Vitesse angulaire {} [°/s]", 1e3, DEGREES, "cp1252"),
        ("Время (с)", "Гироскоп {} (рад/с)", 1, 1, "cp1251"),
        ("Время, мс", "Скорость {}, град/с", 1e3, DEGREES, "utf-16"),
        ("时间（秒）", "角速度{}（度/秒）", 1, DEGREES, "gbk"),
        ("時刻 (ms)", "ジャイロ{} (°/s)", 1e3, DEGREES, "shift_jis"),
        ("χρόνος (µs)", "γυροσκόπιο {} (º/s)", 1e6, DEGREES, "utf-8"),
        ("#timestamp [ns]", "w_RS_S_{} [rad s^-1]", 1e9, 1, "utf-8"),
        ("t_us", "gyr_{}_dps", 1e6, DEGREES, "utf-8"),
        ("timeMs", "gyro{}_mdps", 1e3, 1e3 * DEGREES, "utf-8"),
        ("millis", "g{}_rad_s", 1e3, 1, "utf-8"),
        ("seconds_elapsed", "{}-axis (degrees per second)", 1, DEGREES, "utf-8"),
        ("t / min", "ω{} / rpm", 1 / 60, 30 / np.pi, "utf-8"),
        ("days_since_epoch", "w{}_deg_day", 1 / 86400, 86400 * DEGREES, "utf-8"),
        ("Time (s)", "Gyro {} (rad·s⁻¹)", 1, 1, "utf-8"),
    ],
)
@pytest.mark.parametrize(("separator", "mark"), [(";", ","), ("\t", ".")])
def test_units_come_from_the_header(write, time, rate, ticks, size, encoding, separator, mark):
    header = separator.join([time, *map(rate.format, "xyz")])
    assert_read(write(text_of(T * ticks, OMEGA * size, header, separator, mark), encoding))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (HEADER + ',"Absolute (rad/s)"', "t x y z -"),
        ("n,Gz (rad/s),Gy (rad/s),Gx (rad/s),dt (ms),Time (s)", "- z y x - t"),
        (
            "ax (m/s^2),ay (m/s^2),az (m/s^2),t (s),gx (rad/s),gy (rad/s),gz (rad/s)",
            "- - - t x y z",
        ),
        ("t_s,r_rad_s,p_rad_s,q_rad_s,yaw_deg,pitch_deg,roll_deg", "t z x y - - -"),
        ("t (s),yaw rate (rad/s),pitch rate (rad/s),roll rate (rad/s)", "t z y x"),
        ("t_s,bias_x_dps,bias_y_dps,bias_z_dps,x_rad_s,y_rad_s,z_rad_s", "t - - - x y z"),
        ("time,ax,ay,az,gx,gy,gz\ns,g,g,g,rad/s,rad/s,rad/s", "t - - - x y z"),
        ("Logger 2.1\nRange: 2000 dps\n\n" + HEADER, "t x y z"),
    ],
)
def test_the_rates_are_told_from_other_columns(write, header, columns):
    values = dict(zip("txyz-", [T, *OMEGA.T, T + 7], strict=True))
    first, *others = (values[name] for name in columns.split())
    assert_read(write(text_of(first, np.transpose(others), header)))


def test_units_are_never_guessed(write):
    for header in ("time,gx,gy,gz", ""):
        path = write(text_of(T * 1e3, OMEGA * DEGREES, header))
        with pytest.raises(ph.InputError, match=r"no unit of time.*--time-unit"):
            ph.fitting.fit_log(path)
        with pytest.raises(ph.InputError, match=r"no unit of rate.*--rate-unit"):
            ph.fitting.fit_log(path, time_unit="ms")
        assert_read(path, time="ms", rate="deg/s")
    with pytest.raises(ph.InputError, match="gives rate x in rad/s, not in deg/s"):
        ph.fitting.fit_log(write(text_of(T, OMEGA)), rate_unit="dps")


def test_untidy_rows(write):
    header, *rows = text_of(T, OMEGA).splitlines()
    rows[4:6] = [rows[5], rows[4], rows[4], "0.055,,,", "0.056,NaN,NaN,NaN"]
    assert_read(write("\n".join([header, *rows])))
    with pytest.warns(ph.PolhodeWarning, match="left out as unfinished"):
        assert_read(write("\n".join([header, *rows])[:-20]), slice(-1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (text_of(np.r_[T, T], np.r_[OMEGA, OMEGA]), "the time goes back from 0.5 s to 0 s"),
        (text_of(T, OMEGA).replace("\n1.000000000E-01,", "\n0.1,x"), "line 12"),
        (
            text_of(T, np.c_[OMEGA, OMEGA], "t_s,ax_dps,ay_dps,az_dps,bx_dps,by_dps,bz_dps"),
            "two gyros",
        ),
        (text_of(T, OMEGA, "t (s),ax (m/s^2),ay (m/s^2),az (m/s^2)"), "rate x"),
        (text_of(T, OMEGA, "t (s),x (rad/s^2),y (rad/s^2),z (rad/s^2)"), "rate"),
        (text_of(T, OMEGA, "t (s),gyro x (LSB),gyro y (LSB),gyro z (LSB)"), "no unit of rate"),
    ],
    ids=range(6),
)
def test_a_log_that_is_unclear_is_refused(write, text, cause):
    with pytest.raises(ph.InputError, match=cause):
        ph.fitting.fit_log(write(text))


def test_clipping_is_told_from_a_peak():
    omega = ph.simulate(PHONE, SPINS[0], np.linspace(0, 2, 2000)).omega
    assert clipping_level(omega.clip(-15, 15.01)) == pytest.approx(15, rel=2e-3)
    for smooth in (omega, omega.round(1), np.repeat(omega[::20], 4, axis=0), 0 * omega + 3):
        assert clipping_level(smooth) is None


@pytest.mark.parametrize(
    ("setting", "limit"), [({}, 99), ({}, 15), ({"drag": 0.03}, 99), ({"rate": 50}, 99)]
)
def test_flights_are_found(write, setting, limit):
    t, omega, spans = throws(SPINS, **setting)
    flights = ph.fitting.fit_log(write(text_of(t, omega.clip(-limit, limit))))
    assert_allclose([flight.window for flight in flights], spans, atol=0.05)
    for flight in flights:
        assert_within_errors(flight.ratios, flight.errors["ratios"], RATIOS, 0.005)


def test_the_command_prints_draws_and_gives_json(write, tmp_path, capsys):
    t, omega, _ = throws([*SPINS, AXES @ [0, 0, 15]])
    path = str(write(text_of(t, omega)))
    assert main(["fit", path, "--plot", str(tmp_path / "fit.png")]) == 0
    printed = capsys.readouterr().out
    assert "3 free flights" in printed
    assert printed.count("steady spin") == 1
    assert (tmp_path / "fit.png").stat().st_size > 10_000
    assert main(["fit", path, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert_allclose(facts["ratios"], RATIOS, atol=1e-3)
    assert facts["flights"][2]["ratios"] == facts["flights"][2]["errors"]["ratios"] == [None, None]
    assert main(["fit", path, "--json", "--bias", "--window", "6", "6.8"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert_allclose([*facts["window"], *facts["bias"]], [6, 6.8, 0, 0, 0], atol=0.02)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ([], 1, "has no free flight"),
        (["--window", "2", "3"], 1, "no free body"),
        (["--window", "2000", "3000"], 2, "no samples in the window"),
        (["--window", "3", "2"], 2, "a time and a later one"),
        (["--plot", "fit.txt"], 2, "a figure's name"),
        (["--rate-unit", "furlongs"], 2, "such as rad/s"),
    ],
)
def test_the_command_says_why_it_has_no_answer(write, capsys, options, status, words):
    assert main(["fit", str(write(text_of(*throws([])[:2]))), *options]) == status
    printed = capsys.readouterr()
    assert words in printed.err
    assert "±" not in printed.out
