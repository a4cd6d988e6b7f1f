"""The time of a fit, with no first guess. Its error is that of the ratios, from noise of 2%."""

from functools import partial

import numpy as np

import polhode as ph
from fit_study import attitudes, rates, tumbling
from timing import Row, race


def fit():
    for read in (rates, attitudes):
        for turn in (30, 1000):
            random = np.random.default_rng(0)
            ratios, motion = tumbling(random, samples=10_000, turn=turn)
            (ours,) = race(partial(ph.fit, motion.t, **read(random, motion)))
            name = f"fit: 10,000 {read.__name__} over {turn:,} radians"
            yield Row(name, ours.seconds, np.abs(ours.result.ratios - ratios).max(), aim="1 s")


BENCHMARKS = {"fit": fit}
