"""heyoka: the fastest peer and, in long double, the reference."""

import time

import heyoka as hy
import numpy as np

from polhode import _native

BATCH_SIZES = (4, 8, 16)

# Each compile time is then that of a first use.
hy.llvm_state.set_diskcache_enabled(False)
hy.llvm_state.set_memcache_limit(0)


def _gyroscopic(moments):
    """(B − C)/A and its cyclic kin."""
    return (np.roll(moments, -1, axis=-1) - np.roll(moments, -2, axis=-1)) / moments


def variables():
    return hy.make_vars(*"pqrxyzw")


def equations(top, real, torque=None):
    """Euler's equations with every constant folded. Only a free ensemble's moments may vary.

    `torque(t, omega, quaternion)` adds to the weight's.
    """
    p, q, r, x, y, z, w = variables()
    moments, weight = top.moments.astype(real), np.array(top.weight, real)
    varying = moments.ndim > 1
    factors = [hy.par[i] if varying else hy.expression(_gyroscopic(moments)[i]) for i in range(3)]
    rates = [factors[0] * (q * r), factors[1] * (r * p), factors[2] * (p * q)]
    if weight.any():
        gamma = [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x**2 + y**2)]
        for i, j, k in (0, 1, 2), (1, 2, 0), (2, 0, 1):
            rates[i] += hy.expression(weight[k] / moments[i]) * gamma[j]
            rates[i] -= hy.expression(weight[j] / moments[i]) * gamma[k]
    if torque is not None:
        for i, part in enumerate(torque(hy.time, np.array([p, q, r]), np.array([x, y, z, w]))):
            rates[i] += hy.expression(1 / moments[i]) * part
    turning = [w * p + y * r - z * q, w * q + z * p - x * r, w * r + x * q - y * p]
    turning = [0.5 * rate for rate in turning] + [-0.5 * (x * p + y * q + z * r)]
    return list(zip((p, q, r, x, y, z, w), rates + turning, strict=True))


def options_for(real):
    if real is np.float64:
        # fast_math and slp_vectorize are left off: on these equations they slow it down.
        return {"force_avx512": _native.level() == "avx512"}
    return {"fp_type": real, "compact_mode": True, "high_accuracy": True}


class Integrator:
    """Compiled once for a problem: for one body, or with `batch` for so many at a time."""

    def __init__(self, top, *, real=np.float64, batch=None, torque=None, **options):
        self.top, self.real, self.batch, self.torque = top, real, batch, torque
        kind = hy.taylor_adaptive_batch if batch else hy.taylor_adaptive
        state = np.ones((7, batch) if batch else 7, real)
        options |= options_for(real)
        started = time.perf_counter()
        self.taylor = kind(equations(top, real, torque), state, **options)
        self.compile_seconds = time.perf_counter() - started

    def with_tolerance(self, tol):
        return Integrator(self.top, batch=self.batch, torque=self.torque, tol=tol)

    def _restart(self, top):
        if self.batch:
            self.taylor.set_time(0.0)
        else:
            self.taylor.time = self.real(0)
        self.taylor.state[:] = top.start.T
        if self.taylor.pars.size:
            self.taylor.pars[:] = _gyroscopic(top.moments.astype(self.real)).T

    def final(self, top, end):
        self._restart(top)
        self.taylor.propagate_until(self.real(end))
        return self.taylor.state.T.copy()

    def sampled(self, top, times):
        """The states at `times`, which rise from 0."""
        self._restart(top)
        return self.taylor.propagate_grid(times.astype(self.real, copy=False))[-1]

    def ensemble(self, top, end):
        """The final states of all members, whose number the batch size divides."""
        size = self.batch or 1
        starts = range(0, len(top.omega), size)
        picks = [slice(i, i + size) if self.batch else i for i in starts]
        return np.vstack([self.final(top.members(pick), end) for pick in picks])


class Watching(Integrator):
    """One body, with a non-terminal event `function(*state)`. `final` leaves its `times`."""

    def __init__(self, top, function, *, real=np.float64):
        self.times = times = []
        event = hy.nt_event(function(*variables()), lambda _, t, __: times.append(t), fp_type=real)
        super().__init__(top, real=real, nt_events=[event])

    def final(self, top, end):
        self.times.clear()
        return super().final(top, end)


class Stopping(Integrator):
    """Each member runs until `function(*state)` is zero, or else to the end."""

    def __init__(self, top, function, *, real=np.float64, batch=None):
        zero = function(*variables())
        event = hy.t_event_batch(zero) if batch else hy.t_event(zero, fp_type=real)
        super().__init__(top, real=real, batch=batch, t_events=[event])

    def final(self, top, end):
        self.taylor.reset_cooldowns()
        if not self.batch:
            return super().final(top, end)
        # An event in one lane stops the whole batch. That lane then stays, and the rest go on.
        self._restart(top)
        ends, states = np.full(self.batch, end), np.empty((self.batch, 7))
        running = set(range(self.batch))
        while running:
            self.taylor.propagate_until(ends)
            for lane, (outcome, *_) in enumerate(self.taylor.propagate_res):
                if lane in running and outcome != hy.taylor_outcome.success:
                    running.remove(lane)
                    ends[lane], states[lane] = self.taylor.time[lane], self.taylor.state[:, lane]
        return states


def reference(top, torque=None):
    return Integrator(top, real=np.longdouble, torque=torque)
