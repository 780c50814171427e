import os
import platform
import sys

from benchmarks import (
    dispatch,
    homes,
    kernels,
    live,
    queries,
    sdk,
    serving,
    validation,
    warm_starts,
)
from thermofleet.precompile import compile_kernels

# In the order of docs/performance.md. The last is for docs/validation.md.
SECTIONS = {
    "homes": homes.real_devices,
    "steppers": kernels.against_steppers,
    "dense": kernels.dense_schedules,
    "scaling": kernels.scaling,
    "assembly": kernels.assembly,
    "gridlabd": kernels.against_gridlabd,
    "equipped": validation.equipped_house,
    "warm-starts": warm_starts.town,
    "analytic": queries.analytic,
    "imports": queries.imports,
    "live": live.fleets,
    "dispatch": dispatch.following,
    "sdk": sdk.in_process,
    "requests": serving.requests,
    "starts": serving.starts,
    "load": serving.load,
    "cluster": serving.cluster,
    "validation": validation.against_gridlabd,
}

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"no benchmark is called {', '.join(unknown)}; there are: {', '.join(SECTIONS)}")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
compile_kernels()
for name in sys.argv[1:] or SECTIONS:
    SECTIONS[name]()
