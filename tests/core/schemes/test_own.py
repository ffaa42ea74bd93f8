"""Patterns and schemes of one's own, from Python."""

import functools
import inspect
import sys

import numpy as np
import pytest
from helpers import arrays_of, small_network

import cfpipe
from cfpipe.core.statistics import channel

NETWORK = small_network(aps=5)
LINKS = np.random.default_rng(0).random((4, 5)) < 0.6


def nearest(case, count):
    return case.gain >= np.sort(case.gain, axis=1)[:, [-count]]


@pytest.mark.parametrize("weights", ["tailored", "refit"])
@pytest.mark.parametrize("evaluation", ["paper", "strict"])
@pytest.mark.parametrize("samples", ["own", "fresh"])
def test_a_built_in_pattern_scores_as_its_scheme_does(weights, evaluation, samples):
    shared = {"weights": weights, "evaluation": evaluation, "samples": samples, "seed": 3}
    network = small_network(antennas=4)
    found = cfpipe.solve(network, scheme="antenna-ue", leaf_ratio=0.98, **shared)
    awake = found.active.any(axis=0)
    assert (awake.any(axis=1) & ~awake.all(axis=1)).any()
    again = cfpipe.evaluate(network, found.active.astype(int).tolist(), **shared)
    np.testing.assert_allclose(again.se, found.se, rtol=1e-9)
    assert again.power_breakdown_w == pytest.approx(found.power_breakdown_w)
    np.testing.assert_allclose(again.benchmark.se, found.benchmark.se)


@pytest.mark.parametrize("weighting", ["obe", "lsfd"])
def test_refitted_links_give_the_se_of_a_network_of_those_aps_alone(weighting):
    settings = {"combiner": "l-mr", "weighting": weighting}
    point = cfpipe.evaluate(NETWORK, LINKS, weights="refit", **settings)
    for ue, aps in enumerate(LINKS):
        part = {"correlation": NETWORK.correlation[aps], "los": NETWORK.los[aps]}
        alone = cfpipe.solve(cfpipe.make_network(**arrays_of(NETWORK) | part), **settings)
        assert point.se[ue] == pytest.approx(alone.se[ue], rel=1e-8)


@pytest.mark.parametrize(
    ("active", "settings", "message"),
    [
        (LINKS.T, {}, r"shape \(5, 4\), but must be K×M = \(4, 5\).*swap its first two axes"),
        (LINKS[0], {}, r"shape \(5,\)"),
        (LINKS * 0.5, {}, "holds 0.5"),
        (LINKS * 0.999, {}, "holds 0.999"),
        (LINKS * 1e-9, {}, "holds 1e-09.*not indices, gains"),
        (np.where(LINKS, np.nan, 0), {}, "holds nan"),
        ([[1, 0], [1]], {}, "rows differ in length"),
        ("all", {}, "is a str"),
        (None, {}, "must return its pattern"),
        (LINKS[..., None] * [1, 0], {"weighting": "lsfd"}, "lsfd has no weight per antenna"),
        (LINKS, {"weights": "original"}, "weights: a pattern has no sparse solution"),
        (LINKS, {"leaf_ratio": 0.3}, "leaf_ratio: has no effect here"),
        (LINKS, {"scheme": "dcc"}, "scheme: has no effect beside a pattern"),
    ],
)
def test_what_cannot_be_scored_is_refused(active, settings, message):
    with pytest.raises(cfpipe.InputError, match=message):
        cfpipe.evaluate(NETWORK, active, **settings)


def test_an_empty_pattern_serves_no_one():
    point = cfpipe.evaluate(NETWORK, np.zeros((4, 5)))
    assert (point.se.tolist(), point.ee_bit_per_joule) == ([0] * 4, 0)
    assert point.power_w == pytest.approx(2 + 4 * (0.1 + 0.2 / 0.6))


@pytest.mark.parametrize("count", [1, 3])
def test_strongest_is_the_function_that_a_user_would_write(count):
    own = cfpipe.solve(NETWORK, scheme=functools.partial(nearest, count=count))
    built_in = cfpipe.solve(NETWORK, scheme="strongest", links_per_ue=count)
    assert (own.active.any(axis=2).sum(axis=1) == count).all()
    np.testing.assert_array_equal(own.se, built_in.se)


def test_strongest_takes_no_dead_link_and_no_more_aps_than_there_are():
    gain = np.array([[3, 0], [1, 2], [2, 0]]) * 1e-9
    common = {"tx_power_w": 0.1, "noise_power_w": 1e-13, "tau_p": 2, "tau_c": 9}
    network = cfpipe.make_network(correlation=gain[..., None, None], **common)
    point = cfpipe.solve(network, scheme="strongest", links_per_ue=2)
    assert point.active[..., 0].astype(int).tolist() == [[1, 0, 1], [0, 1, 0]]
    every = cfpipe.solve(network, scheme="strongest", links_per_ue=4)
    assert every.active[..., 0].tolist() == (gain.T > 0).tolist()


def test_random_is_dcc_among_nested_sets_that_follow_the_seed():
    def links(share, **seed):
        point = cfpipe.solve(NETWORK, scheme="random", awake_share=share, combiner="l-mr", **seed)
        return point.active[..., 0]

    awake = [links(share).any(axis=0) for share in (0.01, 0.3, 0.5, 1)]
    assert [flags.sum() for flags in awake] == [1, 2, 3, 5]
    assert (np.diff(np.array(awake, int), axis=0) >= 0).all()
    part = {"correlation": NETWORK.correlation[awake[2]], "los": NETWORK.los[awake[2]]}
    among = cfpipe.solve(cfpipe.make_network(**arrays_of(NETWORK) | part), scheme="dcc")
    np.testing.assert_array_equal(links(0.5)[:, awake[2]], among.active[..., 0])
    assert len({tuple(links(0.4, setup=setup).any(axis=0)) for setup in range(20)}) > 5


def test_a_thousand_evaluations_compute_the_statistics_once(monkeypatch):
    calls, real = [], channel.structured_moments
    monkeypatch.setattr(channel, "structured_moments", lambda *a: calls.append(a) or real(*a))
    best = []

    def search(case):
        tried = (case.evaluate(case.rng.random((4, 5)) < 0.5) for _ in range(1000))
        best.append(max(tried, key=lambda point: point.ee_bit_per_joule))
        return best[0].active

    point = cfpipe.solve(NETWORK, scheme=search, weights="refit", power_model="set2", array_w=1)
    assert len(calls) == 1
    assert point.ee_bit_per_joule == pytest.approx(best[0].ee_bit_per_joule, rel=1e-12)
    assert point.benchmark.power_w == best[0].benchmark.power_w


def test_a_scheme_never_sees_the_fresh_draws():
    seen = []
    point = cfpipe.solve(
        NETWORK, scheme=lambda case: seen.append(case.evaluate(LINKS)) or LINKS, samples="fresh"
    )
    np.testing.assert_allclose(seen[0].se, cfpipe.evaluate(NETWORK, LINKS).se)
    assert np.abs(seen[0].se - point.se).max() > 1e-3


def divides(case):
    return 1 / 0


def misshapes(case):
    return case.gain.T > 0


def evaluates_wrongly(case):
    return case.evaluate([1])


def overwrites(case):
    case.network.los[:] = 0


def leaves(case):
    sys.exit("bye")


@pytest.mark.parametrize(
    ("function", "offset", "cause"),
    [
        (divides, 1, "ZeroDivisionError: division by zero"),
        (misshapes, 0, "the pattern has shape (5, 4)"),
        (evaluates_wrongly, 1, "the pattern has shape (1,)"),
        (overwrites, 1, "ValueError: assignment destination is read-only"),
        (leaves, 1, "SystemExit: bye"),
        (nearest, 0, "TypeError: nearest() missing 1 required positional argument"),
    ],
)
def test_a_fault_names_the_users_file_and_line(function, offset, cause):
    line = inspect.getsourcelines(function)[1] + offset
    with pytest.raises(cfpipe.InputError) as caught:
        cfpipe.solve(NETWORK, scheme=functools.partial(function), setup=2)
    start = f"{__file__}, line {line}: {function.__name__}() failed in setup 2: {cause}"
    assert str(caught.value).startswith(start)
