"""A CubeSat on the space station's orbit stops its tumble with coils."""

import numpy as np

import polhode as ph
from polhode import spacecraft as sc

# TLEs and IGRF need the extra `orbit`.
orbit = sc.Orbit.from_tle("""ISS (ZARYA)
1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991
2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482""")
coils = sc.Coils(sc.IGRF(orbit), max_dipole=0.1)  # A m²
torque = [sc.b_dot(coils, gain=5e4, period=1), sc.GravityGradient(orbit)]
cubesat, tumble = ph.Body.box([0.1, 0.1, 0.34], mass=4), np.radians([6, -5, 7])

motion = ph.simulate(cubesat, tumble, np.arange(0, orbit.period, 2), torque=torque)
print(f"after one orbit it turns at {np.degrees(np.linalg.norm(motion.omega[-1])):.2f}°/s")
motion.plot().savefig("coil_detumble.png")
