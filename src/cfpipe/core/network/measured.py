"""Long-term statistics from what was traced or measured: paths, samples or mean gains."""

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Real, adjoint


def from_rays(rays: Complex, *, with_los: bool) -> dict[str, Complex]:
    """Return the mean of h hᴴ over the samples, with a random phase on each path.

    Args:
        rays: (M, K, N, paths, samples).
        with_los: each link's strongest path, in its first sample, is then the LoS part.
    """
    power = (np.abs(rays) ** 2).sum(axis=(2, 4), keepdims=True)
    steady = (np.arange(rays.shape[3])[:, None] == power.argmax(axis=3, keepdims=True)) & with_los
    scattered = (rays * ~steady).reshape(*rays.shape[:3], -1)
    return {
        "correlation": scattered @ adjoint(scattered) / rays.shape[4],
        "los": (rays[..., :1] * steady).sum(axis=(3, 4)),
    }


def from_gains(gain: Real, antennas: int) -> dict[str, Complex]:
    """Return uncorrelated Rayleigh fading with these mean gains (M, K) at each antenna."""
    return {"correlation": (gain[..., None, None] * np.eye(antennas)).astype(np.complex128)}
