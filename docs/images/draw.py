"""Redraws the pictures of the manual: `python docs/images/draw.py [NAME ...]`.

The stability chart and map are slow, and are drawn only when they are named.
"""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.plot._scene import Scene

HERE = Path(__file__).resolve().parent
BOX = ph.Body.box([3, 6, 18])
SPIN = [0.01, 1, 0.01]


def flipping_box():
    upright = Rotation.from_euler("x", 90, degrees=True)
    motion = ph.simulate(BOX, SPIN, np.linspace(0, 37.3, 1500), attitude=upright)
    stills = ph.simulate(BOX, SPIN, [3.2, 6.2, 7.5, 9.3, 13.3], attitude=upright)
    scene = Scene(stills, 500)

    figure = plt.figure(figsize=(11, 4.8))
    for i, t in enumerate(stills.t):
        ax = figure.add_axes((0.025 + 0.125 * i, 0.55, 0.125, 0.39))
        ax.imshow(scene.solids(i).crop((85, 15, 415, 400)))
        ax.set_axis_off()
        ax.set_title(f"t = {t:g}", fontsize="medium", pad=2)
        if i == 0:
            ax.text(185, 40, "G", color="#C04A96")
            ax.text(120, 125, "ω")
    rates = ph.plot.rates(motion, figure.add_axes((0.06, 0.1, 0.58, 0.39)))
    rates.plot(stills.t, stills.omega[:, 1], "k.")
    ph.plot.polhode(motion, figure.add_axes((0.61, 0.01, 0.42, 0.92), projection="3d", zorder=-1))
    return figure


def overview():
    return ph.simulate(BOX, SPIN, np.linspace(0, 80, 2001)).plot()


def curves():
    t = np.linspace(0, 40, 2000)
    gyrostat = ph.Body([1, 2, 2.5], rotor_momentum=[0.1, 0.1, 0.2])
    top = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 0.08])
    tilt = Rotation.from_euler("x", 35, degrees=True)
    nodding = ph.simulate(top, [-0.1, -0.25, 2.5], t, attitude=tilt, torque=ph.torques.Gravity())
    figure = plt.figure(figsize=(13, 4.5), layout="constrained")
    first, third = (figure.add_subplot(1, 3, i, projection="3d") for i in (1, 3))
    ph.plot.polhode(ph.simulate(gyrostat, [1, 0.6, 0.7], t), first)
    free = ph.simulate(ph.Body([1, 2, 2.5]), [1, 0.6, 0.7], t)
    ph.plot.herpolhode(free, figure.add_subplot(1, 3, 2))
    ph.plot.sphere_path(nodding, ax=third)
    return figure


def ensemble():
    spins = SPIN + 0.003 * np.random.default_rng(1).normal(size=(500, 3))
    motion = ph.simulate(BOX, spins, np.linspace(0, 50, 400))
    return ph.plot.bands(motion, motion.omega[..., 1], label="ω about y").figure


def slow_top():
    top = ph.Body([1.8, 1.8, 1], mass=1, center_of_mass=[0, 0, 0.08])
    torque = ph.torques.Gravity() + ph.torques.Damping([0.004, 0.004, 0.003])
    problem = {"attitude": Rotation.from_euler("x", 30, degrees=True), "torque": torque}
    slow = ph.average(top, [0, 0, 1.73], np.linspace(0, 500, 200), **problem)
    return slow.plot(ph.simulate(top, [0, 0, 1.73], np.linspace(0, 500, 5000), **problem))


def slew():
    axes = [[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]
    wheels = ph.spacecraft.Wheels(axes, 0.08, max_torque=0.2, max_speed=100)
    target = Rotation.from_euler("ZYX", [90, 30, -45], degrees=True)
    torque = ph.spacecraft.pointing(wheels, target, K=3.5, P=50, period=0.1)
    t = np.linspace(0, 600, 1201)
    return ph.simulate(ph.Body([900, 800, 600]), [0, 0, 0], t, torque=torque).plot()


def detumbling():
    """As its page draws it."""
    page = (HERE.parent / "spacecraft" / "detumbling.md").read_text("utf-8")
    names = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec("".join(re.findall(r"(?s)```python\n(.*?)```", page)[:-1]), names)
    return names["motion"].plot()


def fit():
    random, t = np.random.default_rng(0), np.linspace(0, 1, 200)
    phone = ph.Body([[0.8, 0.02, 0], [0.02, 0.21, 0], [0, 0, 1]])
    measured = ph.simulate(phone, [18, 2, 3], t).omega + random.normal(0, 0.3, (200, 3))
    return ph.fit(t, omega=measured.clip(-16, 16), limit=16).plot()


def sensitivity():
    damping, t = ph.torques.Damping(0.01), np.linspace(0, 60, 601)
    options = {"torque": damping, "parameters": ["inertia", (damping, "coefficients")]}
    return ph.sensitivity(ph.Body([1, 2, 2.5]), [0.01, 1, 0.01], t, **options).plot()


def lyapunov():
    options = {"attitude": [0.1, 0.2, 0, 1], "torque": ph.torques.GravityGradient(1, 0.1)}
    return ph.lyapunov(ph.Body([0.5956, 0.8595, 1]), [0.1, 0.1, 1], 6000, **options).plot().figure


def portrait():
    top, weight = (
        ph.Body([1.2, 1.7, 2.3], mass=1, center_of_mass=[0.1, 0.2, 0.3]),
        ph.torques.Gravity(1),
    )
    return ph.portrait(top, 1000, energy=1, vertical_momentum=0.4, torque=weight).plot().figure


def stability_chart():
    e, gap = np.linspace(0, 0.2, 120), np.linspace(0.005, 0.2, 120)
    bodies = ph.Body.from_moments(np.stack([0.8 + 0 * gap, 0.8 + gap, 1 + 0 * gap], axis=-1))
    orbits = ph.torques.GravityGradient(1, e[:, None])
    ax = ph.periodic(bodies, [0, 0, 1], 2 * np.pi, torque=orbits).plot(e, 3 * gap)
    ax.set(xlabel="eccentricity", ylabel="3(B − A)/C")
    return ax.figure


def stability_map():
    script = HERE.parent.parent / "examples" / "stability_map.py"
    subprocess.run([sys.executable, script], cwd=HERE, check=True)


if __name__ == "__main__":
    quick = (fit, flipping_box, overview, curves, ensemble, slow_top, detumbling, slew)
    quick += (sensitivity, lyapunov, portrait)
    drawings = {
        draw.__name__.replace("_", "-"): draw for draw in (*quick, stability_chart, stability_map)
    }
    for name in sys.argv[1:] or list(drawings)[: len(quick)]:
        path, figure = HERE / f"{name}.png", drawings[name]()
        if figure is not None:
            figure.savefig(path, dpi=125 if name == "flipping-box" else 100)
        # A palette makes the file a third of the size.
        picture = Image.open(path).convert("RGB")
        picture.quantize(256, kmeans=1).save(path, optimize=True)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")
