"""A damped top sinks and comes to hang at rest: a paper's table and four figures, by averaging.

The paper is in Russian, on motions close to the Lagrange case under slowly varying torques; the
copy that we had shows no author or title. In the slow time τ = EPSILON t, the drag is
EPSILON (0.125 + τ) across the axis and EPSILON (0.1 + τ) along it, and the weight moment is
0.8 + 0.01 τ.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.polynomial import Polynomial
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode.torques import Damping, Gravity, Potential

EPSILON = 1e-2
# Table 1: the starting tilt in degrees, the starting spin, and the roots.
CASES = [(30, 1.73, (-0.089, 0.866, 1.13)), (35, 1.3, (-0.485, 0.819, 1.07))]

slow_time = Polynomial([0, EPSILON])
weight_moment = 0.8 + 0.01 * slow_time
body = ph.Body([1.8, 1.8, 1.0], mass=1, center_of_mass=[0, 0, 1])
drag = Damping([EPSILON, EPSILON, 0]).scaled(0.125 + slow_time)
drag += Damping([0, 0, EPSILON]).scaled(0.1 + slow_time)
tau = np.linspace(0, 8, 4001)


def run(tilt, spin, restoring):
    """The averaged motion, and the full one."""
    attitude = Rotation.from_euler("x", tilt, degrees=True)
    return [
        solver(body, [0, 0, spin], tau / EPSILON, attitude=attitude, torque=restoring + drag)
        for solver in (ph.average, ph.simulate)
    ]


def compare(name, ours, published):
    print(f"  {name:16}{' '.join(f'{x:10.6f}' for x in np.ravel(ours)):34} published {published}")


def draw(ax, curves, title):
    for label, values in curves.items():
        ax.plot(tau, values, label=label)
    ax.set(title=title, xlabel="slow time τ", xlim=(0, 5))
    ax.grid(alpha=0.3)
    ax.legend(loc=(0.84, 0.55))


figure, rows = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
for number, (tilt, spin, published_roots), (left, right) in zip((1, 2), CASES, rows, strict=True):
    slow, full = run(tilt, spin, Gravity(1).scaled(weight_moment))
    print(f"Case {number}: released at {tilt} degrees with a spin of {spin}")
    compare("starting roots", slow.roots[0], published_roots)
    compare("final roots", slow.roots[-1], (-1, -1, 1))
    compare("final H", slow.energy[-1], f"-0.8, but μ has grown to {weight_moment(full.t[-1]):g}")
    exact_spin = spin * np.exp(-0.1 * tau - tau**2 / 2)
    print(f"  r differs from the paper's (14) by {np.abs(slow.spin - exact_spin).max():.1e}")
    print(f"  H differs from the full motion's by {np.abs(slow.energy - full.energy).max():.1e}")

    roots = dict(zip(("$u_1$", "$u_2$", "$u_3$"), slow.roots.T, strict=True))
    draw(left, roots, f"Figure {2 * number - 1}: the roots in case {number}")
    constants = {"$H$": slow.energy, "$r$": slow.spin, "$G_z$": slow.vertical_momentum}
    draw(right, constants, f"Figure {2 * number}: the slow variables in case {number}")
    slow.plot(full).savefig(f"damped_top_{number}.png")
figure.savefig("damped_top_paper.png")

# In the paper the restoring torque depends on the tilt only slightly. Here that has no limit.
slow, full = run(30, 1.73, Potential([0, 1, 0.4]).scaled(weight_moment))
print("Case 1 in the potential μ (u + 0.4 u²), with u = cos θ")
print(f"  H differs from the full motion's by {np.abs(slow.energy - full.energy).max():.1e}")
slow.plot(full).savefig("damped_top_potential.png")
