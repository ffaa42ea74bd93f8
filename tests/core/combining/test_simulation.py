"""Both directions, simulated from true Rician channels with nothing of cfpipe's but the network."""

import numpy as np
import pytest
from helpers import small_network

import cfpipe

NETWORK = small_network(2, ue_powers_w=[0.1, 0.2, 0.05, 0.2], pilot_power_w=0.02, area_side_m=700)
LINKS = np.array([[1, 1, 0], [0, 1, 1], [1, 1, 1], [0, 0, 1]], bool)
DRAWS = 40_000


@pytest.fixture(scope="module")
def world():
    """True channels and their estimates (T, K, M, N), and the errors' covariances (K, M, N, N)."""
    rng, n = np.random.default_rng(5), NETWORK

    def normal(*shape):
        return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / 2**0.5

    r = n.correlation.swapaxes(0, 1) / n.noise_power_w
    phases = np.exp(2j * np.pi * rng.random((DRAWS, 4, 3, 1)))
    los = n.los.swapaxes(0, 1) / n.noise_power_w**0.5 * phases
    scattered = np.einsum("kmij,tkmj->tkmi", np.linalg.cholesky(r), normal(DRAWS, 4, 3, 2))
    estimates, errors, energy = los.copy(), r.copy(), n.tau_p * 0.02
    for pilot in set(n.pilot):
        ues = n.pilot == pilot
        heard = energy**0.5 * scattered[:, ues].sum(axis=1) + normal(DRAWS, 3, 2)
        filters = energy**0.5 * r[ues] @ np.linalg.inv(energy * r[ues].sum(axis=0) + np.eye(2))
        estimates[:, ues] += np.einsum("kmij,tmj->tkmi", filters, heard)
        errors[ues] -= energy**0.5 * filters @ r[ues]
    return los + scattered, estimates, errors


def mmse(estimates, errors, powers, ue):
    """Over these APs stacked: (T, APs · N)."""
    stacked = estimates.reshape(DRAWS, 4, -1)
    matrices = np.einsum("k,tki,tkj->tij", powers, stacked, stacked.conj())
    for ap, block in enumerate(np.einsum("k,kmij->mij", powers, errors) + np.eye(2)):
        matrices[:, 2 * ap : 2 * ap + 2, 2 * ap : 2 * ap + 2] += block
    return np.linalg.solve(matrices, stacked[:, ue, :, None])[..., 0]


def vectors(world, combiner, powers):
    """(T, K, M, N) of unit mean energy. Local ones get the matrices that minimise the MSE."""
    channels, estimates, errors = world
    found = np.zeros_like(channels)
    for ue, aps in enumerate(map(np.flatnonzero, LINKS)):
        if combiner == "mmse":
            own = mmse(estimates[:, :, aps], errors[:, aps], powers, ue).reshape(DRAWS, -1, 2)
        else:
            local = estimates[:, ue, aps]
            if combiner != "l-mr":
                heard = powers * (LINKS.T | (combiner == "l-mmse"))
                each = (mmse(estimates[:, :, [m]], errors[:, [m]], heard[m], ue) for m in aps)
                local = np.stack(list(each), axis=1)
            z = np.einsum("tlmi,tmj->tlmij", channels[:, :, aps], local.conj()).reshape(
                DRAWS, 4, -1
            )
            gamma = np.einsum("l,tla,tlb->ab", powers, z, z.conj(), optimize=True) / DRAWS
            for place in range(len(aps)):
                noise = np.kron(np.eye(2), local[:, place].conj().T @ local[:, place] / DRAWS)
                gamma[4 * place : 4 * place + 4, 4 * place : 4 * place + 4] += noise
            weights = np.linalg.solve(gamma, z[:, ue].mean(axis=0)).reshape(-1, 2, 2)
            own = np.einsum("mij,tmj->tmi", weights, local)
        found[:, ue, aps] = own / np.sqrt((np.abs(own) ** 2).sum() / DRAWS)
    return found


@pytest.mark.parametrize(
    ("combiner", "control"),
    [
        ("l-mmse", "full"),
        ("l-mmse", "fractional"),
        ("l-mmse", "max-min"),
        ("l-mr", "full"),
        ("l-mr", "max-min"),
        ("lp-mmse", "max-min"),
        ("mmse", "max-min"),
    ],
)
def test_the_reported_se_is_what_the_reported_powers_give(world, combiner, control):
    settings = {"direction": "both", "downlink_share": 0.4, "ap_power_w": 0.05, "weights": "refit"}
    point = cfpipe.evaluate(
        NETWORK, LINKS, combiner=combiner, power_control=control, realizations=DRAWS, **settings
    )
    up = vectors(world, combiner, point.tx_power_w)
    down = vectors(world, combiner, NETWORK.tx_power_w) if control == "fractional" else up
    sent = np.sqrt(point.downlink_power_w)[:, None, None] * down
    # [t, k, l]: what reaches the detector of UE k from the symbol of UE l.
    heard = {
        0.6: np.einsum("tkmi,tlmi->tkl", up.conj(), world[0]) * np.sqrt(point.tx_power_w),
        0.4: np.einsum("tkmi,tlmi->tkl", world[0].conj(), sent),
    }
    for (time, gains), se in zip(
        heard.items(), (point.se - point.downlink_se, point.downlink_se), strict=True
    ):
        signal = np.abs(np.einsum("tkk->k", gains) / DRAWS) ** 2
        rest = (np.abs(gains) ** 2).sum(axis=2).mean(axis=0) - signal + 1
        np.testing.assert_allclose(se, time * 0.99 * np.log2(1 + signal / rest), rtol=0.03)
    radiated = (np.abs(sent) ** 2).sum(axis=(1, 3)).mean(axis=0)
    np.testing.assert_allclose(point.ap_radiated_w, radiated, rtol=0.04)
    assert point.ap_radiated_w.max() <= 0.05 * (1 + 1e-12)
