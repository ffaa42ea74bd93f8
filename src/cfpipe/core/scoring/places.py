"""Thinning a pattern until no AP serves more UEs than it has places for."""

import numpy as np
import scipy  # its parts load on first use

from cfpipe.core.numerics.arrays import Index, Mask, Real

# The costs of a UE's first link, beside its loss in nepers. Each outweighs those before it.
_NEW_LINK, _NEW_ARRAY, _NO_PATH = 1e3, 1e5, 1e9


def _one_link_each(links: Mask, gain: Real, places: Index) -> Mask:
    """Return a link for as many of the served UEs as the places allow, their own if possible."""
    ues, slots = np.flatnonzero(links.any(axis=1)), np.repeat(np.arange(len(places)), places)
    costs = -np.log(gain.clip(1e-300)) + _NEW_LINK * ~links + _NEW_ARRAY * ~links.any(axis=0)
    costs[gain == 0] = _NO_PATH
    rows, columns = scipy.optimize.linear_sum_assignment(costs[np.ix_(ues, slots)])
    first = np.zeros_like(links)
    first[ues[rows], slots[columns]] = True
    return first & (gain > 0)


def within_places(links: Mask, gain: Real, places: Index) -> Mask:
    """Return links (K, M) that fit the places (M,). A link with a gain of 0 is never taken.

    Every served UE first gets one link, at another AP if its own are full. Each AP then fills up
    with those of its links that give their UEs the largest share of their gain.
    """
    kept, own = _one_link_each(links, gain, places), gain * links
    shares = np.where(kept, 0, own / own.sum(axis=1, keepdims=True).clip(1e-300))
    ranks = (-shares).argsort(axis=0, kind="stable").argsort(axis=0)
    return kept | ((shares > 0) & (ranks < places - kept.sum(axis=0)))
