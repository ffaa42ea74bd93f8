"""Path loss, shadowing, the LoS response and spatial correlation."""

import math

import numpy as np

from cfpipe.core.network.geometry import Positions, antenna_offsets, displacements, wavelength_m
from cfpipe.core.numerics.arrays import Complex, Real
from cfpipe.core.settings.network import NetworkSettings, array_sides
from cfpipe.errors import InputError

# The effective height of the environment in TR 38.901's UMi.
_CLUTTER_M = 1.0


# A path-loss law maps 3-D distances (M, K), the positions and the settings to a loss in dB.


def cost231_los_db(distance_m: Real, _: Positions, settings: NetworkSettings) -> Real:
    """Return COST 231 Walfisch-Ikegami's street canyon: 30.18 + 26 log₁₀ d at 1.9 GHz."""
    return -35.4 + 26 * np.log10(distance_m) + 20 * math.log10(settings.carrier_hz / 1e6)


def cost231_nlos_db(distance_m: Real, _: Positions, settings: NetworkSettings) -> Real:
    """Return COST 231 Walfisch-Ikegami's urban microcell: 34.53 + 38 log₁₀ d at 1.9 GHz."""
    mhz = settings.carrier_hz / 1e6
    return -55.9 + 38 * np.log10(distance_m) + (24.5 + 1.5 * mhz / 925) * math.log10(mhz)


def log_distance_db(distance_m: Real, _: Positions, settings: NetworkSettings) -> Real:
    return settings.path_loss_1m_db + 10 * settings.path_loss_exponent * np.log10(distance_m)


def umi_los_db(distance_m: Real, positions: Positions, settings: NetworkSettings) -> Real:
    """Return the loss of 3GPP TR 38.901, table 7.4.1-1, for a UMi street canyon with LoS.

    Its two slopes cross at the breakpoint, so the loss is the larger of them.
    """
    above = positions.aps[:, 2:] - _CLUTTER_M, positions.ues[:, 2] - _CLUTTER_M
    if min(heights.min() for heights in above) <= 0:
        raise InputError(
            f"{settings.path_loss} needs every AP and UE more than {_CLUTTER_M:g} m above the "
            "ground; raise them, or use log-distance"
        )
    breakpoint_m = 4 * above[0] * above[1] * settings.carrier_hz / 3e8  # the table's own c
    near = 21 * np.log10(distance_m)
    far = 40 * np.log10(distance_m) - 9.5 * np.log10(breakpoint_m**2 + (above[0] - above[1]) ** 2)
    return 32.4 + 20 * math.log10(settings.carrier_hz / 1e9) + np.maximum(near, far)


def umi_nlos_db(distance_m: Real, positions: Positions, settings: NetworkSettings) -> Real:
    """Return the same table's loss without LoS, which is never below the loss with it."""
    loss = 22.4 + 35.3 * np.log10(distance_m) + 21.3 * math.log10(settings.carrier_hz / 1e9)
    return np.maximum(
        loss - 0.3 * (positions.ues[:, 2] - 1.5), umi_los_db(distance_m, positions, settings)
    )


PATH_LOSS_DB = {
    "los": cost231_los_db,
    "nlos": cost231_nlos_db,
    "log-distance": log_distance_db,
    "umi-los": umi_los_db,
    "umi-nlos": umi_nlos_db,
}


def shadowing_db(ues: Real, aps: int, settings: NetworkSettings, rng: np.random.Generator) -> Real:
    """Return draws (M, K), independent across APs and 2^(−distance/decorrelation) alike in UEs."""
    draws = rng.standard_normal((len(ues), aps))
    if settings.shadowing_db and settings.shadowing_decorrelation_m:
        apart = np.linalg.norm(displacements(ues, ues, settings), axis=-1)
        correlation = 2.0 ** (-apart / settings.shadowing_decorrelation_m)
        try:
            # Triangular, so that adding UEs leaves the earlier ones as they were.
            root = np.linalg.cholesky(correlation)
        except np.linalg.LinAlgError:  # UEs that coincide, or distances on a small torus
            values, vectors = np.linalg.eigh(correlation)
            root = vectors * np.sqrt(values.clip(0))
            root /= np.linalg.norm(root, axis=1, keepdims=True)
        draws = root @ draws
    return settings.shadowing_db * draws.T


def los_share(distance_m: Real, settings: NetworkSettings) -> Real:
    """Return κ/(κ + 1), the part of the gain that is LoS."""
    if settings.fading != "rician":
        return np.full_like(distance_m, settings.fading == "los")
    kappa = 10 ** (1.3 - 0.003 * distance_m)
    return kappa / (kappa + 1)


def spherical_wave(links: Real, settings: NetworkSettings) -> Complex:
    """Return unit phasors (M, K, N), relative to each array's first antenna."""
    paths = np.linalg.norm(links[:, :, None] - antenna_offsets(settings), axis=-1)
    return np.exp(-2j * np.pi * (paths - paths[..., :1]) / wavelength_m(settings))


def isotropic_correlation(settings: NetworkSettings) -> Real:
    """Return sinc(2 d/λ) for antennas d apart, (N, N)."""
    offsets = antenna_offsets(settings)
    apart = np.linalg.norm(offsets[:, None] - offsets, axis=-1)
    return np.sinc(2 * apart / wavelength_m(settings))


def local_correlation(links: Real, settings: NetworkSettings) -> Complex:
    """Return that (M, K, N, N) of plane waves at Gaussian angles around the UE's direction."""
    offsets, (columns, rows) = antenna_offsets(settings), array_sides(settings.antennas)
    step = 2 * np.pi * settings.spacing_wavelengths
    spread = math.radians(settings.angular_spread_deg)
    # The trapezoidal rule is exact to rounding once it outruns the fastest oscillation.
    fastest = (
        spread * (1.3 * 2 * np.pi * np.linalg.norm(offsets[-1]) / wavelength_m(settings) + 10) + 7
    )
    deviates = np.linspace(-6.5, 6.5, math.ceil(13 * fastest / (2 * np.pi)) + 1)
    density = np.exp(-(deviates**2) / 2)
    density /= density.sum()
    x, y, z = links.reshape(-1, 3, 1).swapaxes(0, 1)
    azimuths, elevations = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    # An entry depends only on how many columns and rows lie between its two antennas.
    by_lag = np.empty((len(x), 2 * columns - 1, 2 * rows - 1), np.complex128)
    batch = max(1, 20_000 // len(deviates) ** 2)
    for start in range(0, len(x), batch):
        part = slice(start, start + batch)
        azimuth, elevation = (mean[part] + spread * deviates for mean in (azimuths, elevations))
        across = np.exp(1j * (step * np.cos(elevation)[:, :, None] * np.cos(azimuth)[:, None]))
        upward = np.exp(1j * step * np.sin(elevation)[..., None] * np.arange(1 - rows, rows))
        wave = np.ones_like(across)
        for lag in range(columns):
            along = (wave.reshape(-1, len(density)) @ density).reshape(elevation.shape) * density
            by_lag[part, columns - 1 + lag] = (along[:, None] @ upward)[:, 0]
            wave *= across
    by_lag[:, : columns - 1] = by_lag[:, : columns - 1 : -1, ::-1].conj()
    row, column = np.divmod(np.arange(columns * rows), columns)
    entries = by_lag[:, column[:, None] - column + columns - 1, row[:, None] - row + rows - 1]
    return entries.reshape(*links.shape[:2], len(row), len(row))
