import numpy as np
import pytest
from helpers import small_network

from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.groups import Sampling
from cfpipe.core.statistics import channel


@pytest.mark.parametrize("spare_bytes", [0, 1e9])
def test_moments_never_change_and_depend_on_no_earlier_call(monkeypatch, spare_bytes):
    monkeypatch.setattr(channel, "SPARE_BYTES", spare_bytes)
    arguments = small_network(), LOCAL_COMBINERS["l-mmse"], Sampling(realizations=30), Seed(0)
    masks = np.array([[[1, 0], [1, 1], [0, 1]], [[1, 1], [1, 0], [0, 1]], [[1, 1]] * 3], bool)
    used = channel.Channel(*arguments)
    in_turn = [used.moments("obe", awake=awake) for awake in masks]
    for awake, moments in zip(masks, in_turn, strict=True):
        alone = channel.Channel(*arguments).moments("obe", awake=awake)
        np.testing.assert_array_equal(moments.blocks, alone.blocks)
        np.testing.assert_array_equal(moments.means, alone.means)
