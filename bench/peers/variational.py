"""heyoka for the transition matrix and for Andoyer's section."""

import time

import heyoka as hy
import numpy as np

from peers import taylor


def _tangents(quaternion):
    """∂(ω, q)/∂(δω, δθ)."""
    x, y, z, w = quaternion / 2
    matrix = np.zeros((7, 6), quaternion.dtype)
    matrix[:3, :3] = np.eye(3)
    matrix[3:, 3:] = [[w, -z, y], [z, w, -x], [-y, x, w], [-x, -y, -z]]
    return matrix


class Variational:
    """With the variational equations that heyoka derives, for all seven variables."""

    def __init__(self, top, real=np.float64):
        options = taylor.options_for(real)
        started = time.perf_counter()
        system = hy.var_ode_sys(taylor.equations(top, real), hy.var_args.vars)
        self.taylor = hy.taylor_adaptive(system, top.start.astype(real), **options)
        self.compile_seconds = time.perf_counter() - started
        self._real, self._start = real, self.taylor.state.copy()

    def transition(self, end):
        self.taylor.time, self.taylor.state[:] = self._real(0), self._start
        self.taylor.propagate_until(self._real(end))
        first, last = _tangents(self._start[3:7]), _tangents(self.taylor.state[3:7])
        last[3:] *= 4
        return last.T @ self.taylor.state[7:].reshape(7, 7) @ first


def _andoyer(moments, p, q, r, x, y, z, w):
    """sin g and cos g, each but for a positive factor."""
    a, b, c = moments[0] * p, moments[1] * q, moments[2] * r
    gamma = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    return gamma[0] * b - gamma[1] * a, (a * gamma[0] + b * gamma[1]) * c - (a * a + b * b) * gamma[
        2
    ]


class Section(taylor.Integrator):
    """With a non-terminal event on g = ±π/2, at which it keeps the time and the state."""

    def __init__(self, top, real=np.float64):
        self._hits = hits = []

        def keep(integrator, t, _):
            hits.append((t, integrator.update_d_output(t).copy()))

        cosine = _andoyer([real(each) for each in top.moments], *taylor.variables())[1]
        event = hy.nt_event(cosine, keep, direction=hy.event_direction.negative, fp_type=real)
        super().__init__(top, real=real, nt_events=[event])

    def crossings(self, start, end):
        """The times of those with g = π/2, after the start."""
        self._hits.clear()
        self.taylor.time, self.taylor.state[:] = self.real(0), start
        self.taylor.propagate_until(self.real(end))
        times, states = map(np.array, zip(*self._hits, strict=True))
        return times[(times > 1e-9) & (_andoyer(self.top.moments, *states.T)[0] > 0)]
