import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from polhode import _native

os.environ["MPLBACKEND"] = "agg"
# A job started in the background ignores Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=2000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(params=_native.SUPPORTED_LEVELS)
def simd_level(request):
    """Runs a test once for each level of vector instructions that this processor has."""
    before = _native.level()
    _native.use(request.param)
    yield request.param
    _native.use(before)
