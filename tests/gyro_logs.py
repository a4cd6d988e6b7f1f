"""Logs of a phone that lies still, is swung, flies, is caught and is waved about."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import polhode as ph

AXES = Rotation.from_rotvec([0.02, -0.03, 0.01]).as_matrix()
PHONE = ph.Body(AXES * [0.8, 0.21, 1.0] @ AXES.T)
RATIOS = (0.21, 0.8)
HEADER = '"Time (s)","Gyroscope x (rad/s)","Gyroscope y (rad/s)","Gyroscope z (rad/s)"'


def throws(spins, seed=0, noise=0.01, rate=200, length=0.8, drag=0.0):
    """Times, rates and the spans of the flights. Each throw takes four seconds."""
    random = np.random.default_rng(seed)
    end = 4 * max(len(spins), 1) + 1
    t = (np.arange(end * rate) + random.uniform(-0.2, 0.2, end * rate)) / rate
    knots = np.arange(-1, end + 1, 0.12)
    omega = CubicSpline(knots, 3 * random.normal(size=(knots.size, 3)))(t)
    omega *= np.clip(t % 4 - 1, 0, 1)[:, None]
    spans = [(4 * i + 2.0, 4 * i + 2.0 + length) for i in range(len(spins))]
    for spin, (release, catch) in zip(spins, spans, strict=True):
        near = (t > release - 0.2) & (t < catch + 0.05)
        torque = ph.torques.Damping(drag) if drag else None
        times = t[near].clip(release, catch)
        flight = ph.simulate(PHONE, spin, times, t0=release, torque=torque).omega
        grip = np.interp(t[near], [release - 0.2, release, catch, catch + 0.05], [1, 0, 0, 1])
        omega[near] += np.cos(grip * np.pi / 2)[:, None] ** 2 * (flight - omega[near])
    return t, omega + noise * random.normal(size=omega.shape), spans


def text_of(t, omega, header=HEADER, separator=",", mark="."):
    rows = (separator.join(f"{x:.9E}" for x in row) for row in np.column_stack([t, omega]))
    return "\n".join([header, *(row.replace(".", mark) for row in rows), ""])
