"""Every scheme on networks at the edge of the model."""

import numpy as np
import pytest
from helpers import SPARSE, arrays_of, ratios_for, small_network

import cfpipe
from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.settings.schemes import SCHEMES

EDGES = {
    "one pilot": {"tau_p": 1},
    "more pilots than UEs": {"tau_p": 7},
    "uneven pilot groups": {"ues": 5, "tau_p": 3},
    "one AP": {"aps": 1},
    "one UE": {"ues": 1},
    "one of everything": {"aps": 1, "ues": 1, "antennas": 1, "tau_p": 1},
    "pure LoS": {"fading": "los"},
    "pure Rayleigh": {"fading": "rayleigh"},
    "rank-one correlation": {"fading": "rayleigh", "scattering": "local", "angular_spread_deg": 0},
    "close antennas": {"antennas": 4, "spacing_wavelengths": 0.01},
}


def solve_all(network, combiner):
    for scheme in (name for name, own in SCHEMES.items() if not own.is_fitted):
        ratios = ratios_for(scheme, 0.2) if scheme in SPARSE else {}
        yield cfpipe.solve(network, combiner=combiner, scheme=scheme, realizations=100, **ratios)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("combiner", LOCAL_COMBINERS)
def test_every_scheme_stays_below_full_activation(edge, combiner):
    for point in solve_all(small_network(**EDGES[edge]), combiner):
        assert point.converged
        assert point.benchmark.se.min() > 0
        assert (point.se <= point.benchmark.se * (1 + 1e-7)).all()
        np.testing.assert_array_equal(point.se > 0, point.active.any(axis=(1, 2)))


@pytest.mark.parametrize("combiner", LOCAL_COMBINERS)
def test_a_ue_without_a_channel_is_unserved(combiner):
    arrays = arrays_of(small_network())
    arrays["correlation"][:, 1], arrays["los"][:, 1] = 0, 0
    arrays["correlation"][2], arrays["los"][2] = 0, 0
    with pytest.warns(cfpipe.InputWarning, match="no usable link"):
        network = cfpipe.make_network(**arrays)
    for point in solve_all(network, combiner):
        assert point.converged
        assert point.se[1] == 0
        assert point.se.sum() > 0


@pytest.mark.parametrize("combiner", LOCAL_COMBINERS)
def test_one_ue_in_pure_los_has_the_matched_filter_snr(combiner):
    network = small_network(ues=1, fading="los", antennas=4)
    snr = 0.2 * (np.abs(network.los) ** 2).sum() / network.noise_power_w
    assert cfpipe.solve(network, combiner=combiner).se[0] == pytest.approx(
        0.99 * np.log2(1 + snr), rel=1e-8
    )


def test_one_rayleigh_link_has_the_textbook_sinr():
    antennas, gain = 4, 3.0
    network = cfpipe.make_network(
        correlation=gain * np.eye(antennas)[None, None],
        tx_power_w=1,
        noise_power_w=1,
        tau_p=2,
        tau_c=10,
    )
    estimated = 2 * gain**2 / (2 * gain + 1)
    expected = 0.8 * np.log2(1 + antennas * estimated / (gain + 1))
    assert cfpipe.solve(network, combiner="l-mr").se[0] == pytest.approx(expected)
