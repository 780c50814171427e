"""Kernels for a processor with narrower vectors give the same bits, as a mixed cluster needs."""

import sys

import pytest
from llvmlite.binding import get_host_cpu_features

from tests.support.processes import run

PROGRAM = """
import hashlib
from thermofleet_sdk import Client

hours = {"times_s": [3600 * hour for hour in range(24)], "period_s": 86400}
schedule = {"ambient_c": hours | {"values": [hour - 12 for hour in range(24)]}}
homes = {"preset": "heat_pump_home", "count": 3000, "schedule": schedule}
job = Client().submit(
    classes=[homes], duration_s=86400, seed=1, comfort=True, keep_states=True
)
print(hashlib.sha256(repr([job.result().to_dict(), job.states().to_dict()]).encode()).hexdigest())
"""
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}


@pytest.mark.skipif(not get_host_cpu_features().get("avx2"), reason="it runs code for AVX2")
def test_homes_agree_bit_for_bit_with_code_for_avx2():
    assert run(sys.executable, "-c", PROGRAM, **AVX2) == run(sys.executable, "-c", PROGRAM)
