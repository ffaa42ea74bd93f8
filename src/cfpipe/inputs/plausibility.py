"""Doubts about a network that is valid, but probably not the one that was meant.

They change no number, so they stand outside the code that names stored work.
"""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cfpipe.core.network.draw import draw_links
from cfpipe.core.network.model import UNSCALED_GAIN, Network
from cfpipe.core.numerics.arrays import Mask, Real
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.each import EACH_AP
from cfpipe.core.settings.network import NetworkSettings, antenna_counts
from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.arrays.axes import Reading
from cfpipe.inputs.arrays.gains import UNIT_NOISE_W
from cfpipe.inputs.arrays.network_file import NetworkFile
from cfpipe.inputs.networks import Reader
from cfpipe.units import from_db

# Even a perfect receiver gets 0.014 bit/s/Hz from this.
USABLE_SNR_DB = -20
ABOUT_ZERO_SE = 0.01
_MOST_UE_POWER_W = 10
_CHECK_SCALE = "check the units of positions, gains, powers and noise"


@dataclass(frozen=True, eq=False)
class _Budget:
    """Each link's SNR summed over the array, (M, K), and the K data powers."""

    snr: Real
    tx_power_w: Real


def _budget_of(network: Network, mask: Mask) -> _Budget:
    gain = mask.sum(axis=1, keepdims=True) * network.gain.T
    return _Budget(gain * network.tx_power_w / network.noise_power_w, network.tx_power_w)


def _link_doubts(budgets: Iterable[tuple[int, _Budget]]) -> Iterator[str]:
    faint: dict[str, dict[int, list[int]]] = {"UE": {}, "AP": {}}
    count, power = 0, 0.0
    for setup, budget in budgets:
        count, power = count + 1, max(power, budget.tx_power_w.max())
        for axis, by_setup in enumerate(faint.values()):
            if (which := np.flatnonzero(budget.snr.sum(axis) < from_db(USABLE_SNR_DB))).size:
                by_setup[setup] = which.tolist()
    for kind, by_setup in faint.items():
        for setup, indices in list(by_setup.items())[:1]:
            where = f" of setup {setup}, and for some {kind} in {len(by_setup)} of {count} setups"
            yield (
                f"no usable link for {kind} {listed(indices)} (counted from 0){where * (count > 1)}"
                f": the SNR over all links together is below {USABLE_SNR_DB} dB; {_CHECK_SCALE}"
            )
    if power > _MOST_UE_POWER_W:
        yield f"a UE transmits {power:g} W; if that is meant in mW or dBm, state the unit"


@dataclass(frozen=True)
class _Law:
    """Where a path-loss law holds, and its twin if it assumes that there is no LoS."""

    label: str = ""
    carriers_ghz: tuple[float, float] = (0, np.inf)
    distances: str = ""
    with_los: str = ""


_COST231 = "COST 231", (0.8, 2), "20 m to 5 km"
_UMI = "TR 38.901 UMi", (0.5, 100), "10 m to 5 km"
_LAWS = {
    "los": _Law(*_COST231),
    "nlos": _Law(*_COST231, "los"),
    "log-distance": _Law(),
    "umi-los": _Law(*_UMI),
    "umi-nlos": _Law(*_UMI, "umi-los"),
}


def _law_doubts(settings: NetworkSettings) -> Iterator[str]:
    law, ghz = _LAWS[settings.path_loss], settings.carrier_hz / 1e9
    low, high = law.carriers_ghz
    if not low <= ghz <= high:
        others = [
            name
            for name, other in _LAWS.items()
            if other.carriers_ghz[0] <= ghz <= other.carriers_ghz[1]
        ]
        yield (
            f"path_loss {settings.path_loss} is used at {ghz:g} GHz, but {law.label} holds for "
            f"{low:g}–{high:g} GHz and {law.distances}; choose {' or '.join(others)}"
        )
    if law.with_los and settings.fading != "rayleigh":
        yield (
            f"path_loss {settings.path_loss} is for links without LoS, but fading "
            f"{settings.fading} has a LoS path; set fading: rayleigh, or path_loss: {law.with_los}"
        )


def scale_remarks(network: Network, mask: Mask, reading: Reading) -> Remarks:
    """Say what was read, for the antennas in `mask`, and doubt gains that no radio link has."""
    gain, fewest = network.gain, mask.sum(axis=1).min()
    live, is_relative = gain[gain > 0], network.noise_power_w >= UNIT_NOISE_W
    counts = zip((network.aps, network.ues, mask.shape[1]), ("AP", "UE", "antenna"), strict=True)
    aps, ues, antennas = (f"{count:,} {word}{'s' * (count > 1)}" for count, word in counts)
    antennas = f"{fewest} to " * int(fewest < mask.shape[1]) + antennas
    parts = [f"{aps} of {antennas}", ues, *reading.extent()]
    if not live.size:
        return Remarks((", ".join([*parts, "no link with a path"]),))
    low, high = 10 * np.log10([live.min(), live.max()])
    span = f"from {low:z.0f} to {high:z.0f} dB".replace("-", "\N{MINUS SIGN}")
    parts.append(f"gains {'over the noise ' * is_relative}{span}")
    parts += [f"{gain.size - live.size:,} links without a path"] * (live.size < gain.size)
    doubt = ""
    if reading.kind in ("paths", "samples") and live.size > 3 and high - low < 0.01:
        doubt = (
            "every link has the same gain, so there is no path loss; save the channels without "
            "normalising them, as with Sionna's normalize=False"
        )
    elif not is_relative and (high > 0 or np.median(live) > UNSCALED_GAIN):
        what = "some are above 0 dB, which no link can be" if high > 0 else "there is no path loss"
        doubt = (
            f"its gains are {span}, so {what}; save the channels without normalising them, or "
            "set `gain_offset_db` if they are at a receiver's scale"
        )
    return Remarks((", ".join(parts),), (doubt,) * bool(doubt))


def network_remarks(network: Network) -> Remarks:
    return Remarks(warnings=tuple(_link_doubts([(0, _budget_of(network, network.antenna_mask))])))


def _pool_remarks(pool: Network, mask: Mask) -> Remarks:
    """Return what to tell of a pool. A real site has a few places that nobody hears."""
    budget = _budget_of(pool, mask)
    faint = np.flatnonzero(budget.snr.sum(axis=0) < from_db(USABLE_SNR_DB))
    if not 0 < len(faint) < pool.ues / 2:
        return Remarks(warnings=tuple(_link_doubts([(0, budget)])))
    note = (
        f"{len(faint)} of the pool's {pool.ues} UEs have no usable link, and miss any floor in the "
        f"setups that draw them: {listed(faint)} (counted from 0)"
    )
    return Remarks((note,))


def file_remarks(file: NetworkFile, settings: NetworkSettings, setups: range) -> Remarks:
    used = setups if file.setups > 1 else setups[:1]
    first = file.stored(used[0])
    read = file.remarks + scale_remarks(first, file.mask, file.reading).about(settings.file)
    if settings.pool:
        anew = ("each setup draws its UEs, so the file's pilots are assigned anew",)
        drawn = Remarks(anew * file.has_pilots) + _pool_remarks(first, file.mask)
        return read + drawn.about(settings.file)
    budgets = ((setup, _budget_of(file.stored(setup), file.mask)) for setup in used)
    return read + Remarks(warnings=tuple(_link_doubts(budgets)))


def settings_remarks(
    settings: NetworkSettings, seed: int, setups: range, reader: Reader
) -> Remarks:
    """Of the files and of the networks that these settings give in these setups.

    Raises:
        InputError: if one of the setups cannot be built.
    """
    if settings.file:
        return file_remarks(reader.file(settings), settings, setups)
    located = reader.located(settings)

    def budget(setup: int) -> tuple[int, _Budget]:
        try:
            links = draw_links(settings, located, Seed(seed, setup))
        except InputError as error:
            raise InputError(f"setup {setup}: {error}") from None
        antennas = np.array(antenna_counts(settings.antennas))[:, None]
        snr = antennas * links.gain * links.tx_power_w / settings.noise_power_w
        return setup, _Budget(snr, links.tx_power_w)

    doubts = (*_law_doubts(settings), *_link_doubts(map(budget, setups)))
    return located.remarks + Remarks(warnings=doubts)


def overridden(site_list: str | None, columns: Iterable[str], stated: Container[str]) -> list[str]:
    """Return a warning for each column of a site list whose setting is stated too."""
    return [
        f"{site_list}: its column {key} is not used, since {key} is set; remove either"
        for key in columns
        if key in stated and key in EACH_AP
    ]


def se_remarks(full_se: float) -> Remarks:
    """For the mean SE with everything active."""
    doubt = (
        f"the mean SE is about 0 ({full_se:.1g} bit/s/Hz) even with everything active, "
        f"so gains and savings mean nothing; {_CHECK_SCALE}"
    )
    return Remarks(warnings=(doubt,) if full_se < ABOUT_ZERO_SE else ())
