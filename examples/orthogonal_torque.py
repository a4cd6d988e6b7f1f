"""A gyrostat under a torque normal to both ω and its momentum G.

This redraws the results of the study "Motion of a gyrostat under the action of an orthogonal force
moment" (in Russian), and prints ours beside what its formulas give. See docs/gyrostat/.
"""

import matplotlib.pyplot as plt
import numpy as np

import polhode as ph
from polhode import gyrostat
from polhode.torques import Damping, Orthogonal

figure, axes = plt.subplots(2, 3, figsize=(14, 8), layout="constrained")
(clock, curve, swing), (errors, nodding, along) = axes

# The torque changes only the clock of ω: it runs forwards, stalls or runs backwards.
body = ph.Body([1, 2, 2.5], rotor_momentum=[0.3, -0.2, 0.4])
omega, t = [0.9, 0.5, -0.6], np.linspace(0, 30, 601)
free = ph.solve(body, omega)
polhode = free(np.linspace(0, free.period, 400)).omega
curve.plot(polhode[:, 0], polhode[:, 1], color="0.6", label="free polhode")
motions = {}
for magnitude, marker in [(0.2, "o"), (0.412, "s"), (0.88, "^")]:
    reduction = gyrostat.reduce(body, omega, torque=Orthogonal(magnitude))
    motions[magnitude] = motion = reduction(t)
    print(f"L = {magnitude}: {reduction.regime}, period {reduction.period:.4f}")
    label = f"L = {magnitude}: {reduction.regime}"
    clock.plot(t, motion.reduced_time, label=label)
    curve.plot(*motion.omega[::20, :2].T, marker, markersize=4)
    G = motion.momentum_space
    swing.plot(t, np.arctan2(np.linalg.norm(np.cross(G, G[0]), axis=-1), G @ G[0]))
clock.set(xlabel="t", ylabel="reduced time τ", title="The torque changes the clock of ω")
curve.set(xlabel="$ω_x$", ylabel="$ω_y$", title="ω stays on the free polhode")
swing.set(xlabel="t", ylabel="angle from the start (rad)", title="G is not fixed in space")


def nearly_a_sphere(mu, rotor):
    """The moments J + μ J_j, with J = 2, and the start that has the momentum (1.1, 0.8, −0.7)."""
    moments = 2 + mu * np.array([1, -0.6, 0.3])
    return ph.Body(moments, rotor_momentum=rotor), np.subtract([1.1, 0.8, -0.7], rotor) / moments


# The error of each order of the near-spherical theory, over times up to 1/μ.
mus, slopes = 0.04 / 2 ** np.arange(5), {}
for order, name in [("zeroth", "zeroth order"), ("mean", "mean rates"), ("first", "first order")]:
    worst = []
    for mu in mus:
        start, span = nearly_a_sphere(mu, [0.5, -0.3, 0.4]), np.linspace(0, 1 / mu, 1000)
        theory = gyrostat.near_spherical(*start, moment=2)(span, order=order)
        worst.append((theory.attitude.inv() * ph.solve(*start)(span).attitude).magnitude().max())
    errors.loglog(mus, worst, "o-", color=str(0.3 * len(slopes)), label=name)
    slopes[order] = round(np.log2(worst[-2] / worst[-1]))
errors.set(xlabel="μ", ylabel="attitude error (rad)", title="Nearly a sphere, up to t = 1/μ")
errors.set_xticks(mus, [f"{mu:g}" for mu in mus])
errors.minorticks_off()

# The first-order parts of the mean Euler rates, per unit μ. The study has b_j = J_j / J.
mu, rotor = 1e-6, [0.5, 0.3, 0]
rates = [gyrostat.near_spherical(*nearly_a_sphere(m, rotor)).euler_rates for m in (0, mu)]
precession, spin = (rates[1] - rates[0]) / mu
g, b = np.linalg.norm([1.1, 0.8, -0.7]), np.array([1, -0.6, 0.3]) / 2

# The study's (29), for a body without a rotor: sin θ against the angle of spin φ.
moments = 2 + 0.01 * np.array([1, 0.8, -1])
ball = ph.solve(ph.Body(moments), [1.1, 0.8, -0.7] / moments)
x, y, _ = (ball(np.linspace(0, ball.period, 61)).omega * moments / g).T
sine, phi = np.hypot(x, y), np.unwrap(np.arctan2(x, y))
n = (moments[0] - moments[1]) / (moments[0] + moments[1] - 2 * moments[2])
formula = sine[0] * np.exp(-n * (np.sin(phi) ** 2 - np.sin(phi[0]) ** 2))
nodding.plot(phi, formula, label="published (29)")
nodding.plot(phi, sine, "k.", label="closed form")
nodding.set(
    xlabel="φ", ylabel="sin θ", title="Nearly a sphere, without a rotor", ylim=(0.86, 0.935)
)

# The study's (17): the symmetric gyrostat.
A, C, k = 2, 3, 0.5
wheel = gyrostat.regular_precession(ph.Body([A, A, C], rotor_momentum=[0, 0, k]), omega)
momentum = np.multiply([A, A, C], omega) + np.array([0, 0, k])

# The torque along the momentum, which the study cites: the free motion on another clock.
rigid = ph.Body(body.inertia)
for name, torque in [
    ("Damping(0.1 I)", Damping(0.1 * rigid.inertia)),
    ("Collinear(0.02)", ph.torques.Collinear(0.02)),
]:
    tau = ph.solve(rigid, omega, torque=torque).reduced_time(t)
    along.plot(t, tau, label=name)
along.set(xlabel="t", ylabel="reduced time τ", title="A torque along the momentum")

direct = ph.simulate(body, omega, t, torque=Orthogonal(0.2))
rows = [
    ("ω(t) less the free ω(τ)", 0, np.abs(direct.omega - motions[0.2].omega).max()),
    ("swing of G in space at L = 0.2 (rad)", 0, swing.lines[0].get_ydata().max()),
    ("range of ω·k", 0, np.ptp(reduction.servo_range)),
    ("symmetric: precession rate", np.linalg.norm(momentum) / A, wheel.precession_rate),
    ("symmetric: spin rate", (1 / C - 1 / A) * momentum[2] - k / C, wheel.spin_rate),
    ("no rotor: range of sin θ", np.ptp(formula), np.ptp(sine)),
    ("first-order precession rate", -g * b[:2].mean() / 2, precession),
    ("first-order spin rate", g * (b[:2].mean() - b[2]) / 2, spin),
    ("power of μ in the zeroth order's error", 1, slopes["zeroth"]),
    ("power of μ in the first order's error", 1, slopes["first"]),
]
print(f"\n{'':40}{'published':>10}{'ours':>10}")
for name, published, ours in rows:
    print(f"{name:40}{published:10.3g}{ours:10.3g}")

for panel in (clock, curve, errors, nodding, along):
    panel.legend()
figure.savefig("orthogonal_torque.png", dpi=100)
