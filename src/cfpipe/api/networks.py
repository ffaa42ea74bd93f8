"""The public ways to a Network. Each checks it, and warns of what is probably not meant."""

from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic.fields import FieldInfo

from cfpipe.api.keywords import checked_seed, conflicts_named, lists_settings, single_values
from cfpipe.core.network.checks import places
from cfpipe.core.network.model import Hardware, Network, checked_network
from cfpipe.core.network.pool import with_pilots
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.settings.network import DECLARATIONS, MAX_UES, RADIO, Columns, NetworkSettings
from cfpipe.core.settings.size import Size
from cfpipe.errors import InputError, Remarks
from cfpipe.inputs.arrays.containers import Variable
from cfpipe.inputs.arrays.inventory import DELAYS
from cfpipe.inputs.arrays.source import Source
from cfpipe.inputs.machine import require_memory
from cfpipe.inputs.networks import Reader
from cfpipe.inputs.plausibility import (
    file_remarks,
    network_remarks,
    overridden,
    scale_remarks,
    settings_remarks,
)
from cfpipe.inputs.positions.coordinates import Files, locate
from cfpipe.study.settings import FILE_SETTINGS
from cfpipe.study.sites import Site, inspect, unused_by_file, with_listed_antennas, with_pool
from cfpipe.study.unused import refuse_unused
from cfpipe.study.values import Axes


def _fields(*keys: str) -> dict[str, FieldInfo]:
    return {key: NetworkSettings.model_fields[key] for key in keys}


_SAMPLE_FIELDS = _fields("axes", "gain_offset_db", *RADIO, "pilots")
_PATH_FIELDS = _fields("fading") | _SAMPLE_FIELDS
FILE_FIELDS = _fields(*FILE_SETTINGS)


def _settings(axes: Axes, **more: Any) -> NetworkSettings:
    unstated: dict[str, Any] = {"pool": "whole" if "ues" in axes else None, "antennas": None}
    values = unstated | {key: items[0] for key, items in axes.items()} | more
    return with_listed_antennas(NetworkSettings.model_construct(**values))


def _given_positions(settings: dict[str, Any]) -> dict[str, Columns]:
    """Take out the positions that are arrays and not files, and return them as tables."""
    tables = {}
    for key, side in (("ap_positions", "aps"), ("ue_positions", "ues")):
        if not isinstance(settings.get(key), str | PathLike | None):
            if settings.get("file"):
                raise InputError(f"{key}: beside a file it must be a file; or use Network.replace")
            columns = zip("xyz", np.asarray(places(key, settings.pop(key))).T, strict=True)
            tables[side] = {axis: at.tolist() for axis, at in columns if not np.isnan(at).any()}
    return tables


def _located(given: dict[str, Any], settings: NetworkSettings) -> Files:
    return replace(locate(settings), **given)


@lists_settings(NetworkSettings.model_fields)
def draw_network(*, seed: int = 0, setup: int = 0, **settings: Any) -> Network:
    """The network of one setup of a study with these network settings; by default the paper's.

    `ap_positions` and `ue_positions` may also be arrays, with a row of x, y and perhaps z for each.
    `antennas` may be a sequence, with a value for each AP.

    Raises:
        InputError: naming the setting that is wrong.

    Example:
        >>> import cfpipe
        >>> cfpipe.draw_network(aps=16, layout="grid", antennas="2x1", seed=1).los.shape
        (16, 10, 2)
    """
    located = partial(_located, _given_positions(settings))
    axes, draw = single_values(settings, NetworkSettings.model_fields), checked_seed(seed, setup)
    reader = Reader(located)
    with conflicts_named():
        site = inspect(_settings(axes), lambda: reader, reader.located)
        refuse_unused(axes, dict(site.unused), [site])
    entries = site.size.aps * site.size.ues * site.size.antennas**2
    require_memory(5 * 16 * entries, "this network", "use fewer APs, UEs or antennas")
    network = reader.network(site.settings, draw)
    remarks = settings_remarks(site.settings, draw.study, range(draw.setup, draw.setup + 1), reader)
    unread = overridden(site.settings.ap_positions, dict(site.columns), axes)
    (remarks + Remarks(warnings=tuple(unread))).issue()
    return network


def open_network(
    path: str | PathLike[str], power_unit: str | None, seed: Seed, given: dict[str, Any]
) -> tuple[Network, int, Remarks]:
    """One setup of a file, how many it holds, and what to tell of it."""
    axes, reader = single_values(given, FILE_FIELDS), Reader()
    with conflicts_named():
        settings = _settings(axes, file=str(path), power_unit=power_unit)
        file = reader.file(settings)
        settings = with_pool(settings, file.ues)
        network = reader.network(settings, seed)
        site = Site(settings, Size.of(network), (), ())
        refuse_unused(axes, unused_by_file(settings, file.reads), [site])
    remarks = file_remarks(file, settings, range(seed.setup, seed.setup + 1))
    remarks += Remarks(warnings=tuple(overridden(settings.ap_positions, file.columns, axes)))
    return network, file.setups, remarks


@lists_settings(FILE_FIELDS)
def load_network(
    path: str | PathLike[str],
    *,
    power_unit: str | None = None,
    seed: int = 0,
    setup: int = 0,
    **settings: Any,
) -> Network:
    """Read and check a file of statistics, traced paths, channel samples or mean gains.

    It is .npz, .npy, .mat or HDF5, or for gains also CSV or .xlsx. `array`, `axes`, `gain_unit`,
    `gain_offset_db`, `gain_columns` and `no_path` say what it holds. With `ues`, that many are
    drawn from the file's. The other settings fill in what it lacks.

    Args:
        power_unit: "W" or "mW", the unit of `p` and of the noise in a MATLAB workspace.
        setup: which one, from 0, of a file that holds several. With `seed`, it fixes the draw.

    Raises:
        InputError: naming the file, the array and the fault.

    Example:
        >>> import cfpipe, numpy as np
        >>> np.savez("site.npz", **vars(cfpipe.draw_network(antennas=4)))
        >>> cfpipe.load_network("site.npz").antennas
        4
    """
    network, _, remarks = open_network(path, power_unit, checked_seed(seed, setup), settings)
    remarks.issue()
    return network


def _variables(name: str, given: Any, axes: str | None) -> list[Variable]:
    """Return the arrays in what Sionna returns: a pair of parts, or a pair with the delays."""
    if isinstance(given, tuple) and len(given) == 2:
        first, second = given
        is_nested = isinstance(first, list | tuple)
        is_traced = np.ndim(first[0] if is_nested and first else first) > 4
        if is_traced and (
            is_nested or np.iscomplexobj(first) or np.shape(first) != np.shape(second)
        ):
            paths = _variables(name, tuple(first) if is_nested else first, axes)
            return [*paths, Variable.of(DELAYS, np.asarray(second))]
        if is_traced and "re-im" not in (axes or ""):
            given = np.asarray(first) + 1j * np.asarray(second)
    return [Variable.of(name, np.asarray(given))]


def _measured(name: str, given: Any, stated: Axes, **more: Any) -> tuple[Network, Remarks]:
    settings = _settings(stated, **more)
    try:
        variables = _variables(name, given, settings.axes)
    except ValueError:
        raise InputError(f"{name}: its parts differ in shape; give one array") from None
    found = Source(variables, variables[0], settings)
    if found.reading.kind not in ("paths", "samples") or found.reading.count("setup") > 1:
        raise InputError("axes: needs path or sample, and no setup; for others use load_network")
    if found.first.ues > MAX_UES:
        raise found.reading.fault(f"so it has more UEs than the limit of {MAX_UES:,}; give fewer")
    with conflicts_named():
        refuse_unused(stated, unused_by_file(settings, found.reads | {*DECLARATIONS}), ())
    network = with_pilots(found.first, settings.pilots, Seed(0))
    scale = scale_remarks(network, found.mask, found.reading)
    return network, found.remarks + scale + network_remarks(network)


@lists_settings(_PATH_FIELDS)
def network_from_paths(a: ArrayLike, *, ap_side: str = "rx", **settings: Any) -> Network:
    """From ray-traced paths. Each link's strongest is its LoS part, unless `fading="rayleigh"`.

    Args:
        a: what Sionna RT's `paths.cir()` returns, in any form, or `paths.a`. Unless `axes` says
            otherwise, it is [receiver, its antenna, transmitter, its antenna, path, time], and
            the first time step is used. Without a synthetic array, give the pair with the delays.
        ap_side: "rx" if the APs are its receivers, and "tx" if they are its transmitters.

    Raises:
        InputError: naming the array or the setting that is wrong.

    Example:
        >>> import cfpipe, numpy as np
        >>> a = 1e-5 * np.random.default_rng(0).normal(size=(3, 4, 2, 1, 5, 1))
        >>> network = cfpipe.network_from_paths(a, ap_side="rx", tau_p=2)
        >>> network.aps, network.ues, network.antennas
        (3, 2, 4)
    """
    (side,) = single_values({"ap_side": ap_side}, FILE_FIELDS)["ap_side"]
    network, remarks = _measured(
        "a", a, single_values(settings, _PATH_FIELDS), ap_side=side or "rx"
    )
    remarks.issue()
    return network


@lists_settings(_SAMPLE_FIELDS)
def network_from_samples(channels: ArrayLike, **settings: Any) -> Network:
    """From samples of the channels, as Rayleigh fading with their mean of h hᴴ.

    They are [sample, AP, UE, antenna], unless `axes` says otherwise.

    Raises:
        InputError: naming the array or the setting that is wrong.

    Example:
        >>> import cfpipe, numpy as np
        >>> channels = 1e-5 * np.random.default_rng(0).normal(size=(100, 3, 2, 4))
        >>> cfpipe.network_from_samples(channels, tau_p=2).correlation.shape
        (3, 2, 4, 4)
    """
    network, remarks = _measured("channels", channels, single_values(settings, _SAMPLE_FIELDS))
    remarks.issue()
    return network


def make_network(
    *,
    correlation: ArrayLike,
    tx_power_w: ArrayLike,
    noise_power_w: ArrayLike,
    tau_p: ArrayLike,
    tau_c: ArrayLike,
    los: ArrayLike | None = None,
    pilot: ArrayLike | None = None,
    pilot_power_w: ArrayLike | None = None,
    antenna_mask: ArrayLike | None = None,
    ap_positions: ArrayLike | None = None,
    ue_positions: ArrayLike | None = None,
    hardware: Hardware | None = None,
) -> Network:
    """A checked network from arrays with the names and shapes of `Network`'s attributes.

    For unequal arrays, pad each to the largest and give `antenna_mask`. The channels of the
    antennas that it leaves out are set to 0.

    Raises:
        InputError: naming the array that is wrong.

    Example:
        >>> import cfpipe, numpy as np
        >>> gain = np.array([[1e-9, 1e-11, 1e-10], [1e-11, 1e-9, 1e-10]])  # M×K
        >>> network = cfpipe.make_network(
        ...     correlation=gain[..., None, None] * np.eye(4),
        ...     tx_power_w=0.1, noise_power_w=4e-13, tau_p=3, tau_c=200,
        ... )
        >>> network.aps, network.ues, network.antennas
        (2, 3, 4)
    """
    network = checked_network(
        correlation=correlation,
        tx_power_w=tx_power_w,
        noise_power_w=noise_power_w,
        tau_p=tau_p,
        tau_c=tau_c,
        los=los,
        pilot=pilot,
        pilot_power_w=pilot_power_w,
        antenna_mask=antenna_mask,
        ap_positions=ap_positions,
        ue_positions=ue_positions,
        hardware=hardware,
    )
    network_remarks(network).issue()
    return network
