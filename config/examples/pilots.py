"""A pilot assignment of one's own: UEs share a pilot if different APs hear them."""

import numpy as np

import cfpipe


def least_alike(network: cfpipe.Network, rng: np.random.Generator) -> cfpipe.Network:
    """From the weakest UE, each takes the pilot whose UEs' gains are the least like its own."""
    profiles = network.gain / np.linalg.norm(network.gain, axis=1, keepdims=True)
    likeness = profiles @ profiles.T
    pilot = np.full(network.ues, -1)
    for ue in np.argsort(network.gain.sum(axis=1)):
        pilot[ue] = np.argmin([likeness[ue, pilot == own].sum() for own in range(network.tau_p)])
    return network.replace(pilot=pilot)
