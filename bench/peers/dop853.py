"""SciPy's DOP853, or another of its methods, with a torque given as a Python function."""

from scipy.integrate import solve_ivp


def final(top, end, torque, tolerance, method="DOP853"):
    a, b, c = top.moments.tolist()

    def rates(t, state):
        p, q, r, x, y, z, w = state.tolist()
        m1, m2, m3 = torque(t, state[:3], state[3:]).tolist() if torque else (0, 0, 0)
        return (
            ((b - c) * q * r + m1) / a,
            ((c - a) * r * p + m2) / b,
            ((a - b) * p * q + m3) / c,
            (w * p + y * r - z * q) / 2,
            (w * q + z * p - x * r) / 2,
            (w * r + x * q - y * p) / 2,
            -(x * p + y * q + z * r) / 2,
        )

    return solve_ivp(rates, (0, end), top.start, method, rtol=tolerance, atol=tolerance).y[:, -1]
