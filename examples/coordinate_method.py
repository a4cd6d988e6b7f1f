"""The five figures of Bubenchikov, Bubenchikov and Mamontov, by the coordinate method."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial.transform import Rotation

import polhode as ph

CORNERS = np.array(list(itertools.product([-0.5, 0.5], repeat=3)))
FLIPPING = np.array([0.01, 1, 0.01])


def draw(motion, name, title, azimuth=-60):
    figure = motion.plot()
    figure.axes[0].view_init(azim=azimuth)
    figure.suptitle(title)
    figure.savefig(f"coordinate_method_{name}.png", dpi=90)


def momentum_of(points, omega):
    return np.cross(points, np.cross(omega, points)).sum(axis=0)


def upright(momentum):
    """The rotation that puts the angular momentum along z."""
    return Rotation.align_vectors([0, 0, 1], momentum)[0]


print("Fig. 1. The corners of a 3×6×18 box: relative energy error (published: about 1e-14)")
figure, drift = plt.subplots(figsize=(7, 4.2), layout="constrained")
t = np.linspace(0, 10, 501)
for step in 0.01, 0.002, 0.001:
    motion = ph.simulate_points(CORNERS * [3, 6, 18], 1, FLIPPING, t, step=step, collapse=False)
    error = np.abs(motion.energy / motion.energy[0] - 1)
    print(f"   step {step}: {error.max():.1e}")
    drift.semilogy(t, np.maximum(error, 1e-16), label=f"step {step}")
drift.axhline(1e-14, color="0.3", linestyle="--", label="published")
drift.set(title="Fig. 1. Energy of the box's corners", xlabel="t", ylabel="relative error")
drift.set_ylim(top=3e-10)
drift.legend(loc="upper left", ncols=4)
figure.savefig("coordinate_method_1.png", dpi=90)

# Moved in by √3, the corners have the inertia of the solid box.
solid = CORNERS * [3, 6, 18] / np.sqrt(3)
flip = ph.solve(ph.Body.from_points(solid), FLIPPING).period / 2
for flips, name, title in [
    (1, "2a", "Fig. 2a. One flip"),
    (6, "2b_3", "Figs. 2b and 3. Six flips"),
]:
    motion = ph.simulate_points(solid, 1, FLIPPING, np.linspace(0, flips * flip, 6001), step=0.005)
    draw(motion, name, f"{title} of the solid box")
speed = np.linalg.norm(motion.omega_space, axis=1)
tip = upright(momentum_of(solid, FLIPPING)).apply(motion.omega_space)
radius = np.hypot(tip[:, 0], tip[:, 1])
print(f"Fig. 2. The solid box flips every {flip:.2f}")
print(f"   the tip of ω stays within {np.ptp(tip[:, 2]):.0e} of a plane")
print(f"   in a ring with the radii {radius.min():.3f} and {radius.max():.3f}")
print(f"Fig. 3. |ω| varies by {speed.max() / speed.min() - 1:.1%} (published: 25%)")

bar, t = (
    Rotation.from_euler("y", 30, degrees=True).apply(CORNERS * [1, 1, 7]),
    np.linspace(0, 60, 3001),
)
diagonal = np.diag(ph.Body.from_points(bar).inertia)
ratio = " : ".join(f"{moment:.2f}" for moment in diagonal / diagonal[1])
print(f"Figs. 4 and 5. A 1×1×7 bar tilted by 30°: moments {ratio} (published: 0.76 : 1 : 0.28)")
for axis, omega, number, published in [
    ("x", [1, 0, 0], 4, 'an "instability of the second kind"'),
    ("y", [0, 1, 0], None, "steady"),
    ("z", [0, 0, 1], 5, "an instability with rocking"),
]:
    motion = ph.simulate_points(bar, 1, omega, t, step=0.005)
    if np.abs(motion.omega_space - omega).max() < 1e-9:
        print(f"   about {axis}: steady (published: {published})")
        continue
    draw(motion, number, f"Fig. {number}. The tilted bar, spun about {axis}", azimuth=-155)
    edges = (motion.positions[:, [4, 2, 1]] - motion.positions[:, :1]) / [[1], [1], [7]]
    attitude = upright(momentum_of(bar, omega)) * Rotation.from_matrix(edges.swapaxes(1, 2))
    angles = np.unwrap(attitude.as_euler("ZXZ"), axis=0)
    precession, _, spin = np.abs(angles[-1] - angles[0]) / t[-1]
    print(
        f"   about {axis}: regular precession at {precession:.4f}, with spin {spin:.4f}, on a cone "
        f"of {np.degrees(angles[0, 1]):.1f}° (published: {published})"
    )
