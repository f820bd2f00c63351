import os

from hypothesis import HealthCheck, settings

import harness.offscreen  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

# `make window` runs these, on a screen of their own.
collect_ignore = [] if os.environ.get("REAL_WINDOW") else ["window"]
