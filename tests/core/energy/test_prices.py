"""The prices that the searches derive from a power model's watts."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import small_network

from cfpipe.core.energy.meter import Meter
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.settings.each import AP_POWERS
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.power import POWER_SETS, PowerModel
from cfpipe.user.power import power_function_of, with_function


def everything(network, se=2.0):
    active = np.tile(network.antenna_mask, (network.ues, 1, 1))
    return Transmission.at_full_power(network, active, np.full(network.ues, se))


def meter_of(function, network, **settings):
    power = with_function(power_function_of(function), function, "setup 0")
    return Meter(network, method_of(**settings), power)


@pytest.mark.parametrize("combiner", ["l-mmse", "mmse"])
def test_the_prices_give_the_watts_of_a_linear_model(combiner):
    network, rng = small_network(antennas=[4, 1, 2]), np.random.default_rng(0)
    each = {key: tuple(rng.uniform(1, 2, 3)) for key in AP_POWERS}
    asleep = {"antenna_sleep_w": 0.3, "sleep_per_antenna_w": 0.11}
    model = PowerModel(**each, **asleep, signalling_w=0.07, ap_efficiency=1 / 3)
    method = method_of(combiner=combiner, direction="both", downlink_share=0.3)
    meter, standby = (
        Meter(network, method.having(idle_arrays=w), model) for w in ("asleep", "awake")
    )
    assert meter.efficiencies == pytest.approx((0.6, 1 / 3), rel=1e-11)
    for share in (0, 0.1, 0.2, 0.5, 1):
        pattern = (rng.random((4, 3, 4)) < share) & network.antenna_mask
        rates, watts = rng.random((2, 2, 4))
        sent = Transmission(
            np.array([0.7, 0.3]), rates, pattern, watts, np.full(3, watts[1].sum() / 3)
        )
        prices, links = meter.prices(sent), pattern.any(axis=2)
        priced = prices.idle + prices.array @ links.any(axis=0) + prices.link * links.sum()
        priced += prices.antenna @ pattern.any(axis=0).sum(axis=1)
        priced += prices.antenna_link * pattern.sum()
        assert priced == pytest.approx(meter.consumed_w(sent), rel=1e-11)
        whole = replace(sent, active=links[..., None] & network.antenna_mask)
        for own in (meter, standby):
            assert own.prices(sent).watts(links) == pytest.approx(own.consumed_w(whole), rel=1e-11)


def stirred(usage):
    """Equal APs, whose watts are summed in a way that rounds differently for each."""
    offsets = 1e4 * np.sqrt(np.arange(len(usage.awake)))
    return (offsets + usage.awake / 3 + usage.awake_antennas / 7).sum()


def test_equal_hardware_has_exactly_equal_prices():
    """The quick front and the ties of the searches rely on that."""
    network = small_network(aps=12, antennas=4)
    meters = [Meter(network, method_of(), model) for model in POWER_SETS.values()]
    for meter in (*meters, meter_of(stirred, network)):
        prices = meter.prices(everything(network))
        assert len({*prices.whole_array}) == len({*prices.antenna}) == 1
    paper = meters[0].prices(everything(network))
    assert (paper.array[0], paper.antenna[0], paper.link, paper.antenna_link) == (
        4.4,
        0.2,
        0.0099,
        0.4,
    )


def test_a_step_is_shared_among_the_aps_and_each_keeps_its_own_hardware():
    def watts(usage):
        cards = 30 * np.ceil(usage.awake.sum() / 3) + 8 * (usage.links.sum() > 20)
        return 5 + cards + usage.awake @ np.arange(6)

    network = small_network(aps=6)
    meter = meter_of(watts, network)
    prices = meter.prices(everything(network))
    assert not meter.is_linear
    assert prices.idle == pytest.approx(5)
    np.testing.assert_allclose(prices.whole_array, 10 + np.arange(6))
    np.testing.assert_allclose(prices.whole_link, 8 / 24)


def test_traffic_prices_a_link_at_the_mean_rate():
    network = small_network()
    meter = Meter(network, method_of(), PowerModel(fronthaul_w_per_gbps=10))
    assert not meter.is_linear
    assert meter.prices(everything(network, 2.5)).link == pytest.approx(0.0099 + 10 * 0.02 * 2.5)


def test_no_price_is_negative_where_more_hardware_draws_less():
    network = small_network(antennas=[4, 1, 2])

    def watts(usage):
        return 900 - usage.awake_antennas.sum() + (usage.active.sum(axis=2) ** 3).sum()

    prices = meter_of(watts, network).prices(everything(network))
    np.testing.assert_allclose([prices.whole_array, prices.antenna], 0, atol=1e-9)
    assert prices.whole_link.min() > 0
    assert prices.whole_link.sum() == pytest.approx(64 + 1 + 8)


def test_efficiencies_follow_a_function_and_stay_finite_where_radiating_is_free():
    def watts(usage):
        return 1 + usage.ap_radiated_w.sum() / 0.4

    uplink, downlink = meter_of(watts, small_network(), direction="both").efficiencies
    assert 1e6 < uplink < np.inf
    assert downlink == pytest.approx(0.4 * 0.99 / 2)  # it pays for the whole block
