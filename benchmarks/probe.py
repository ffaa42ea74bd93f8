"""One measurement through the public API.

probe.py NETWORK_JSON SETTINGS_JSON ...: prints the figures of drawing, and of each `solve`.
"""

import json
import resource
import sys
import time

import cfpipe

drawn, *calls = map(json.loads, sys.argv[1:])
# Compiling is left out. Searches take other kernels past some sizes.
small = cfpipe.draw_network(aps=min(drawn["aps"], 70), ues=3, antennas=2, tau_p=2)
for settings in calls:
    cfpipe.solve(small, **settings | {"min_se": 0.1} if "min_se" in settings else settings)

started = time.perf_counter()
network = cfpipe.draw_network(**drawn)
figures = [{"seconds": time.perf_counter() - started}]
for settings in calls:
    started = time.perf_counter()
    point = cfpipe.solve(network, setup=drawn.get("setup", 0), **settings)
    figures.append(
        {
            "seconds": time.perf_counter() - started,
            "ee": point.ee_bit_per_joule,
            "watts": point.power_w,
            "feasible": point.feasible,
            "gap": point.optimality_gap,
            "gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9,
        }
    )
print(json.dumps(figures))
