from dataclasses import replace

import numpy as np
import pytest
from helpers import arrays_of, dense, moments_of, small_network

import cfpipe
from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.combining.performance import mean_square_error, spectral_efficiency
from cfpipe.core.combining.weights import obe_weights
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.statistics.moments import restrict_to_lsfd
from cfpipe.core.statistics.sample import sample_moments


def simulate(network, combiner, weights, count=60_000):
    """The paper's equations (1) to (7) on drawn channels, in SI units. Returns SE and MSE."""
    rng = np.random.default_rng(7)
    aps, ues, antennas = network.los.shape
    p, pilot_p, tau, noise = (
        network.tx_power_w,
        network.pilot_power_w,
        network.tau_p,
        network.noise_power_w,
    )

    def gaussian(*shape):
        return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)

    gains, norms = np.zeros((count, ues, ues), complex), np.zeros(ues)
    for m in range(aps):
        r = network.correlation[m]
        mean = network.los[m] * np.exp(1j * rng.uniform(-np.pi, np.pi, (count, ues, 1)))
        h = mean + np.einsum("kij,tkj->tki", np.linalg.cholesky(r), gaussian(count, ues, antennas))
        pilot_noise = np.sqrt(tau * noise) * gaussian(tau, count, antennas)
        estimate, error = np.empty_like(h), np.empty_like(r)
        for k in range(ues):
            sharing = np.flatnonzero(network.pilot == network.pilot[k])
            y = sum(np.sqrt(pilot_p[i]) * tau * (h - mean)[:, i] for i in sharing)
            psi = sum(pilot_p[i] * tau * r[i] for i in sharing) + noise * np.eye(antennas)
            smoother = r[k] @ np.linalg.inv(psi)
            estimate[:, k] = (
                mean[:, k] + np.sqrt(pilot_p[k]) * (y + pilot_noise[network.pilot[k]]) @ smoother.T
            )
            error[k] = r[k] - pilot_p[k] * tau * smoother @ r[k]
        # Weights are for channels over σ, so v̄ takes the scale that it has there.
        local = estimate / noise
        if combiner == "l-mmse":
            total = np.einsum("k,tki,tkj->tij", p, estimate, estimate.conj())
            total += np.einsum("k,kij->ij", p, error) + noise * np.eye(antennas)
            local = np.einsum("k,tij,tkj->tki", p, np.linalg.inv(total), estimate)
        v = np.einsum("kij,tkj->tki", weights[:, m], local)
        gains += np.einsum("tki,tli->tkl", v.conj(), h)
        norms += (np.abs(v) ** 2).sum(axis=2).mean(axis=0)
    own = np.einsum("tkk->k", gains) / count
    received = (np.abs(gains) ** 2).mean(axis=0) @ p + noise * norms
    signal = p * np.abs(own) ** 2
    se = (1 - tau / network.tau_c) * np.log2(1 + signal / (received - signal))
    return se, received - 2 * p * own.real + p


@pytest.fixture(scope="module")
def network():
    """Unequal data and pilot powers, complex correlation, and a pilot shared by three."""
    drawn = small_network(3, ues=5, scattering="local", area_side_m=600, layout="random")
    powers = {
        "tx_power_w": [0.2, 0.05, 0.1, 0.3, 0.02],
        "pilot_power_w": [0.01, 0.2, 0.1, 0.05, 0.3],
    }
    return cfpipe.make_network(**arrays_of(drawn) | powers | {"pilot": [0, 1, 0, 1, 0]})


@pytest.mark.parametrize("combiner", LOCAL_COMBINERS)
@pytest.mark.parametrize("kind", ["obe", "lsfd", "perturbed"])
def test_se_and_mse_match_a_direct_simulation(network, combiner, kind):
    moments = moments_of(network, combiner, 60_000)
    weights = matrices = obe_weights(moments)
    if kind == "lsfd":
        moments = restrict_to_lsfd(moments)
        weights = obe_weights(moments)
        matrices = weights * np.eye(network.antennas)
    elif kind == "perturbed":
        weights = matrices = weights * np.random.default_rng(0).uniform(0.5, 1.5, weights.shape)
    se, mse = simulate(network, combiner, matrices)
    np.testing.assert_allclose(spectral_efficiency(moments, weights), se, rtol=0.03)
    np.testing.assert_allclose(mean_square_error(moments, weights), mse, rtol=0.03)


@pytest.mark.parametrize("combiner", LOCAL_COMBINERS)
def test_structured_statistics_match_the_dense_average(network, combiner):
    gamma, linear = dense(moments_of(network, combiner, 60_000))
    sampled, sampled_linear = dense(
        sample_moments(network, LOCAL_COMBINERS[combiner], 60_000, Seed(1))
    )
    scale = np.sqrt(np.einsum("kii->ki", gamma).real)
    assert (np.abs(gamma - sampled) / (scale[:, :, None] * scale[:, None])).max() < 0.05
    assert (
        np.abs(linear - sampled_linear) / scale / np.sqrt(network.tx_power_w)[:, None]
    ).max() < 0.02


def test_the_dense_estimator_overfits_its_own_samples():
    network = small_network(antennas=4)
    se = {
        samples: cfpipe.solve(
            network, estimator="sample", realizations=60, samples=samples
        ).se.mean()
        for samples in ("own", "fresh")
    }
    assert se["fresh"] < cfpipe.solve(network, realizations=5000).se.mean() < se["own"]


def test_l_mr_needs_no_samples(network):
    first, second = (moments_of(network, "l-mr", count) for count in (1, 500))
    np.testing.assert_array_equal(first.blocks, second.blocks)


@pytest.mark.parametrize("combiner", LOCAL_COMBINERS)
@pytest.mark.parametrize("estimator", ["structured", "sample"])
def test_strict_evaluation_equals_a_network_built_without_the_antennas(combiner, estimator):
    network, kept = small_network(1, antennas=4, aps=2), [0, 3]
    pattern = np.zeros((4, 2, 4), bool)
    pattern[..., kept] = True
    settings = {"combiner": combiner, "estimator": estimator, "realizations": 20_000}
    strict = cfpipe.evaluate(network, pattern, evaluation="strict", **settings)
    smaller = replace(
        network,
        los=network.los[..., kept],
        correlation=network.correlation[..., kept, :][..., kept],
    )
    exact = combiner == "l-mr" and estimator == "structured"
    np.testing.assert_allclose(
        strict.se, cfpipe.solve(smaller, **settings).se, rtol=1e-9 if exact else 0.04
    )


def test_strict_evaluation_can_raise_the_se_of_l_mmse():
    """Zeroing rows breaks the nulls of a combiner that was made for the whole array."""
    network = cfpipe.draw_network(antennas=4)
    settings = {"scheme": "antenna-all", "leaf_ratio": 0.2, "root_ratio": 0.3, "weights": "refit"}
    paper, strict = (
        cfpipe.solve(network, evaluation=how, **settings) for how in ("paper", "strict")
    )
    np.testing.assert_array_equal(paper.active, strict.active)
    assert strict.se.mean() > paper.se.mean()


def test_strict_evaluation_leaves_array_schemes_alone(network):
    paper, strict = (
        cfpipe.solve(network, scheme="array-all", leaf_ratio=0.3, root_ratio=0.3, evaluation=how)
        for how in ("paper", "strict")
    )
    np.testing.assert_array_equal(paper.se, strict.se)
