"""Networks small enough to try every pattern of, with settings and floors drawn at random."""

from dataclasses import dataclass
from itertools import product

import numpy as np

import cfpipe
from cfpipe.core.network.model import checked_network
from cfpipe.core.settings.registry import COMBINERS

CONTROLS = ("full", "fractional", "max-min", "sum-se", "optimised")
DIRECTIONS = {"uplink": 0, "downlink": 1, "both": 0.5}


def tiny_network(rng, aps=3, ues=2):
    """About one link in five has no path, and the UEs' powers span 13 dB."""
    antennas, tau_p = rng.integers(1, 3, 2).tolist()
    gain = 10 ** rng.uniform(-12.3, -9.8, (aps, ues))
    dead = rng.random((aps, ues)) < 0.2
    dead[rng.integers(aps, size=ues), np.arange(ues)] = False
    gain[dead] = 0
    steering = np.exp(1j * rng.uniform(-3, 3, (aps, ues, 1)) * np.arange(antennas))
    spread = 0.6 * steering[..., None] * steering[..., None, :].conj() + 0.4 * np.eye(antennas)
    return checked_network(
        correlation=gain[..., None, None] * spread,
        los=rng.choice([0, 1.5]) * np.sqrt(gain)[..., None] * steering,
        pilot=np.arange(ues) % tau_p,
        tx_power_w=10 ** rng.uniform(-2, -0.7, ues),
        noise_power_w=4e-13,
        tau_p=tau_p,
        tau_c=200,
    )


def live(network):
    return np.einsum("mknn->km", network.correlation).real > 0


def rates(point, direction):
    """Each UE's SE in each direction in use, if that had all the symbols."""
    time = DIRECTIONS[direction]
    parts = ((point.se - point.downlink_se, 1 - time), (point.downlink_se, time))
    return np.array([se / share for se, share in parts if share])


def every_point(network, **settings):
    """Full activation comes last."""
    points = []

    def score_all(case):
        flags = product([0, 1], repeat=case.gain.size)
        points.extend(case.evaluate(np.reshape(links, case.gain.shape)) for links in flags)
        return points[0].active

    cfpipe.solve(network, scheme=score_all, **settings)
    return points


def watts(point):
    """What `goal: power` lowers, which leaves decoding aside."""
    return point.power_w - point.power_breakdown_w["cpu"]


@dataclass
class Trial:
    """`scoring` is what a given pattern takes, and `searching` what a search takes beside it."""

    network: cfpipe.Network
    scoring: dict
    searching: dict

    def holds(self, point, slack):
        own, full = (rates(p, self.scoring["direction"]) for p in (point, point.benchmark))
        each = own.min() >= self.scoring["min_se"] * (1 - slack)
        least = self.scoring["min_se_share"] * full.sum(axis=1) * (1 - slack)
        return bool(each and (own.sum(axis=1) >= least).all())

    def cost(self, point):
        return watts(point) if self.searching["goal"] == "power" else 1 / point.ee_bit_per_joule

    def search(self, **more):
        return cfpipe.solve(self.network, **self.scoring | self.searching | more)

    def baselines(self):
        rules = [{"scheme": "strongest", "links_per_ue": links} for links in (1, 2, 3)]
        return [
            cfpipe.solve(self.network, **self.scoring, **r) for r in (*rules, {"scheme": "dcc"})
        ]


def draw_trial(seed, **fixed):
    """Its floor lies near the most that full activation, or any pattern, gives the worst UE."""
    rng = np.random.default_rng(seed)
    network = tiny_network(rng, *[(3, 2), (2, 3)][rng.random() < 0.25])

    def pick(among):
        return list(among)[rng.integers(len(among))]

    scoring = {
        "combiner": pick(COMBINERS),
        "weighting": pick(["obe", "lsfd", "none"]),
        "direction": pick(DIRECTIONS),
        "power_control": pick(CONTROLS),
        "power_model": pick(["set1", "earth-pico"]),
        "weights": "refit",
        "realizations": 30,
    } | fixed
    if COMBINERS[scoring["combiner"]].centralised:
        scoring["weighting"] = "none"
    searching = {"scheme": pick(["exact", "exact", "greedy"]), "goal": pick(["ee", "power"])}
    control = scoring["power_control"]
    by_rule = scoring | {"power_control": control if control in CONTROLS[:2] else "full"}
    worst = [rates(p, scoring["direction"]).min() for p in every_point(network, **by_rule)]
    floors = (0.3 * worst[-1], 0.9 * worst[-1], (worst[-1] + max(worst)) / 2.01, 1.2 * max(worst))
    scoring |= {"min_se": pick(floors), "min_se_share": pick([0, 0, 0.8])}
    if control == "optimised":
        scoring["goal"] = searching["goal"]
    return Trial(network, scoring, searching)
