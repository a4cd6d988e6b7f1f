"""The stationary motions of a body in axes that are not principal.

After D. O. Mihutsa and N. V. Kotenko, "Investigation of the stationary motion of a rigid body in
non-principal axes of inertia" (Chernivtsi, 2005). The study's results are formulas; they are
evaluated here, for one body, beside what polhode finds.
"""

import textwrap

import matplotlib.pyplot as plt
import numpy as np

import polhode as ph
from polhode import steady
from polhode.torques import Gravity, Potential

A, C, RATE, SPIN = 2.75, 2.25, 1.625, 1.0


def body(F):
    return ph.Body.from_products([A, A, C], [F, 0, 0])


def field(curvature):
    """The study's force function U = −V, with U″ = curvature."""
    return Potential([0, 0.5, -curvature / 2])


print("The 5×5 determinant, against the study's (28), which for F = 0 is Irtegov's (29)")
print(f"{'case':6}{'F':>4}{'polhode':>14}{'published':>14}  rank")
for F in (0.5, 0.0):
    degenerate = -(A - F) * RATE**2
    for multiplier, curvature in [
        (0.75, 1.5),
        (degenerate, 1.5),
        (0.75, -0.75),
        (degenerate, -degenerate),
    ]:
        bundle = steady.routh_lyapunov(
            body(F), (1, RATE, multiplier), torque=field(curvature), size=5
        )
        factors = [(A - F) * RATE**2 + multiplier, (A + F) * RATE**2 + multiplier]
        published = -(A**2 - F**2) * np.prod(factors) * (multiplier + curvature) + 0.0
        print(f"{bundle.case:6}{F:4}{bundle.determinant:14.6f}{published:14.6f}{bundle.rank:6}")
        print(textwrap.indent(textwrap.fill(bundle.description, 90), " " * 8))

print("\nThe 6×6 determinant, against the study's (34)")
F, E, D, multiplier, curvature = 0.5, 0.25, -0.125, 0.75, 1.5
lopsided = ph.Body.from_products([A, A, C], [F, E, D])
ours = steady.routh_lyapunov(lopsided, (1, RATE, multiplier), torque=field(curvature)).determinant
first = A * E**2 + A * D**2 + C * F**2 + 2 * F * D * E - A**2 * C
for name, product, power in [("as printed", F, 2), ("corrected", F**2, 1)]:
    second = (multiplier + curvature) * ((A * RATE**2 + multiplier) ** 2 - product * RATE**4)
    second += 2 * A * C * RATE**4 * multiplier**power + C * (RATE * multiplier) ** 2
    second -= RATE**6 * first + (E**2 + D**2) * multiplier * RATE**4
    print(f"{name:12}{first * second:14.6f}")
print(f"{'polhode':12}{ours:14.6f}")

figure, panels = plt.subplots(2, 2, figsize=(13, 9), layout="constrained")
(cases, spins), sweeps = panels
rates, F = np.linspace(-2, 2, 201), 0.5
for sign, name in [(-1, "$a_+ = 0$"), (1, "$a_- = 0$")]:
    cases.plot(rates, -(A + sign * F) * rates**2, label=f"2a: {name}")
cases.plot(rates, -A * rates**2, ":", color="0.4", label="2a for F = 0: regular precessions")
cases.axhline(-curvature, color="C2", label="2b: $λ_2 = -U''$")
meetings = np.sqrt(curvature / (A + np.array([-F, F])))
cases.plot([*meetings, *-meetings], [-curvature] * 4, "ko", label="2c")
cases.set(
    xlabel="$λ_1$", ylabel="$λ_2$", title=f"Where (28) vanishes for F = {F}; the rest is case 1"
)
cases.legend(loc="lower center")

print("\nCase 2a, simulated. The study takes the spin r as constant, which needs F = 0.")
t = np.linspace(0, 20, 401)
for F in (0.0, 0.0003, 0.003, 0.03):
    torque = field(1.5)
    bundle = steady.routh_lyapunov(body(F), (1, RATE, -(A - F) * RATE**2), torque=torque, size=5)
    (start,) = bundle.motions(SPIN)
    motion = ph.simulate(body(F), start.omega, t, attitude=start.attitude, torque=torque)
    print(f"F = {F:<6} r varies by {np.ptp(motion.omega[:, 2]):.1e} (published: constant)")
    spins.plot(
        t, (motion.omega[:, 2] - SPIN) / F if F else motion.omega[:, 2] - SPIN, label=f"F = {F}"
    )
spins.set(xlabel="t", ylabel="(r − r₀) / F", title="The spin varies in proportion to F")
spins.legend()

print("\nA heavy top, upright")
for F, panel in zip((0.0, 0.5), sweeps, strict=True):
    top = ph.Body.from_products([A, A, 1.5], [F, 0, 0], mass=1, center_of_mass=[0, 0, 0.5])
    result = steady.sweep(top, (0, 2.5), torque=Gravity(1))
    result.plot(panel).set_title(f"product of inertia F = {F}", pad=38)
    ours = next(change.rate for change in result.changes if change.vertical[2] > 0.999)
    classical = f" (classical: {np.sqrt(4 * A * 0.5) / 1.5:.10f})" if F == 0 else ""
    print(f"F = {F}: it stops toppling at the rate {ours:.10f}{classical}")
figure.savefig("stationary_motions.png", dpi=100)
