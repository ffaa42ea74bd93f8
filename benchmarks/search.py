"""The search on the default network: more effort, looser floors and more UEs.

The second part of `make test-search`. Any arguments are the numbers of the setups to take.
"""

import sys
import time
from itertools import pairwise, product
from typing import Any

import numpy as np

import cfpipe

# The shares of its own SE that each UE keeps, from the loosest. More effort is tried on the second.
SHARES = (0.5, 0.55, 0.6)
SCALAR = {"combiner": "l-mr", "weighting": "lsfd"}
DOWN = {"direction": "downlink"}


def with_cards(usage: cfpipe.Usage) -> float:
    """A card for every three arrays."""
    cards = np.ceil(usage.awake.sum() / 3)
    return float(10 + 4 * usage.awake.sum() + 40 * cards + usage.links.sum() + usage.se.sum() / 4)


MODES: dict[str, dict[str, Any]] = {
    "uplink, 4 UEs for each AP": {"max_ues_per_ap": 4},
    "uplink, a power model with steps": {"power_model": with_cards},
    "uplink, optimised": {"power_control": "optimised"},
    "downlink": DOWN,
    "uplink, fractional, L-MR with LSFD": SCALAR | {"power_control": "fractional"},
    "downlink, sum-se, L-MR with LSFD": SCALAR | DOWN | {"power_control": "sum-se"},
}


def efficiency(setup: int, share: float, **settings: Any) -> float:
    """The EE of `exact`, or 0 if it finds no feasible pattern."""
    network = cfpipe.draw_network(setup=setup)
    point = cfpipe.solve(network, setup=setup, scheme="exact", min_ue_share=share, **settings)
    return point.ee_bit_per_joule * point.feasible


def effort_and_floors(setups: list[int]) -> None:
    for name, mode in MODES.items():
        gains, losses = [], []
        for setup in setups:
            found = [efficiency(setup, share, **mode) for share in SHARES]
            losses += [1 - loose / tight for loose, tight in pairwise(found) if tight]
            more = efficiency(setup, SHARES[1], effort=10, **mode)
            gains.append(f"{more / found[1] - 1:.1%}" if found[1] else f"feasible: {more > 0}")
        worse = sum(loss > 1e-3 for loss in losses)
        print(
            f"{name}: ten times the effort gains {', '.join(gains)}; a looser floor is over 0.1% "
            f"worse in {worse} of {len(losses)}, by at most {max([0, *losses]):.1%}",
            flush=True,
        )


def seconds_of_greedy(ues: int, **settings: Any) -> float:
    """The median over three setups of the CPU time beyond that of the statistics."""

    def seconds(network: cfpipe.Network, **more: Any) -> float:
        start = time.process_time()
        cfpipe.solve(network, combiner="l-mr", **more)
        return time.process_time() - start

    networks = (cfpipe.draw_network(ues=ues, antennas=4, setup=setup) for setup in range(3))
    extra = [seconds(own, scheme="greedy", **settings) - seconds(own) for own in networks]
    return float(np.median(extra))


def scaling() -> None:
    seconds_of_greedy(10)  # loads the kernels
    for floor, effort in product(({}, {"min_ue_share": 0.5}, {"min_se_share": 0.9}), (1, 0)):
        settings = floor | {"effort": effort}
        few, many = (seconds_of_greedy(ues, **settings) for ues in (10, 100))
        print(f"greedy {settings}: {few:.3f} s for 10 UEs, {many:.2f} s for 100: {many / few:.0f}×")


if __name__ == "__main__":
    scaling()
    effort_and_floors([int(word) for word in sys.argv[1:]] or [10, 11])
