"""What a new user does first, with no extra installed: a spacecraft example, and a fit."""

import runpy
import sys
from pathlib import Path

import numpy as np

import polhode as ph

assert Path(ph.__file__).is_relative_to(sys.prefix), "this is not the installed package"
runpy.run_path(str(Path(__file__).parents[2] / "examples" / "wheel_slew.py"), run_name="__main__")
assert Path("wheel_slew.png").stat().st_size > 0

t = np.linspace(0, 30, 600)
omega = ph.simulate(ph.Body([2, 3, 4]), [0.3, 1.0, 0.2], t).omega
found = ph.fit(t, omega=omega + np.random.default_rng(0).normal(0, 1e-3, omega.shape))
print("fitted ratios of the moments:", found.ratios)
np.testing.assert_allclose(found.ratios, [0.5, 0.75], atol=2e-3)
