"""Paths that each antenna numbers anew, as Sionna's do without a synthetic array."""

import warnings

import numpy as np
import pytest
from helpers import assert_same

import cfpipe

pytestmark = pytest.mark.usefixtures("here")
SHAPE = (3, 1, 2, 4, 6)  # UE, its antenna, AP, antenna, path


def traced(spacing_s=1.4e-10, spread_s=4e-7):
    """Return plane waves at a line of antennas, and their delays."""
    rng, link = np.random.default_rng(0), (*SHAPE[:3], 1, SHAPE[4])
    steps = np.arange(4)[:, None] * rng.uniform(-1, 1, link)
    tau = 1e-7 + rng.uniform(0, spread_s, link) + spacing_s * steps
    return 1e-5 * rng.uniform(0.1, 1, link) * np.exp(-2j * np.pi * 3.5e9 * tau), tau


def renumbered(a, tau):
    """As in Sionna, the paths that an antenna lacks come last, with a delay of -1."""
    order = (np.random.default_rng(1).random(SHAPE) + (a == 0)).argsort()
    return tuple(np.take_along_axis(own, order, -1) for own in (a, np.where(a == 0, -1, tau)))


def network(a):
    return cfpipe.network_from_paths(a, ap_side="tx")


@pytest.mark.parametrize("spread_s", [4e-7, 8e-9])
def test_paths_are_matched_by_their_delays(spread_s):
    a, tau = traced(spread_s=spread_s)
    a[2, 0, 1] = 0
    mixed, delays = renumbered(a, tau)
    np.savez("p.npz", a=mixed[..., None], tau=delays)
    assert_same(network(a), cfpipe.load_network("p.npz"), rtol=1e-7)
    for given in (mixed, [mixed.real, mixed.imag]):
        assert_same(network(a), network((given, delays)), rtol=1e-7)


def test_a_path_may_miss_some_antennas():
    a, tau = traced()
    a[..., 1, 0] = a[..., :2, 1] = a[..., 2:, 2] = 0
    assert_same(network(a), network(renumbered(a, tau)), rtol=1e-7)


def test_without_usable_delays_the_mixing_is_named():
    mixed, delays = renumbered(*traced())
    for given in (mixed, (mixed, delays[:, 0, :, 0]), (mixed, 1e9 * delays)):
        with pytest.warns(cfpipe.InputWarning, match="number its paths anew.* synthetic_array"):
            network(given)


@pytest.mark.parametrize(("spacing_s", "spread_s"), [(1.4e-10, 1e-10), (3e-8, 4e-7)])
def test_paths_in_order_stay_so_at_crossing_delays_or_distant_antennas(spacing_s, spread_s):
    a, tau = traced(spacing_s, spread_s)
    assert_same(network(a), network((a, tau)), rtol=0)


@pytest.mark.parametrize("huge", [np.inf, 1e200])
@pytest.mark.parametrize("shape", [(*SHAPE, 6), (2, *SHAPE), (9, 2, 3, 4)])
def test_huge_numbers_are_refused_without_a_warning_from_numpy(shape, huge):
    values = np.full(shape, 1e-5)
    values.flat[[0, -1]] = huge
    np.savez("p.npz", **{"a" if len(shape) > 4 else "channels": values})
    with warnings.catch_warnings(action="error"), pytest.raises(cfpipe.InputError, match="npz"):
        cfpipe.load_network("p.npz")
