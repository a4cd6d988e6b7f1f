"""The free gyrostat by Taylor series in long decimals, for starts too touchy for doubles."""

from decimal import Decimal, localcontext

import numpy as np


def _cross(a, b):
    """The coefficient of a product of series, from those of one and the other's in reverse."""
    return (a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]).sum(axis=0)


def integrate_precisely(inertia, rotor, omega, times, digits=40):
    """ω and the quaternion at monotone times, from the identity at t = 0."""
    exact = np.vectorize(lambda x: Decimal(float(x)), otypes=[object])
    order, states = digits, []
    with localcontext(prec=digits + 5):
        tensor = exact(np.diag(inertia) if np.ndim(inertia) == 1 else inertia)
        adjugate = np.array([_cross(tensor[[i - 2]], tensor[[i - 1]]) for i in range(3)])
        inverse = adjugate / (adjugate[0] @ tensor[0])
        w, G, q = (exact(np.zeros((order + 1, size))) for size in (3, 3, 4))
        w[0], q[0, 3], now = exact(omega), Decimal(1), Decimal(0)
        for end in exact(times):
            while now != end:
                G[0] = tensor @ w[0] + exact(rotor)
                for n in range(order):
                    past, rates = q[: n + 1], w[n::-1]
                    G[n + 1] = _cross(G[: n + 1], rates) / (n + 1)
                    w[n + 1] = inverse @ G[n + 1]
                    vector = _cross(past, rates) + past[:, 3] @ rates
                    q[n + 1] = np.append(vector, -(past[:, :3] * rates).sum()) / (2 * n + 2)
                last = max(abs(w[-2:]).max() / abs(w[0]).max(), abs(q[-2:]).max())
                step = min(abs(end - now), last ** (Decimal(-1) / order) / 10).copy_sign(end - now)
                now = end if abs(step) == abs(end - now) else now + step
                powers = np.array([step**n for n in range(order + 1)])
                w[0], q[0] = powers @ w, powers @ q
            states.append(np.append(w[0], q[0]).astype(float))
    return np.array(states)[:, :3], np.array(states)[:, 3:]
