"""One setup of a study: from settings and a seed to a Network."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cfpipe.network import propagation
from cfpipe.network.files import load_network
from cfpipe.network.geometry import link_vectors, place
from cfpipe.network.model import Network, make_network
from cfpipe.network.pilots import assign_pilots
from cfpipe.network.positions import read_positions
from cfpipe.network.settings import NetworkSettings
from cfpipe.randomness import Seed, Stream
from cfpipe.registry import PATH_LOSSES, load


def _data_powers(settings: NetworkSettings) -> ArrayLike:
    columns = read_positions(Path(settings.ue_positions)) if settings.ue_positions else {}
    return columns.get("tx_power_w") or settings.ue_powers_w or settings.tx_power_w


def build_network(settings: NetworkSettings, seed: Seed) -> Network:
    if settings.file is not None:
        return load_network(settings.file, power_unit=settings.power_unit)
    sites = place(settings, seed)
    links = link_vectors(sites, settings)
    distance = np.linalg.norm(links, axis=-1)
    shadowing = propagation.shadowing_db(
        sites.ues, len(sites.aps), settings, seed.generator(Stream.SHADOWING)
    )
    gain = 10 ** ((shadowing - load(PATH_LOSSES[settings.path_loss])(distance, settings)) / 10)
    share = propagation.los_share(distance, settings)
    correlation = (
        propagation.local_correlation(links, settings)
        if settings.scattering == "local"
        else propagation.isotropic_correlation(settings)
    )
    return make_network(
        correlation=(gain * (1 - share))[..., None, None] * correlation,
        los=np.sqrt(gain * share)[..., None] * propagation.spherical_wave(links, settings),
        pilot=assign_pilots(settings.pilots, gain, settings.tau_p, seed.generator(Stream.PILOTS)),
        tx_power_w=_data_powers(settings),
        pilot_power_w=settings.pilot_power_w,
        noise_power_w=settings.noise_power_w,
        tau_p=settings.tau_p,
        tau_c=settings.tau_c,
    )
