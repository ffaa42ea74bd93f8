"""Requests on tiny networks in every mode, and their best patterns by trying all."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from tiny import CONTROLS, DIRECTIONS, live, rates, tiny_network

import cfpipe
from cfpipe.core.settings.budget import budget
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.size import Size

FAMILIES = {
    "weighted": [
        {"combiner": c, "weighting": w} for c in ("l-mmse", "l-mr") for w in ("obe", "lsfd")
    ],
    "unweighted": [{"combiner": c, "weighting": "none"} for c in ("l-mmse", "l-mr")],
    "partial": [{"combiner": "lp-mmse", "weighting": w} for w in ("obe", "lsfd")],
    "centralised": [{"combiner": "mmse"}],
    "centralised partial": [{"combiner": c} for c in ("p-mmse", "p-rzf")],
}
MODES = list(product(FAMILIES, CONTROLS, DIRECTIONS, ["ee", "power"]))
KINDS = ("linear", "own model", "limit")
DEFAULT_SIZE = Size(aps=10, ues=10, antennas=9, tau_p=5, tau_c=200, sharers=2)


def _radiated_w(usage):
    uplink_w = usage.uplink_time * usage.tx_power_w.sum()
    return 2.5 * (uplink_w + usage.downlink_time * usage.ap_radiated_w.sum())


def with_steps(usage):
    """A card for every two arrays, and a processor for every three links."""
    cards, processors = np.ceil(usage.awake.sum() / 2), np.ceil(usage.links.sum() / 3)
    return 4 + usage.awake.sum() + 9 * cards + 3 * processors + _radiated_w(usage)


def with_traffic(usage):
    """Each AP pays for the rates of its UEs, and for a second fibre past 1.5 bit/s/Hz."""
    traffic = usage.se @ usage.links
    fronthaul = 1.5 * traffic.sum() + 3 * (traffic > 1.5).sum()
    return 4 + 3 * usage.awake.sum() + 0.2 * usage.links.sum() + fronthaul + _radiated_w(usage)


@dataclass
class Request:
    """`settings` are those of a given pattern, and the search takes the `goal` beside them."""

    network: cfpipe.Network
    settings: dict
    goal: str

    def cost(self, point):
        """The built-in model's decoding is no part of the goal."""
        is_own = callable(self.settings["power_model"])
        watts = point.power_w - (0 if is_own else point.power_breakdown_w["cpu"])
        return watts if self.goal == "power" else 1 / point.ee_bit_per_joule

    def search(self, scheme, **more):
        return cfpipe.solve(
            self.network, scheme=scheme, **self.settings | {"goal": self.goal} | more
        )

    @property
    def default_effort(self):
        """The effort that leaves it no more scorings than the default network gets."""
        keys = {"combiner", "weighting", "power_control"} & self.settings.keys()
        method = method_of(**{key: self.settings[key] for key in keys})
        return (budget(method, DEFAULT_SIZE) + 0.5) / budget(method, Size.of(self.network))

    def least_cost(self):
        """Over every pattern of live links that serves all UEs; infinite if none is feasible."""
        network, best, direction = self.network, [np.inf], self.settings["direction"]
        ways = {"tx_power_w": "downlink", "downlink_power_w": "uplink"}
        silent = {key: 0 for key, other in ways.items() if direction != other}
        has_rounds = self.settings["power_control"] in CONTROLS[2:]

        def score_all(case):
            sets = [s for s in product([False, True], repeat=network.aps) if any(s)]
            rows = [[s for s in sets if (s <= own).all()] for own in live(network)]
            for links in sorted(product(*rows), key=np.sum):
                if (np.sum(links, axis=0) > self.settings.get("max_ues_per_ap", np.inf)).any():
                    continue
                # No power model here draws less for more power or traffic.
                can_skip = has_rounds and self.goal == "power" and best[0] < np.inf
                if can_skip and self.cost(case.evaluate(links, **silent)) >= best[0]:
                    continue
                point = case.evaluate(links)
                best[0] = min(best[0], self.cost(point) if point.feasible else np.inf)
            return links

        cfpipe.solve(network, scheme=score_all, **self.settings)
        return best[0]


def draw_request(seed, number):
    """The numbers go through the modes, and meet each mode with each of the `KINDS` in turn.

    Half have unequal APs and floors. The floors are 30% to 97% of the worst UE's SE with all on.
    """
    rng = np.random.default_rng([seed, number])
    family, control, direction, goal = MODES[number % len(MODES)]
    kind = KINDS[(number // len(MODES) + number % len(MODES) // 2 + number % len(MODES) // 6) % 3]
    is_quick = control in CONTROLS[:2] or goal == "power" or kind == "limit"
    shapes = [(4, 3), (4, 3), (5, 2)] if is_quick else [(4, 2), (3, 3)]
    network = tiny_network(rng, *shapes[rng.integers(len(shapes))])
    settings = {"direction": direction, "weights": "refit", "realizations": 30}
    settings |= FAMILIES[family][rng.integers(len(FAMILIES[family]))]
    models = [with_steps, with_traffic] if kind == "own model" else ["set1", "set2", "auer-femto"]
    settings["power_model"] = models[rng.integers(len(models))]
    shares = np.full(network.ues, rng.uniform(0.3, 0.97))
    if rng.random() < 0.5:
        counts = rng.integers(1, network.antennas + 1, (network.aps, 1))
        network = network.replace(antenna_mask=np.arange(network.antennas) < counts)
        if kind != "own model":
            settings["array_w"] = rng.uniform(4.3, 12, network.aps)
        if direction != "uplink":
            settings["ap_power_w"] = rng.uniform(0.05, 0.4, network.aps)
        shares *= rng.uniform(0.3, 1, network.ues)
    fairest = control if control in CONTROLS[:2] else "max-min"
    worst = rates(cfpipe.solve(network, power_control=fairest, **settings), direction).min()
    if kind == "limit":
        settings["max_ues_per_ap"] = rng.integers(1, network.ues, network.aps)
        shares *= 0.7
    settings |= [{}, {}, {"min_se_share": 0.6}, {"min_ue_share": 0.4}][rng.integers(4)]
    settings |= {"min_se": shares * worst, "power_control": control}
    return Request(network, settings | ({"goal": goal} if control == "optimised" else {}), goal)
