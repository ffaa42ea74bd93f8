"""Local search for large networks, in which a move touches only the UEs near one array.

At an `se_price` in watts for each bit/s/Hz, a UE has a value: that of its SE, less its links' watts
and a penalty for missing its floor. An array closes, or opens in place of some of its neighbours,
if that raises the values by more than its own watts.
"""

from typing import NamedTuple

import numpy as np

from cfpipe.core.energy.prices import Prices
from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.numerics.compiled import helper, kernel
from cfpipe.core.search.links import rate_of_sum

# A UE looks at this many of its strongest awake APs beyond those that it has.
_CANDIDATES = 24
# Swaps matter while a UE has few links and pilot contamination makes pairs of APs complementary.
SWAP_LINKS = 4
_NEIGHBOURS = 6
_PENALTY_W = 1e7
_GAIN_W = 1e-7


class Terms(NamedTuple):
    """`ranking` (K, M) lists each UE's APs from the strongest. `profiles` (M, K) have unit norm."""

    gains: Complex
    ranking: Index
    profiles: Real
    floors: Real
    data_share: float
    array_w: Real
    link_w: Real

    @staticmethod
    def of(gains: Complex, floors: Real, data_share: float, prices: Prices) -> "Terms":
        strength = gains[..., 0, 0].real.clip(0)
        ranking = np.argsort(-strength, axis=1, kind="stable")
        shapes = np.sqrt(strength / np.maximum(strength.max(axis=1, keepdims=True), 1e-300)).T
        profiles = shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-300)
        watts = prices.whole_array, prices.whole_link
        return Terms(gains, ranking, np.ascontiguousarray(profiles), floors, data_share, *watts)


@helper
def _value(terms: Terms, se_price: float, ue: int, se: float, watts: float) -> float:
    missing = terms.floors[ue] - se
    penalty = _PENALTY_W * (missing + 1e-4) if missing > 0 else 0.0
    return se_price * se - watts - penalty


@helper
def _improve(
    terms: Terms, se_price: float, ue: int, links: Mask, awake: Mask, news: Mask
) -> tuple[float, float]:
    """Return one UE's value and SE, after adding, dropping and swapping its links (M,).

    The first move looks only at the `news` among the awake arrays.
    """
    gains, size = terms.gains[ue], terms.gains.shape[-1]
    work = np.zeros((4, size, size), np.complex128)
    total, rest, zero = work[1], work[2], work[3]
    own, others = np.empty(len(links), np.int64), np.empty(_CANDIDATES, np.int64)
    while True:
        count = spare = 0
        total[:] = watts = 0.0
        for ap in terms.ranking[ue]:
            if links[ap]:
                own[count], count, watts = ap, count + 1, watts + terms.link_w[ap]
                for i in range(size):
                    for j in range(i + 1):
                        total[i, j] += gains[ap, i, j]
            elif news[ap] and spare < _CANDIDATES:
                others[spare], spare = ap, spare + 1
        se = rate_of_sum(total, zero, terms.data_share, work[0])
        value = _value(terms, se_price, ue, se, watts)
        best, out, new, new_w = value + _GAIN_W, -1, -1, watts
        for place in range(-1, count):  # −1 drops nothing
            for i in range(size):
                for j in range(i + 1):
                    rest[i, j] = total[i, j] - (gains[own[place], i, j] if place >= 0 else 0)
            rest_w = watts - (terms.link_w[own[place]] if place >= 0 else 0)
            # Of many links, only the weakest is worth a swap.
            swaps = place < 0 or count <= SWAP_LINKS or place == count - 1
            for other in range(-(place >= 0), spare if swaps else 0):
                added = gains[others[other]] if other >= 0 else zero
                rate = rate_of_sum(rest, added, terms.data_share, work[0])
                tried_w = rest_w + (terms.link_w[others[other]] if other >= 0 else 0)
                tried = _value(terms, se_price, ue, rate, tried_w)
                if tried > best + 1e-12 * abs(best):
                    best, out, new, new_w = tried, place, other, tried_w
        if out < 0 and new < 0:
            return value, se
        if out >= 0:
            links[own[out]] = False
        if new >= 0:
            links[others[new]] = True
        rest[:] = 0
        news = awake
        for ap in range(len(links)):  # the subtraction above can cancel, so it is not trusted
            if links[ap]:
                for i in range(size):
                    for j in range(i + 1):
                        rest[i, j] += gains[ap, i, j]
        rate = rate_of_sum(rest, zero, terms.data_share, work[0])
        if _value(terms, se_price, ue, rate, new_w) <= value:
            if out >= 0:
                links[own[out]] = True
            if new >= 0:
                links[others[new]] = False
            return value, se


@helper
def _close(terms: Terms, se_price: float, ap: int, links: Mask, awake: Mask, values: Real) -> float:
    """Close an array if that pays, and return the gain."""
    users = np.flatnonzero(links[:, ap])
    rows, after = np.empty((len(users), len(awake)), np.bool_), values.copy()
    awake[ap], gain = False, terms.array_w[ap]
    for place in range(len(users)):
        ue = users[place]
        for other in range(len(awake)):
            rows[place, other] = links[ue, other] and other != ap
        after[ue] = _improve(terms, se_price, ue, rows[place], awake, awake)[0]
        gain += after[ue] - values[ue]
        if gain <= _GAIN_W:
            awake[ap] = True
            return 0.0
    for place, ue in enumerate(users):
        values[ue] = after[ue]
        for other in range(len(awake)):
            links[ue, other] = rows[place, other]
    return gain


@helper
def _is_candidate(ranking: Index, ap: int, links: Mask, awake: Mask) -> bool:
    spare = 0
    for other in ranking:
        if other == ap or spare == _CANDIDATES:
            break
        spare += awake[other] and not links[other]
    return spare < _CANDIDATES


@helper
def _open(terms: Terms, se_price: float, ap: int, links: Mask, awake: Mask, values: Real) -> float:
    """Open an array, close what that frees among its neighbours, and return the gain."""
    gain, likeness = -terms.array_w[ap], np.zeros(len(awake))
    for other in range(len(awake)):
        for ue in range(len(links) if awake[other] else 0):
            likeness[other] += terms.profiles[ap, ue] * terms.profiles[other, ue]
    opened = np.zeros(len(awake), np.bool_)
    awake[ap] = opened[ap] = True
    for ue in range(len(links)):
        if _is_candidate(terms.ranking[ue], ap, links[ue], awake):
            gain -= values[ue]
            values[ue] = _improve(terms, se_price, ue, links[ue], awake, opened)[0]
            gain += values[ue]
    for _ in range(_NEIGHBOURS):
        nearest = int(likeness.argmax())
        if likeness[nearest] > 0:
            gain += _close(terms, se_price, nearest, links, awake, values)
            likeness[nearest] = 0
    return gain


@kernel
def one_pass(terms: Terms, se_price: float, links: Mask, awake: Mask) -> tuple[Mask, Real, bool]:
    """Return the links (K, M) after one pass over the arrays, their SE, and whether a move paid."""
    values, se, gained = np.empty(len(links)), np.empty(len(links)), False
    for ue in range(len(links)):
        values[ue] = _improve(terms, se_price, ue, links[ue], awake, awake)[0]
    for ap in range(len(awake)):
        if awake[ap]:
            gained |= _close(terms, se_price, ap, links, awake, values) > 0
        else:
            trial = links.copy(), awake.copy(), values.copy()
            if _open(terms, se_price, ap, *trial) > _GAIN_W + 1e-12 * np.abs(values).sum():
                (links, awake, values), gained = trial, True
    for ue in range(len(links)):
        se[ue] = _improve(terms, se_price, ue, links[ue], awake, awake)[1]
    return links, se, gained
