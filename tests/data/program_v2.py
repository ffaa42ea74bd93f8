"""A program as written against format version 2. program_v2.json is what it printed there."""

import functools
import json
import sys

import numpy as np

import cfpipe


def nearest(case: cfpipe.Case, count: int, transform: str = "none"):
    links = case.gain >= np.sort(case.gain, axis=1)[:, [-count]]
    return links if case.evaluate(links).se.min() > 0 and transform == "none" else ~links


drawn = cfpipe.draw_network(aps=4, ues=5, antennas=2, tau_p=2, seed=3, setup=1)
fewer = {key: vars(drawn)[key][:3] for key in ("correlation", "los")}
network = cfpipe.make_network(**vars(drawn) | fewer)
calls = [
    {"scheme": functools.partial(nearest, count=2), "weights": "refit"},
    {"scheme": "strongest", "links_per_ue": 2, "direction": "both", "power_control": "fractional"},
    {"scheme": "random", "combiner": "p-rzf", "direction": "downlink", "ap_power_w": 0.1},
    {"scheme": "dcc", "combiner": "mmse", "bound": "instantaneous", "power_control": "max-min"},
    {"scheme": "dcc", "power_control": "optimised", "goal": "power", "min_se": 0.1},
    {"scheme": "exact", "goal": "power", "min_se": 0.2, "power_model": "earth-pico"},
]
points = [cfpipe.solve(network, seed=2, realizations=100, **settings) for settings in calls]
points.append(cfpipe.evaluate(network, np.eye(3)[[0, 1, 2, 0, 1]], combiner="l-mr"))
numbers = []
for point in points:
    numbers += [*point.se, *point.tx_power_w, *point.downlink_power_w, *point.ap_radiated_w]
    numbers += [point.power_w, point.optimality_gap is None, *point.power_breakdown_w.values()]
samples = 1e-5 * np.random.default_rng(0).normal(size=(50, 3, 2, 2))
numbers += [*cfpipe.solve(cfpipe.network_from_samples(samples, tau_p=2), combiner="l-mr").se]
results = cfpipe.load_results(sys.argv[1])
numbers += [len(results.days), *results.schedule["awake"], len(results.plans)]
print(json.dumps(list(map(float, numbers))))
