"""Weighs a phone's moments by throwing it: from a gyro's log to ratios, axes and a picture.

    python examples/thrown_phone.py [LOG]

Without a log of your own, it simulates one: a wind-up, a flip about the middle axis, and a catch.
"""

import sys

import numpy as np

import polhode as ph

PHONE = ph.Body.box([0.072, 0.150, 0.008])


def simulated_log(path):
    t = np.arange(0, 3, 1 / 400)
    omega = ph.simulate(PHONE, [20, 2, 3], t.clip(1.2, 2), t0=1.2).omega
    omega *= np.interp(t, [0.9, 1.2, 2, 2.05], [0, 1, 1, 0])[:, None]  # the hand
    omega += np.random.default_rng(0).normal(0, 0.02, omega.shape)
    header = "Time (ms),Gyro x (deg/s),Gyro y (deg/s),Gyro z (deg/s)"
    np.savetxt(path, np.c_[1e3 * t, np.degrees(omega)], "%.2f", ",", header=header, comments="")
    ratios = PHONE.principal_moments[:2] / PHONE.principal_moments[2]
    print(f"Simulated a flight from 1.2 to 2 s, of a box with the ratios {ratios.round(5)}.")
    return path


log = sys.argv[1] if sys.argv[1:] else simulated_log("thrown_phone.csv")
for number, flight in enumerate(ph.fitting.fit_log(log), 1):
    print(flight)
    flight.plot().savefig(f"thrown_phone_{number}.png", dpi=120)
