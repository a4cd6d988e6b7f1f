"""Why Hyperion tumbles.

A nearly round moon can keep one face to its planet. For one as long as Hyperion, on an orbit as
eccentric, that state lies in a sea of chaos, and the least tilt sets the moon tumbling. The moments
and the orbit are those of Wisdom, Peale and Mignard, Icarus 58 (1984).
"""

import matplotlib.pyplot as plt
import numpy as np

import polhode as ph

ORBIT, DAYS = ph.torques.GravityGradient(1, 0.1), 21.28 / (2 * np.pi)
hyperion = ph.Body([0.5956, 0.8595, 1])
figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.8), layout="constrained")

# Spins in the plane of the orbit, seen at each periapsis.
spins = np.linspace(-0.5, 3, 36)[:, None] * [0, 0, 1]
ph.poincare(hyperion, spins, 400, period=2 * np.pi, torque=ORBIT).plot(ax=left)
left.set(title="in the plane, at periapsis", ylabel="spin, in turns an orbit")

for name, spin in ("synchronous", 0.5), ("two turns an orbit", 2.3):
    locked = ph.periodic(hyperion, [0, 0, spin], 2 * np.pi, torque=ORBIT)
    print(f"{name}: {locked.verdict}, largest multiplier {abs(locked.multipliers[0]):.3f}")
    left.plot(0, locked.omega[2], "k*", markersize=11)

tumbling = ph.lyapunov(hyperion, [0.1, 0.1, 1], 6000, attitude=[0.1, 0.2, 0, 1], torque=ORBIT)
print(tumbling)
print(f"An error in its attitude grows e-fold in about {DAYS / tumbling.exponents[0]:.0f} days.")
tumbling.plot(ax=right)
figure.savefig("hyperion.png", dpi=110)
