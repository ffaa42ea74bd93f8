"""The baselines: rules that choose the links (K, M) from the mean gains."""

import math

import numpy as np

from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.numerics.randomness import Stream
from cfpipe.core.statistics.channel import Channel


def full(channel: Channel) -> Mask:
    return np.ones(channel.gain.shape, bool)


def clusters(gain: Real, pilot: Index) -> Mask:
    """Return DCC's links: each UE's strongest AP, and each AP's strongest UE on other pilots."""
    links = (gain.argmax(axis=1)[:, None] == np.arange(gain.shape[1])) & (gain > 0)
    for shared in np.unique(pilot):
        sharers = np.flatnonzero(pilot == shared)
        idle = np.flatnonzero(~links[sharers].any(axis=0))
        links[sharers[gain[sharers].argmax(axis=0)[idle]], idle] = True
    return links & (gain > 0)


def dcc(channel: Channel) -> Mask:
    return clusters(channel.gain, channel.network.pilot)


def strongest_links(gain: Real, count: int) -> Mask:
    """Return each UE's strongest APs, the first on a tie, but none that it has no path to."""
    ranks = (-gain).argsort(axis=1, kind="stable").argsort(axis=1)
    return (ranks < count) & (gain > 0)


def strongest(channel: Channel, links_per_ue: int) -> Mask:
    return strongest_links(channel.gain, links_per_ue)


def random(channel: Channel, awake_share: float) -> Mask:
    """Return DCC among a share of the arrays. A larger share keeps those of a smaller one awake."""
    aps = channel.network.aps
    count = max(1, math.floor(round(awake_share * aps, 9) + 0.5))
    awake = sorted(channel.seed.generator(Stream.SCHEME).permutation(aps)[:count])
    links = ~full(channel)
    links[:, awake] = clusters(channel.gain[:, awake], channel.network.pilot)
    return links
