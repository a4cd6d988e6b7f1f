"""A small satellite slews on three reaction wheels, and one of them runs into its speed limit."""

import numpy as np
from scipy.spatial.transform import Rotation

import polhode as ph
from polhode import spacecraft as sc

wheels = sc.Wheels(np.eye(3), 2e-5, max_torque=0.002, max_speed=520)  # kg m², N m, rad/s
target = Rotation.from_euler("ZYX", [30, 80, 0], degrees=True)
control = sc.pointing(wheels, target, K=0.02, P=0.05, period=0.2)

motion = ph.simulate(ph.Body([0.11, 0.13, 0.06]), [0, 0, 0], np.arange(0, 80, 0.1), torque=control)
saturated = motion.t[np.abs(motion.states["wheel_speed"]).max(axis=1) > 0.99 * 520]
print(f"a wheel is at its limit from t = {saturated[0]:.1f} to {saturated[-1]:.1f} s")
motion.plot().savefig("wheel_slew.png")
