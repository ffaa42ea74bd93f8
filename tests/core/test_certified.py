"""A certified plan's promise, on a population whose true outage is known."""

from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from cfpipe.core.network.pool import members
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.numerics.shares import upper_bound
from cfpipe.core.planning import certified, enumerated, training
from cfpipe.core.settings.evidence import Evidence, least_units
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.core.statistics.moments import Moments

APS, UES, OUTAGE, CONFIDENCE = 9, 20, 0.02, 0.9
PRICES = np.ones(APS), np.full(APS, 1e-3)


@cache
def population():
    """The SINR that each AP gives each of 20,000 places. They add up, and the floor is 1."""
    rng = np.random.default_rng(0)
    apart = np.linalg.norm(rng.random((20_000, 1, 2)) - rng.random((APS, 2)), axis=-1)
    return (0.42 / apart) ** 3 * 10 ** (0.4 * rng.standard_normal(apart.shape))


def true_outage(arrays):
    sinr = population()
    return ((sinr[:, list(arrays)].sum(axis=1) < 1) & (sinr.sum(axis=1) >= 1)).mean()


@pytest.fixture(autouse=True)
def places_in_place_of_networks(monkeypatch):
    def evaluator(sinr, method, _):
        ones = np.ones((*sinr.shape, 1, 1), complex)
        moments = Moments(
            ones, np.sqrt(sinr)[..., None, None] * ones, np.ones(UES), 1.0, ones.shape
        )
        floors, transceiver = SimpleNamespace(each=np.ones((2, UES))), SimpleNamespace(full_power=1)
        return SimpleNamespace(moments=lambda _: moments, floors=floors, transceiver=transceiver)

    monkeypatch.setattr(training, "channel_of", lambda sinr, *_: sinr)
    monkeypatch.setattr(training, "evaluator_of", evaluator)


def load(seed, positions, confidence):
    pool = population()[np.random.default_rng(seed).choice(20_000, 2 * positions)]
    settings = NetworkSettings(ues=UES, pool="half")
    setups = positions // UES + 1
    method = method_of("planned", outage=OUTAGE, confidence=confidence, training_setups=setups)
    evidence = confidence and Evidence(setups, UES, len(pool), by_position=True)
    return training.Load(
        UES, 24, lambda s: pool[members(len(pool), settings, s)], method, None, seed, evidence
    )


def test_it_keeps_its_promise_where_the_uncertified_fit_does_not():
    def missed(fit, confidence):
        plans = (fit([load(seed, 500, confidence)], *PRICES)[0] for seed in range(100))
        return np.mean([true_outage(plan.arrays) > OUTAGE for plan in plans])

    assert missed(certified.fit_certified, CONFIDENCE) <= 1 - CONFIDENCE
    assert missed(enumerated.fit_every_set, None) > 1 - CONFIDENCE


def test_with_1000_positions_it_keeps_at_most_two_arrays_more_than_it_must():
    least = next(
        n for n in range(APS) if any(true_outage(s) <= OUTAGE for s in combinations(range(APS), n))
    )
    plans = [
        certified.fit_certified([load(seed, 1000, CONFIDENCE)], *PRICES)[0] for seed in range(20)
    ]
    assert least + 2 < APS
    assert least <= np.mean([len(plan.arrays) for plan in plans]) <= least + 2
    assert all(plan.outage < plan.outage_bound <= OUTAGE for plan in plans)


def test_no_position_is_used_twice_or_for_both_jobs():
    def rows(ues, part):
        evidence, settings = Evidence(10**4, ues, 601), NetworkSettings(ues=ues, pool="half")
        seeds = (Seed(3, n, True, evidence.first_position(n)) for n in getattr(evidence, part))
        found = np.concatenate([members(601, settings, seed) for seed in seeds])
        assert len(set(found)) == len(found) == ues * len(getattr(evidence, part))
        return set(found)

    ranks, certifies = (rows(1, part) for part in ("ranking", "certifying"))
    scored = set(members(601, NetworkSettings(ues=300, pool="half"), Seed(3)))
    assert (len(ranks), len(certifies), len(ranks | certifies | scored)) == (100, 201, 601)
    assert (rows(7, "ranking") <= ranks, rows(7, "certifying") <= certifies) == (True, True)


def test_the_bound():
    assert least_units(method_of(outage=0.02, confidence=0.9).standby) == 114
    none = [upper_bound(np.zeros(n, int), 1, 0.9, True) for n in (113, 114)]
    assert none[0] > 0.02 > none[1]
    apart, together = np.array([1] * 6 + [0] * 94), np.array([6] + [0] * 99)
    assert stats.binom.cdf(6, 600, upper_bound(apart, 6, 0.9, True)) == pytest.approx(0.1)
    # Six that miss together are one event among 100, and so is one setup where setups are units.
    for misses, by_member in ((together, True), (apart, False)):
        assert stats.binom.cdf(1, 100, upper_bound(misses, 6, 0.9, by_member)) == pytest.approx(0.1)
