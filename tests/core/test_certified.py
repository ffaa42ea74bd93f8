"""A certified plan's promise, on a population whose true outage is known."""

from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from cfpipe.core.network.pool import members
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.numerics.shares import BOUNDS, bound_by_group, bound_by_member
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


def load_of(draw, setups, by_position, outage=OUTAGE):
    method = method_of("planned", outage=outage, confidence=CONFIDENCE, training_setups=setups)
    evidence = Evidence(setups, UES, by_position=by_position)
    return training.Load(UES, 24, draw, method, None, 0, evidence)


def fitted(load):
    """The plan for three arrays."""
    return certified.fit_certified([load], *(prices[:3] for prices in PRICES))[0]


def broken_promises(by_position, jammed, strays):
    """The share of plans that let array 2 sleep, at a target of 10%, with 22 setups to certify.

    All the UEs of a `jammed` share of those setups need array 2, and `strays` in each other one.
    """
    rng = np.random.default_rng(1)

    def draw(seed):
        needy = 0 if seed.setup < 11 else UES if rng.random() < jammed else strays
        return np.where(np.arange(UES)[:, None] < needy, [0, 0, 2], [2, 0.1, 0])

    plans = (fitted(load_of(draw, 33, by_position, 0.1)) for _ in range(200))
    return np.mean([2 not in plan.arrays for plan in plans])


def test_only_the_bound_by_setup_holds_where_whole_setups_miss_together():
    """The outage is 10.7%, and 0.94²² = 26% of the plans see no jammed setup."""
    assert broken_promises(True, 0.06, 1) > 2 * (1 - CONFIDENCE)
    assert broken_promises(False, 0.06, 1) <= 1 - CONFIDENCE


def test_the_bound_by_setup_errs_as_often_as_no_setup_misses():
    assert broken_promises(False, 0.12, 0) == pytest.approx(0.88**22, abs=0.04)


def test_the_setups_that_certify_have_no_say_in_the_ranking():
    """Array 0 alone serves those that rank, and array 1 alone those that certify."""

    def draw(seed):
        return np.tile([2, 0.1, 0.2] if seed.setup < 10 else [0.1, 2, 0.2], (UES, 1))

    assert fitted(load_of(draw, 30, True)).arrays == (0, 1, 2)


@pytest.mark.parametrize("failing", [0, 1, 2])
def test_no_set_is_tested_after_one_that_failed(monkeypatch, failing):
    """Fewer arrays can miss less, as where a search chooses the powers."""

    def misses(seen, awake):
        return np.full((len(seen.load.numbers), UES), len(awake) == failing)

    monkeypatch.setattr(certified.Seen, "misses", misses)
    assert len(fitted(load_of(lambda _: np.full((UES, 3), 2), 30, True)).arrays) == failing + 1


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


@pytest.mark.parametrize("bound", [bound_by_member, bound_by_group])
def test_the_least_evidence_is_just_enough(bound):
    assert least_units(method_of(outage=0.02, confidence=0.9).standby) == 114
    none = [bound(np.zeros(n, int), 1, 0.9) for n in (113, 114)]
    assert none[0] > 0.02 > none[1] == pytest.approx(1 - 0.1 ** (1 / 114))
    assert bound(np.full(5, 3), 3, 0.9) == 1


def test_the_bounds_by_hand():
    apart, together = np.array([1] * 6 + [0] * 94), np.array([6] + [0] * 99)
    assert stats.binom.cdf(6, 600, bound_by_member(apart, 6, 0.9)) == pytest.approx(0.1)
    # Six that miss together are one event among 100.
    assert stats.binom.cdf(1, 100, bound_by_member(together, 6, 0.9)) == pytest.approx(0.1)
    # The shares sum to 1, where h = 2 is best, and to 1/6, where h = 1 is.
    none, one = stats.binom.pmf([0, 1], 100, bound_by_group(apart, 6, 0.9))
    assert 2 * none + one == pytest.approx(0.1)
    assert (1 - bound_by_group(apart[5:], 6, 0.9)) ** 95 == pytest.approx(0.1 * 5 / 6)


@pytest.mark.parametrize(
    ("groups", "size", "confidence"), [(400, 400, 0.5), (30, 20, 0.9), (120, 4, 0.99)]
)
def test_the_bound_by_group_covers_each_share_of_two_values(groups, size, confidence):
    """The chances are exact. Clopper and Pearson's on the rounded sum fails the first case."""
    for low, high in ((0, 1), (0, size // 2), (0, size), (1, size), (size // 100 + 1, size)):
        for highs in range(8):
            misses = np.where(np.arange(groups) < highs, high, low)
            # So many high groups or fewer give a bound that is below any larger mean.
            chance = (size * bound_by_group(misses, size, confidence) - low) / (high - low)
            assert stats.binom.cdf(highs, groups, min(chance, 1)) <= 1 - confidence + 1e-9


def test_the_rounded_bound_counts_part_of_a_setup_as_a_whole_one():
    for misses in ([1] + [0] * 99, [1] * 6 + [0] * 94):
        bound = BOUNDS["rounded-setup"](np.array(misses), 6, 0.9)
        assert stats.binom.cdf(1, 100, bound) == pytest.approx(0.1)
