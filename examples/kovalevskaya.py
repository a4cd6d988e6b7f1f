"""Kovalevskaya's top, and how its order breaks.

With moments (2, 2, 1) and the centre of mass in the equator, every orbit lies on a curve. A
slightly different third moment loses the integral, and chaos spreads from the separatrices.
"""

import matplotlib.pyplot as plt

import polhode as ph

figure, panels = plt.subplots(1, 2, figsize=(12, 5), layout="constrained")
for ax, moment in zip(panels, (1.0, 1.15), strict=True):
    top = ph.Body([2, 2, moment], mass=1, center_of_mass=[1, 0, 0])
    options = {"energy": 2.5, "vertical_momentum": 0.7, "torque": ph.torques.Gravity(1)}
    section = ph.portrait(top, 500, orbits=40, **options)
    section.plot(ax=ax).set_title(f"moments (2, 2, {moment:g})")
    drift = ", ".join(f"{name} {size:.0e}" for name, size in section.motion.drift().items())
    print(f"third moment {moment:g}: drift of {drift}")
figure.savefig("kovalevskaya.png", dpi=110)
