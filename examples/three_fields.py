"""Nonregular precession of a symmetric body in three uniform fields.

Redraws the results of the article "Nonregular Precession of a Rigid Body in Three Uniform Fields":
the nutation that each ratio of precession to spin calls for, and the motion at that nutation.
"""

import matplotlib.pyplot as plt
import numpy as np

import polhode as ph

FIELDS = [[1, 0, 0], [0.5, 1, 0], [0.2, -0.3, 1]]  # not orthogonal
RATIOS = {"1": 1, "2": 2, "1/2": 0.5}


def design(j, ratio, nu=(2, 1)):
    return ph.precession.design(ph.Body([1, 1, j]), FIELDS, ratio=ratio, nu=nu, axis=[0, 0, 1])


def follow(p, t, method):
    return ph.simulate(p.body, p.omega, t, attitude=p.attitude, torque=p.torque, method=method)


figure, panels = plt.subplots(2, 2, figsize=(11, 8.5), layout="constrained")
(cones, rates), (paths, rests) = panels

# The article's values of cos θ, by I3/I1: the ends of its ranges, and its special cases.
PUBLISHED = {
    "1": {1e-9: 0, 0.5: 1 / 3, 1: 1 / 2, 2: 0.590667},
    "2": {1e-9: -1 / 6, 0.5: 0, 1: 1 / 4, 2: 1 / 2},
    "1/2": {1e-9: 0.075604, 0.3: 1 / 7, 1: 1 / 4, 2: 1 / 3},
}
print("ratio  I3/I1  cos θ: published       ours")
shapes = np.linspace(1e-9, 2, 81)
for name, ratio in RATIOS.items():
    for j, published in PUBLISHED[name].items():
        ours = np.cos(design(j, ratio).nutation)
        remark = "  differs" * bool(abs(ours - published) > 1e-6)
        print(f"{name:5}{j:7.1f}{published:18.6f}{ours:z11.6f}{remark}")
    cosines = np.cos([design(j, ratio).nutation for j in shapes])
    (line,) = cones.plot(shapes, cosines, label=f"ratio {name}")
    cones.plot(list(PUBLISHED[name]), list(PUBLISHED[name].values()), "o", color=line.get_color())
cones.set(xlabel="$I_3/I_1$", ylabel="cos θ", title="The body fixes the nutation (dots: published)")
cones.legend()
print()

# The published Ω² for the ratio 2 is ours times 2 sin θ. Integration tells which one holds.
p = design(0.5, 2, nu=(5, 1))
for source, factor in [("ours", 1), ("published", 2 * np.sin(p.nutation))]:
    t = np.linspace(0, p.period, 200)
    omega = np.sqrt(factor) * p.omega
    motion = ph.simulate(p.body, omega, t, attitude=p.attitude, torque=p.torque, method="gauss")
    swing = np.ptp(motion.euler_angles()[:, 1])
    print(f"ratio 2, Ω² = {factor * p.spin_rate**2:4.1f} ({source}): θ varies by {swing:.1e} rad")

print("\nratio  regime       period  exact - gauss  verdict")
t = np.linspace(0, 12, 481)
for (name, ratio), nu in zip(RATIOS.items(), [(5, 1, 1), (1, 1), (-0.8, 1)], strict=True):
    p = design(0.5, ratio, nu)
    exact, gauss = follow(p, t, "exact"), follow(p, t[::16], "gauss")
    error = np.abs(exact.omega[::16] - gauss.omega).max()
    print(f"{name:6} {p.regime:11} {p.period:7.4f} {error:14.1e}  {p.verdict}")

    to_spin_rate = 1 / (1 + ratio * np.cos(p.nutation))
    (line,) = rates.plot(t, to_spin_rate * exact.omega[:, 2], label=f"ratio {name}, {p.regime}")
    rates.plot(gauss.t, to_spin_rate * gauss.omega[:, 2], ".", color=line.get_color())
    whole = follow(p, np.linspace(-12, 12, 2000), "exact")
    paths.plot(*whole.matrix[:, :2, 0].T)
print("On the unstable one, integration amplifies its own rounding.")
rates.set(xlabel="t", ylabel="spin rate Ω", title="Closed form (lines) and integration (dots)")
rates.set_ylim(top=3.4)
rates.legend(loc="upper left", ncols=2, fontsize="small")
paths.set(xlabel="x", ylabel="y", aspect="equal", title="Path of the body's x axis, from above")

print("\nOrthogonal fields on the separatrix: the centres, as rows, and the decay to rest")
for name, ratio in RATIOS.items():
    nu = (1, 1, 1)[: 3 if ratio == 1 else 2]
    p = ph.precession.design(ph.Body([1, 1, 0.5]), np.eye(3), ratio=ratio, nu=nu, axis=[0, 0, 1])
    t = np.linspace(0, 30, 121)
    speed = np.linalg.norm(follow(p, t, "exact").omega, axis=-1)
    rests.semilogy(t, speed, label=f"ratio {name}", linestyle="--" if ratio == 2 else "-")
    decay = np.log(speed[-2] / speed[-1]) / t[1]
    print(
        f"ratio {name}: {(p.moments.round(3) + 0.0).tolist()}, as exp(-{decay:.4f} t), {p.verdict}"
    )
print(f"ratio 1/2: u3 over u1 is {abs(p.moments[2, 2] / p.moments[0, 0]):.6f} (published: 4/3)")
rests.set(xlabel="t", ylabel="|ω|", title="Special centres bring the body to rest")
rests.legend()
figure.savefig("three_fields.png", dpi=100)
