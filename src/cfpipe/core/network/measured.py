"""Long-term statistics from what was traced or measured: paths, samples or mean gains."""

from dataclasses import replace

import numpy as np

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Mask, Real, adjoint

# A path's delay differs by less than this, or 3 m, between neighbouring antennas.
SAME_PATH_S = 1e-8


def _path_numbers(delays: Real, sizes: Real) -> np.ndarray:
    """Return one link's numbers (N, paths), which follow each path from antenna to antenna."""
    from scipy.optimize import linear_sum_assignment

    numbers, known = np.full(delays.shape, -1), np.empty((0, 2))
    for antenna, live in enumerate(sizes > 0):
        own = np.column_stack([delays[antenna, live] / SAME_PATH_S, sizes[antenna, live]])
        gaps = np.minimum(np.abs(own[:, :1] - known[:, 0]), 1)
        # The strength decides among paths that arrive within a nanosecond.
        unlike = np.abs(own[:, 1:] - known[:, 1]) / (own[:, 1:] + known[:, 1])
        rows, columns = linear_sum_assignment(gaps + np.minimum(unlike, 0.1))
        found = np.full(len(own), -1)
        found[rows] = np.where(gaps[rows, columns] < 1, columns, -1)
        is_new = found < 0
        found[is_new] = len(known) + np.arange(is_new.sum())
        known = np.concatenate([known, own[is_new]])
        known[found], numbers[antenna, live] = own, found
    return numbers


def matched_paths(rays: Complex, delays: Real) -> Complex:
    """Return `rays` (M, K, N, paths, samples) with each path in one place at all antennas."""
    sizes, numbers = np.abs(rays).sum(axis=4), np.full(delays.shape, -1)
    for link in zip(*np.nonzero(sizes.any(axis=(2, 3))), strict=True):
        numbers[link] = _path_numbers(delays[link], sizes[link])
    live = numbers >= 0
    matched = np.zeros((*rays.shape[:3], numbers.max() + 1, rays.shape[4]), rays.dtype)
    matched[*np.nonzero(live)[:3], numbers[live]] = rays[live]
    return matched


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


def with_arrays(single: Network, mask: Mask) -> Network:
    """Return uncorrelated Rayleigh fading at these antennas (M, N), with one antenna's gains."""
    return replace(
        single,
        correlation=single.correlation * (mask[:, None, None] * np.eye(mask.shape[1])),
        los=np.zeros((single.aps, single.ues, mask.shape[1]), np.complex128),
        antenna_mask=mask,
    )
