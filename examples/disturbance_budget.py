"""The disturbance torques on a small satellite that holds its attitude to the Earth."""

import numpy as np

import polhode as ph
from polhode import spacecraft as sc

# IGRF and the Sun need the extra `orbit`.
orbit = sc.Orbit.from_elements(6828e3, 0.001, np.radians(51.6), epoch="2025-03-20T12:00")
skin = sc.Facets.box([0.3, 0.4, 0.6], center_of_mass=[0.02, 0, 0.03], specular=0.3, diffuse=0.2)
torque = [
    sc.pointing(sc.Wheels(np.eye(3), 1e-4, max_speed=600), orbit, K=0.01, P=0.1),
    sc.GravityGradient(orbit),
    sc.Dipole(sc.IGRF(orbit), [0.05, 0.02, 0.1]),
    sc.Drag(orbit, skin, sc.Atmosphere(1.6e-12, 6828e3, 60e3)),
    sc.Radiation(sc.Sun(orbit), skin),
]
body, t = ph.Body.from_products([1.3, 1.1, 1.6], [0.05, -0.03, 0.02]), np.arange(0, 11200, 10)

motion = ph.simulate(body, orbit.omega(0), t, attitude=orbit.attitude(0), torque=torque)
for name, values in motion.torques().items():
    print(f"{name:16} up to {np.linalg.norm(values, axis=1).max():.1e} N m")
motion.plot().savefig("disturbance_budget.png")
