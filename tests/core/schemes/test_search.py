"""The parts of the search: its table, its budget, its loop and its bound."""

import re
from itertools import product

import numpy as np
import pytest
from enumeration import DEFAULT_SIZE, with_steps
from helpers import ROOT, small_network
from tiny import every_point

import cfpipe
from cfpipe.core.evaluate import channel_of
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.schemes import loop, power_bound, search
from cfpipe.core.schemes.proposers.simple import few_arrays
from cfpipe.core.schemes.proposers.turns import in_turns
from cfpipe.core.schemes.scoreboard import Scoreboard
from cfpipe.core.scoring.evaluator import evaluator_of
from cfpipe.core.search.exact import exact_search
from cfpipe.core.settings.budget import budget
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.relevance import canonical

MANUAL = (ROOT / "docs/search.md").read_text(encoding="utf-8")
SCALAR = {"combiner": "l-mr", "weighting": "lsfd", "weights": "refit"}


def board_of(network, **settings):
    method = canonical(method_of("exact", **settings))
    return Scoreboard(evaluator_of(channel_of(network, method, Seed(0)), method, PowerModel()))


def test_the_manual_lists_the_proposers_in_their_order():
    listed = re.findall(r"^\| `(\w+)` \| [^\d]", MANUAL.partition("## The loop")[0], re.MULTILINE)
    assert listed == [proposer.__name__ for proposer in search.PROPOSERS]


@pytest.mark.parametrize(
    ("settings", "own"),
    [
        ({}, {"plain_uplink"}),
        ({"combiner": "mmse"}, {"plain_uplink"}),
        ({"direction": "downlink"}, {"corrected_floors"}),
        ({"power_control": "max-min"}, {"corrected_floors"}),
        ({"power_control": "optimised"}, {"on_fixed_vectors"}),
        ({"power_control": "optimised", "combiner": "p-rzf"}, {"on_fixed_vectors", "in_turns"}),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_which_proposers_a_request_gets(settings, own):
    method = canonical(method_of("exact", **settings))
    running = {p.__name__ for p, applies in search.PROPOSERS.items() if applies(method, 10)}
    assert running == own | {"baselines", "few_arrays"}


def test_the_budget_is_the_manuals():
    rows = re.findall(r"^\| (`.*`) \| [\d,]+ \| (\d+) \| (\d+) \|$", MANUAL, re.MULTILINE)
    tiny = type(DEFAULT_SIZE)(2, 2, 1, 1, 9, 2)
    assert len(rows) == 3
    for names, usual, most in rows:
        for control in re.findall("`(.*?)`", names):
            method = method_of("exact", power_control=control)
            assert (budget(method, DEFAULT_SIZE), budget(method, tiny)) == (int(usual), int(most))
            assert budget(method.having(effort=3), tiny) == 3 * int(most)


@pytest.mark.parametrize("effort", [0, 0.05, 0.2])
def test_the_loop_spends_its_budget_and_no_more(effort):
    board = board_of(small_network(aps=6), direction="downlink", effort=effort, **SCALAR)
    board.score(board.evaluator.usable)
    loop.improve(board)
    assert len(board.scored) == 1 + round(300 * effort)


def test_a_looser_floor_is_no_worse_where_the_uplink_misleads():
    network = cfpipe.draw_network(aps=5, ues=4, antennas=2, tau_p=2, layout="random", seed=65)
    asked = SCALAR | {"scheme": "exact", "direction": "downlink"}
    loose, tight = (cfpipe.solve(network, min_se=se, **asked) for se in (0.4, 0.5))
    proposed = cfpipe.solve(network, min_se=0.4, effort=0, **asked)
    assert loose.ee_bit_per_joule >= tight.ee_bit_per_joule * (1 - 1e-9)
    assert loose.ee_bit_per_joule > 7.5e6 > proposed.ee_bit_per_joule


def test_the_loop_starts_again_to_leave_a_local_optimum(monkeypatch):
    asked, gains = SCALAR | {"direction": "downlink", "min_ue_share": 0.5}, []

    def from_everything_on(network):
        board = board_of(network, **asked)
        board.score(board.evaluator.usable)
        loop.improve(board)
        return board.best.merit[-1]

    for seed in range(6):
        network = small_network(seed, aps=5, layout="random")
        with monkeypatch.context() as patch:
            patch.setattr(loop, "_SCORINGS_PER_START", 1000)
            once = from_everything_on(network)
        gains.append(from_everything_on(network) / once)
    assert (min(gains) > 1 - 1e-9, max(gains) > 1.02) == (True, True)


def test_the_sets_of_few_arrays_are_all_there_if_the_budget_allows():
    board = board_of(small_network(aps=4), **SCALAR)
    patterns = [proposal.active for proposal in few_arrays(board, exact_search)]
    assert sorted(int(active[..., 0].sum()) for active in patterns) == [4] * 4 + [8] * 6
    assert len({active.tobytes() for active in patterns}) == 10


@pytest.mark.parametrize("goal", ["ee", "power"])
def test_a_pattern_that_must_lose_does(goal):
    board = board_of(small_network(ues=2), goal=goal, min_se=0.05, direction="both", **SCALAR)
    whole_arrays = board.evaluator.channel.whole_arrays
    every = [np.reshape(flags, (2, 3)) for flags in product([False, True], repeat=6)]
    scores = [board.score(whole_arrays(links)) for links in every]
    skipped = [
        (own, other) for own, other in product(scores, scores) if board.must_lose(own.links, other)
    ]
    assert all(own.merit < other.merit for own, other in skipped)
    assert any(own.is_feasible for own, _ in skipped) == (goal == "power")


@pytest.mark.parametrize("control", ["max-min", "sum-se"])
def test_a_search_scores_a_pattern_as_it_is_scored_alone(control):
    for seed in range(3):
        network = small_network(seed)
        asked = {"power_control": control, "combiner": "lp-mmse", "weights": "refit"}
        asked |= {"realizations": 30}
        free = cfpipe.evaluate(network, np.ones((4, 3)), **asked)
        kept = free.se.sum() / free.benchmark.se.sum()
        asked |= {"min_se": 0.99 * free.se.min(), "min_se_share": min(kept, 1)}
        alone, board = (
            cfpipe.evaluate(network, np.ones((4, 3)), **asked),
            board_of(network, **asked),
        )
        np.testing.assert_allclose(board.score(alone.active).transmission.se, alone.se, rtol=1e-9)


def test_turns_go_on_to_fewer_arrays():
    """At fixed powers, the search stops with an array that other powers let sleep."""
    fewer = []
    for seed in range(6):
        network = small_network(seed, aps=5, layout="random")
        asked = {"combiner": "mmse", "power_control": "optimised", "realizations": 30}
        board = board_of(network, goal="power", min_ue_share=0.5, **asked)
        board.score(board.evaluator.usable)
        found = [board.add(proposal.transmission) for proposal in in_turns(board, exact_search)]
        assert all(scored.is_feasible for scored in found)
        fewer.append(found[-1].links.any(axis=0).sum() < found[0].links.any(axis=0).sum())
    assert any(fewer)


@pytest.mark.parametrize("enumerated", [18, 0])
def test_the_bound_lies_below_every_pattern_where_it_is_not_tight(enumerated, monkeypatch):
    monkeypatch.setattr(power_bound, "ENUMERATED_APS", enumerated)
    slack = []
    for seed in range(4):
        network = small_network(seed, aps=3, ues=2, tau_p=1)
        asked = SCALAR | {"goal": "power", "power_control": "optimised"}
        asked["min_se"] = 0.8 * cfpipe.solve(network, power_control="max-min", **SCALAR).se.min()
        board = board_of(network, **asked)
        every = (np.reshape(flags, (2, 3)) for flags in product([False, True], repeat=6))
        for links in every:
            board.score(board.evaluator.channel.whole_arrays(links))
        bound = power_bound.least_w(board.evaluator, board.best.transmission, board.budget)
        slack.append(1 + bound / board.best.merit[-1])
    assert -1e-9 < min(slack) <= max(slack) < 0.5
    assert max(slack) > 0.01


@pytest.mark.parametrize("control", ["full", "optimised"])
@pytest.mark.parametrize("model", [{"power_model": with_steps}, {"fronthaul_w_per_gbps": 50}])
def test_prices_that_are_estimates_prove_nothing(model, control):
    network, asked = small_network(ues=2), SCALAR | {"goal": "power", "power_control": control}
    asked |= {"scheme": "exact", "min_se": 0.05, "effort": 0.1}
    assert cfpipe.solve(network, **asked).optimality_gap is not None
    assert cfpipe.solve(network, **asked, **model).optimality_gap is None


def test_the_loop_finds_a_step_that_the_prices_hide():
    missed = 0
    for seed in range(4):
        network = small_network(seed, aps=4, ues=2, layout="random")
        asked = SCALAR | {"power_model": with_steps}
        best = max(point.ee_bit_per_joule for point in every_point(network, **asked))
        for scheme in ("exact", "greedy"):
            point = cfpipe.solve(network, scheme=scheme, **asked)
            assert point.ee_bit_per_joule == pytest.approx(best)
        proposed = cfpipe.solve(network, scheme="greedy", effort=0, **asked)
        missed += proposed.ee_bit_per_joule < 0.99 * best
    assert missed
