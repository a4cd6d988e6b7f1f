"""The three experiments of Bubenchikov, Bubenchikov and Mamontov, by the coordinate method."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial.transform import Rotation

import polhode as ph

CORNERS = np.array(list(itertools.product([-0.5, 0.5], repeat=3)))
FLIPPING = np.array([0.01, 1, 0.01])
figure, (drift, ring, bar) = plt.subplots(1, 3, figsize=(14, 4.6), layout="constrained")


def momentum_of(points, omega):
    return np.cross(points, np.cross(omega, points)).sum(axis=0)


def upright(momentum):
    """The rotation that puts the angular momentum along z."""
    return Rotation.align_vectors([0, 0, 1], momentum)[0]


print("1. The corners of a 3×6×18 box: relative energy error (published: about 1e-14)")
t = np.linspace(0, 10, 501)
for step in 0.01, 0.002, 0.001:
    motion = ph.simulate_points(CORNERS * [3, 6, 18], 1, FLIPPING, t, step=step, collapse=False)
    error = np.abs(motion.energy / motion.energy[0] - 1)
    print(f"   step {step}: {error.max():.1e}")
    drift.semilogy(t, np.maximum(error, 1e-16), label=f"step {step}")
drift.axhline(1e-14, color="0.3", linestyle="--", label="published")
drift.set(title="1. Energy of the box's corners", xlabel="t", ylabel="relative error")
drift.set_ylim(top=3e-10)
drift.legend(loc="upper left", ncols=2)

# Moved in by √3, the corners have the inertia of the solid box.
solid = CORNERS * [3, 6, 18] / np.sqrt(3)
momentum, t = momentum_of(solid, FLIPPING), np.linspace(0, 750, 75001)
motion = ph.simulate_points(solid, 1, FLIPPING, t, step=0.005)
height = (motion.positions[:, 2] - motion.positions[:, 0]) @ momentum  # of the middle axis
flips = t[1:][height[1:] * height[:-1] < 0]
speed = np.linalg.norm(motion.omega_space, axis=1)
tip = upright(momentum).apply(motion.omega_space)
print("2. The solid box")
print(f"   it flips there and back in {2 * np.diff(flips).mean():.2f}")
print(f"   |ω| varies by {speed.max() / speed.min() - 1:.1%} (published: 25%)")
print(f"   the tip of ω stays within {np.ptp(tip[:, 2]):.0e} of a plane")
ring.plot(tip[:, 0], tip[:, 1], linewidth=0.6)
ring.set(title="2. The tip of ω, seen along the momentum", aspect="equal")
ring.set(xlabel="$ω_X$", ylabel="$ω_Y$")

points, t = Rotation.from_euler("y", 30, degrees=True).apply(CORNERS * [1, 1, 7]), t[:2001]
diagonal = np.diag([momentum_of(points, axis) for axis in np.eye(3)])
ratio = " : ".join(f"{moment:.3g}" for moment in diagonal / diagonal[1])
print(f"3. A 1×1×7 bar tilted by 30°: diagonal of J {ratio}")
for name, omega in zip("xyz", np.eye(3), strict=True):
    motion = ph.simulate_points(points, 1, omega, t, step=0.005)
    wander = np.linalg.norm(motion.omega_space - omega, axis=1)
    bar.plot(t, wander, label=f"spun about {name}")
    if wander.max() < 1e-9:
        print(f"   about {name}: steady")
        continue
    edges = (motion.positions[:, [4, 2, 1]] - motion.positions[:, :1]) / [[1], [1], [7]]
    attitude = upright(momentum_of(points, omega)) * Rotation.from_matrix(edges.swapaxes(1, 2))
    angles = np.unwrap(attitude.as_euler("ZXZ"), axis=0)
    precession, _, spin = np.abs(angles[-1] - angles[0]) / t[-1]
    print(
        f"   about {name}: regular precession at {precession:.4f}, with spin {spin:.4f} "
        '(published: an "instability of the second kind")'
    )
bar.set(title="3. The tilted bar", xlabel="t", ylabel="|ω(t) − ω(0)| in space", ylim=(-0.05, 2.1))
bar.legend(loc="upper right")

figure.savefig("coordinate_method.png", dpi=110)
