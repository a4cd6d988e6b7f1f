"""A spinner loses energy in a damper, and falls from its long axis into a flat spin."""

import numpy as np

import polhode as ph
from polhode import spacecraft as sc

spinner, damper = ph.Body([5.0, 4.6, 1.5]), sc.SphericalDamper(inertia=0.2, viscous=0.25)
motion = ph.simulate(spinner, [0.05, 0.02, 2], np.linspace(0, 600, 3001), torque=damper)

# The momentum is kept, so the final rate is known beforehand.
expected = np.linalg.norm(motion.momentum_space[0]) / 5.0
print(f"it ends at {np.linalg.norm(motion.omega[-1]):.5f} rad/s; |G| / I_max is {expected:.5f}")
motion.plot().savefig("flat_spin.png")
