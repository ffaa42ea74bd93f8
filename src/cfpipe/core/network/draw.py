"""One setup of a study: from settings and a seed to a Network."""

from dataclasses import dataclass

import numpy as np

from cfpipe.core.network import propagation
from cfpipe.core.network.geometry import Positions, link_vectors, place, seen_from_arrays
from cfpipe.core.network.model import Network, checked_network
from cfpipe.core.network.pilots import assign_pilots
from cfpipe.core.network.pool import located_in
from cfpipe.core.numerics.arrays import Real
from cfpipe.core.numerics.randomness import Seed, Stream
from cfpipe.core.settings.each import spread_over
from cfpipe.core.settings.network import Located, NetworkSettings, antenna_counts
from cfpipe.errors import InputError


@dataclass(frozen=True, eq=False)
class Links:
    """One setup's `gain` (M, K), K powers, and `vectors` (M, K, 3) in each array's frame."""

    vectors: Real
    gain: Real
    tx_power_w: Real
    positions: Positions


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
    gain = 10 ** ((shadowing - loss) / 10)
    return Links(vectors, gain, np.full(len(positions.ues), powers), positions)


def drawn_network(settings: NetworkSettings, located: Located, seed: Seed) -> Network:
    drawn = draw_links(settings, located, seed)
    links, gain = drawn.vectors, drawn.gain
    share = propagation.los_share(np.linalg.norm(links, axis=-1), settings)
    shapes = np.array(spread_over(settings.antennas, len(gain)))
    counts = np.array(antenna_counts(tuple(shapes)))
    los = np.zeros((*gain.shape, counts.max()), np.complex128)
    correlation = np.zeros((*los.shape, counts.max()), np.complex128)
    for shape, count in dict(zip(shapes, counts, strict=True)).items():
        aps, alike = shapes == shape, settings.model_copy(update={"antennas": shape})
        los[aps, :, :count] = propagation.spherical_wave(links[aps], alike)
        correlation[aps, :, :count, :count] = (
            propagation.local_correlation(links[aps], alike)
            if settings.scattering == "local"
            else propagation.isotropic_correlation(alike)
        )
    correlation *= (gain * (1 - share))[..., None, None]
    return checked_network(
        correlation=correlation,
        los=np.sqrt(gain * share)[..., None] * los,
        antenna_mask=np.arange(counts.max()) < counts[:, None],
        ap_positions=drawn.positions.aps,
        ue_positions=drawn.positions.ues,
        pilot=assign_pilots(settings.pilots, gain, settings.tau_p, seed.generator(Stream.PILOTS)),
        tx_power_w=drawn.tx_power_w,
        pilot_power_w=settings.pilot_power_w,
        noise_power_w=settings.noise_power_w,
        tau_p=settings.tau_p,
        tau_c=settings.tau_c,
    )
