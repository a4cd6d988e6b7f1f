"""The pictures of one body with wheels or a damper."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import polhode as ph
from polhode import plot
from polhode import spacecraft as sc
from support import assert_close

BODY, T = ph.Body([10, 12, 15]), np.linspace(0, 40, 81)
WHEELS = sc.Wheels([*np.eye(3), [1, 1, 1]], 0.05, motor_torque=[0, 0, 0.1, 0], max_speed=100)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_a_wheel_that_spins_up_is_drawn_with_its_speed_limit_and_torque():
    figure = ph.simulate(BODY, [0, 0, 0], T, torque=WHEELS).plot()
    rates, _, _, speed, torque = figure.axes
    rate = -0.1 * T / (15 - 0.05)  # the fourth wheel, left free, changes that by a thousandth
    assert_close(rates.lines[2].get_ydata(), rate, 1e-3)
    assert_close(speed.lines[2].get_ydata(), 0.1 * T / 0.05 - rate, 1e-3)
    assert [line.get_ydata()[0] for line in speed.lines[4:]] == [100, -100]
    assert_close(torque.lines[0].get_ydata(), 0.1, 1e-3)

    figure.draw_without_rendering()
    boxes = {text.get_text(): text.get_window_extent() for text in speed.get_legend().get_texts()}
    as_read = sorted(boxes, key=lambda name: (-round(boxes[name].y0 / 5), boxes[name].x0))
    assert as_read == ["wheel 0", "wheel 1", "wheel 2", "wheel 3", "limit"]


@pytest.mark.parametrize("omega", [[0, 0, 0], [0.1, 0, 0.2]])
@pytest.mark.parametrize("picture", [plot.polhode, plot.sphere_path, plot.euler_angles, plot.drift])
def test_every_picture_takes_wheels(picture, omega):
    ax = picture(ph.simulate(BODY, omega, T, torque=WHEELS))
    ax.figure.draw_without_rendering()
    assert ax.lines and np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_a_dampers_rate_has_its_axes_and_unit():
    motion = ph.simulate(BODY, [0.1, 0, 0.2], T, torque=sc.SphericalDamper(1, 0.5))
    (ax,) = (ax for ax in motion.plot().axes if "damper" in ax.get_ylabel())
    assert ax.get_ylabel() == "damper rate (rad/s)"
    assert [line.get_label() for line in ax.lines] == list("xyz")
    assert_close(ax.lines[1].get_ydata(), motion.states["damper_rate"][:, 1], 0)
