"""One setup of a study: from settings and a seed to a Network."""

from dataclasses import dataclass

import numpy as np

from cfpipe.core.network import propagation
from cfpipe.core.network.geometry import link_vectors, place, seen_from_arrays
from cfpipe.core.network.model import Network, checked_network
from cfpipe.core.network.pilots import assign_pilots
from cfpipe.core.network.pool import located_in
from cfpipe.core.numerics.arrays import Real
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.settings.network import Located, NetworkSettings
from cfpipe.errors import InputError


@dataclass(frozen=True, eq=False)
class Links:
    """One setup's `gain` (M, K), K powers, and `vectors` (M, K, 3) in each array's frame."""

    vectors: Real
    gain: Real
    tx_power_w: Real


def draw_links(settings: NetworkSettings, located: Located, seed: Seed) -> Links:
    located = located_in(located, settings, seed)
    positions = place(settings, located, seed)
    vectors = seen_from_arrays(link_vectors(positions, settings), located.aps.get("azimuth"))
    distance = np.linalg.norm(vectors, axis=-1)
    loss = propagation.PATH_LOSS_DB[settings.path_loss](distance, positions, settings)
    if loss.min() < 0:
        ap, ue = np.unravel_index(loss.argmin(), loss.shape)
        raise InputError(
            f"AP {ap} and UE {ue} (counted from 0) are {distance[ap, ue]:.2g} m apart, where the "
            f"path loss {settings.path_loss} gives a gain above 1; move them apart, or give APs "
            "and UEs different heights"
        )
    rng = seed.generator(Stream.SHADOWING)
    shadowing = propagation.shadowing_db(positions.ues, len(positions.aps), settings, rng)
    powers = located.ues.get("tx_power_w") or settings.ue_powers_w or settings.tx_power_w
    return Links(vectors, 10 ** ((shadowing - loss) / 10), np.full(len(positions.ues), powers))


def drawn_network(settings: NetworkSettings, located: Located, seed: Seed) -> Network:
    drawn = draw_links(settings, located, seed)
    links, gain = drawn.vectors, drawn.gain
    share = propagation.los_share(np.linalg.norm(links, axis=-1), settings)
    correlation = (
        propagation.local_correlation(links, settings)
        if settings.scattering == "local"
        else propagation.isotropic_correlation(settings)
    )
    return checked_network(
        correlation=(gain * (1 - share))[..., None, None] * correlation,
        los=np.sqrt(gain * share)[..., None] * propagation.spherical_wave(links, settings),
        pilot=assign_pilots(settings.pilots, gain, settings.tau_p, seed.generator(Stream.PILOTS)),
        tx_power_w=drawn.tx_power_w,
        pilot_power_w=settings.pilot_power_w,
        noise_power_w=settings.noise_power_w,
        tau_p=settings.tau_p,
        tau_c=settings.tau_c,
    )
