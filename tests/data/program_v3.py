"""A program as written against format version 3. program_v3.json is what it printed there."""

import json
import sys
import tempfile

import numpy as np

import cfpipe


def nearest(case, effort, no_path, sleep_per_antenna_w, fronthaul_w_per_gbps, max_ues_per_ap):
    links = (-case.gain).argsort(axis=1).argsort(axis=1) < effort
    return cfpipe.Decision(links, tx_power_w=np.full(len(links), 0.1))


def two_pilots(network, rng):
    return network.replace(pilot=rng.integers(2, size=network.ues))


names = ("no_path", "sleep_per_antenna_w", "fronthaul_w_per_gbps", "max_ues_per_ap")
day = {"scheme": "planned", "min_se": 0.5, "outage": 0.3, "confidence": 0.8, "hour": 22}
study = {
    "setups": 2,
    "network": {"aps": 4, "ues": 3, "antennas": 2, "tau_p": 2, "layout": "grid"},
    "schemes": {
        "mine": {"function": nearest, "parameters": dict.fromkeys(names, 1) | {"effort": [1, 2]}}
    },
    "transforms": {"two": two_pilots},
    "power_models": {"oran": {"base": "set2"}, "auer-pico": {"cpu_w": 3}},
    "sweeps": {
        "own": {"scheme": ["mine", "dcc"], "transform": ["none", "two"], "power_model": "oran"},
        "best": {"scheme": "exact", "min_ue_share": 0.8, "array_w": {"each": [1, 2, 3, 4]}},
        "day": day | {"training_setups": 30, "power_model": "auer-pico"},
    },
}
for sweep in study["sweeps"].values():
    sweep["combiner"] = "l-mr"
with tempfile.TemporaryDirectory() as folder:
    results = cfpipe.run_study(study, folder, progress=False)
    numbers = [*results.points["power_w"], *results.ues["se"], *results.schedule["awake"]]
    numbers += [*results.plans["outage_bound"], *results.summary["ee_gain"]]
    numbers += [*results.table("own", x="effort", y="power_w", labels={"mine": "M"})["power_w"]]
stored = cfpipe.load_results(sys.argv[1])
numbers += [*stored.table("gains", x="min_se", y="power_w")["power_w"], len(stored.timings)]
print(json.dumps(list(map(float, numbers))))
