"""Seeded properties of the weights."""

import numpy as np
import pytest
from helpers import SPARSE, arrays_of, dense, moments_of, ratios_for, small_network

import cfpipe
from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.combining.weights import obe_weights, refit_weights

pytestmark = pytest.mark.parametrize("seed", range(4))
both_combiners = pytest.mark.parametrize("combiner", LOCAL_COMBINERS)


def varied(seed, **settings):
    return small_network(seed, layout="random", shadowing_db=4, scattering="local", **settings)


@both_combiners
def test_obe_is_never_below_lsfd_and_equal_with_one_antenna(seed, combiner):
    def gain(antennas):
        network = varied(seed, antennas=antennas)
        obe, lsfd = (
            cfpipe.solve(network, combiner=combiner, weighting=w).se for w in ("obe", "lsfd")
        )
        return obe - lsfd

    assert gain(4).min() > 0
    np.testing.assert_allclose(gain(1), 0, atol=1e-12)


@both_combiners
def test_weights_solve_the_dense_system(seed, combiner):
    moments = moments_of(varied(seed), combiner)
    pattern = np.random.default_rng(seed).random(moments.shape[:3]) < 0.6
    full, refit = obe_weights(moments), refit_weights(moments, pattern)
    for k, (gamma, linear) in enumerate(zip(*dense(moments), strict=True)):
        np.testing.assert_allclose(full[k].ravel(), np.linalg.solve(gamma, linear), rtol=1e-6)
        on = pattern[k].repeat(2)
        np.testing.assert_allclose(
            refit[k].ravel()[on], np.linalg.solve(gamma[on][:, on], linear[on]), rtol=1e-6
        )
        assert not refit[k].ravel()[~on].any()


def test_singular_statistics_take_the_minimum_norm_solution(seed):
    moments = moments_of(small_network(seed, fading="los", antennas=4, tx_power_w=1e-3), "l-mr")
    for weights, gamma, linear in zip(obe_weights(moments), *dense(moments), strict=True):
        least = np.linalg.pinv(gamma, rtol=1e-13, hermitian=True) @ linear
        np.testing.assert_allclose(weights.ravel(), least, atol=1e-6 * np.abs(least).max())


@pytest.mark.parametrize("scheme", SPARSE)
def test_refit_is_never_worse(seed, scheme):
    se = {
        weights: cfpipe.solve(
            varied(seed), scheme=scheme, weights=weights, **ratios_for(scheme, 0.15)
        ).se
        for weights in ("tailored", "original", "refit")
    }
    assert (se["refit"] >= np.maximum(se["tailored"], se["original"]) - 1e-10).all()


@pytest.mark.parametrize("scheme", ["full", "dcc", "exact", *SPARSE])
def test_relabelling_only_permutes(seed, scheme):
    network, rng = varied(seed, ue_powers_w=[0.2, 0.1, 0.05, 0.15]), np.random.default_rng(seed)
    aps, ues = rng.permutation(3), rng.permutation(4)
    arrays = arrays_of(network)
    arrays |= {key: arrays[key][aps][:, ues] for key in ("correlation", "los")}
    arrays |= {key: arrays[key][ues] for key in ("pilot", "tx_power_w", "pilot_power_w")}
    settings = {"combiner": "l-mr", "scheme": scheme} | (
        ratios_for(scheme, 0.02) if scheme in SPARSE else {}
    )
    before, after = (
        cfpipe.solve(network, **settings),
        cfpipe.solve(cfpipe.make_network(**arrays), **settings),
    )
    np.testing.assert_array_equal(after.active, before.active[ues][:, aps])
    np.testing.assert_allclose(after.se, before.se[ues], rtol=1e-7)


@both_combiners
@pytest.mark.parametrize("scheme", SPARSE)
def test_scaling_channels_and_noise_together_changes_nothing(seed, combiner, scheme):
    network, factor = varied(seed), 10.0 ** (5 * seed - 4)
    arrays = arrays_of(network)
    arrays |= {key: arrays[key] * factor for key in ("correlation", "noise_power_w")}
    scaled = cfpipe.make_network(**arrays | {"los": network.los * factor**0.5})
    settings = {"combiner": combiner, "scheme": scheme, **ratios_for(scheme, 0.1)}
    before, after = cfpipe.solve(network, **settings), cfpipe.solve(scaled, **settings)
    np.testing.assert_array_equal(after.active, before.active)
    np.testing.assert_allclose(after.se, before.se, rtol=1e-7)
    assert after.objective == pytest.approx(before.objective, rel=1e-8)
