"""Peak memory beyond the inputs and outputs, as an ensemble grows and as a run lengthens.

Each case runs in a process of its own. It reads /proc, so it needs Linux.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

import polhode as ph
from problems import FREE, HEAVY, LAGRANGE, scattered
from timing import machine

SIZES = [(10**5, 0.5), (10**6, 0.5), (10**5, 5.0)]


def simulated(top, end):
    motion = top.simulate(end, threads=None)
    return motion.omega, motion.quaternion


def averaged(top, end):
    body = ph.Body(top.moments, mass=1, center_of_mass=top.weight)
    torque = ph.torques.Gravity(1) + ph.torques.Damping(1e-5)
    slow = ph.average(body, top.omega, end, attitude=top.quaternion, torque=torque, progress=False)
    samples = slow.vertical_momentum, slow.energy, slow.spin, slow.roots, slow.nutation_bounds
    return *samples, slow.axis, slow.vertical, slow.smallness, slow.trusted


RUNS = {
    "heavy, gauss": (simulated, HEAVY),
    "free, exact": (simulated, FREE),
    "damped top, averaged": (averaged, LAGRANGE),
}


def status(key):
    """One of the kernel's figures for this process, in bytes."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(key)).split()[1])


def measure(run, top, members, end):
    """The bytes of the outputs, and of all else that the run added at its peak."""
    top = replace(top, omega=scattered(top.omega, members, seed=1))
    run(top.members(slice(64)), end)  # loads the code
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = status("VmRSS")
    arrays = run(top, end)
    peak = status("VmHWM") - before
    # A result keeps its own copy of the start, so that counts among the outputs.
    outputs = sum(array.nbytes for array in (*arrays, top.omega))
    return outputs, peak - outputs


def main():
    print(machine("numpy"), end=".\n\n")
    print("| run | members | t | outputs, with the start | peak beyond them |")
    print("| --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, (members, end) in product(RUNS, SIZES):
            sizes = pool.submit(measure, *RUNS[name], members, end).result()
            outputs, beyond = (size / 1e6 for size in sizes)
            print(f"| {name} | {members:,} | {end:g} | {outputs:.1f} MB | {beyond:.1f} MB |")


if __name__ == "__main__":
    main()
