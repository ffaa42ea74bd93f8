"""One network of a study: its size, its input files, and which settings bear on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cfpipe.core.settings.each import miscounted
from cfpipe.core.settings.evidence import Evidence
from cfpipe.core.settings.groups import Standby
from cfpipe.core.settings.network import (
    DECLARATIONS,
    MAX_APS,
    MAX_POOL,
    MAX_UES,
    RADIO,
    Located,
    NetworkSettings,
    antenna_counts,
)
from cfpipe.core.settings.size import Size
from cfpipe.errors import ConflictError, InputError
from cfpipe.inputs.positions.coordinates import ap_columns, in_one_frame, locate
from cfpipe.study.digests import digest, file_digest
from cfpipe.study.own_functions import OwnFunction
from cfpipe.study.settings import NO_TRANSFORM
from cfpipe.study.values import FILE_KEYS

if TYPE_CHECKING:
    from cfpipe.inputs.networks import Reader

_POOLED = "drawn UEs, or beside the file or ue_positions that they are drawn from"
_TRACED = "a file of traced paths without `axes`"
# Reading a pool takes so many copies of its statistics, or so many bytes for each row of a list.
_POOL_COPIES, _POSITION_BYTES = 3, 1800
_COLUMNS = {f"{side}_columns": f"a file named as {side}_positions" for side in ("ap", "ue")}

Values = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Transform:
    """A user's function, with a value for each parameter and for each setting that it asks for."""

    own: OwnFunction
    parameters: Values
    asked: Values


@dataclass(frozen=True)
class Site:
    """Canonical settings, and the (key, content digest) of each input file.

    Attributes:
        stored_setups: how many setups its file holds, if several.
        is_placed: whether its positions are known.
        columns: those of its site list that give a setting for each AP, or their `name`.
        is_sionnas: whether its file numbers the antennas as Sionna does.
    """

    settings: NetworkSettings
    size: Size
    inputs: tuple[tuple[str, str], ...]
    unused: tuple[tuple[str, str], ...]
    stored_setups: int | None = None
    is_placed: bool = True
    columns: Values = ()
    is_sionnas: bool = False
    transform: Transform | None = None

    @property
    def ap_names(self) -> tuple[str | None, ...]:
        return dict(self.columns).get("name", (None,) * self.size.aps)

    @property
    def transform_name(self) -> str:
        return self.transform.own.name if self.transform else NO_TRANSFORM

    def evidence(self, standby: Standby, ues: int) -> Evidence | None:
        """Return a certified plan's evidence at one load. A transform can tie UEs together."""
        if standby.confidence is None:
            return None
        has_positions = bool(self.size.pool_ues) and not self.transform
        by_position = has_positions and standby.certify_by != "setup"
        is_rounded = standby.certify_by is None
        return Evidence(standby.training_setups, ues, self.size.pool_ues, by_position, is_rounded)

    @cached_property
    def label(self) -> str:
        """Tells it from the study's other networks. Follows the files' content, not their paths."""
        data = self.settings.model_dump() | dict(self.inputs)
        if transform := self.transform:
            data["transform"] = transform.own.name, transform.parameters, transform.asked
        return digest(data)

    @cached_property
    def key(self) -> str:
        """Follows a transform's code too."""
        return digest([self.label, self.transform and self.transform.own.key])


def with_pool(settings: NetworkSettings, size: int) -> NetworkSettings:
    """Checked against the `size` UEs of its file. To draw them all is to take them as they are."""
    if not settings.pool and size > MAX_UES:
        raise ConflictError(
            "file" if settings.file else "ue_positions",
            f"has {size:,} UEs, past the limit of {MAX_UES:,}; set `ues` to draw some from them",
        )
    if settings.pool == "half" and settings.ues > size // 2:
        raise ConflictError(
            "ues",
            f"{settings.ues} is more than half of the pool's {size} UEs; a plan is fitted on one "
            f"half and scored on the other, so ask for {size // 2} or fewer, or use a larger pool",
        )
    if settings.pool and settings.ues > size:
        raise ConflictError("ues", f"the file has only {size} UEs; ask for {size} or fewer")
    return settings.model_copy(update={"pool": None}) if settings.ues == size else settings


def unused_by_file(settings: NetworkSettings, reads: set[str]) -> dict[str, str]:
    used = {"file", "power_unit", *reads, *("ues", "pool", "pilots") * bool(settings.pool)}
    places = dict.fromkeys(("ues", "pool"), _POOLED) | {"ap_side": _TRACED}
    places |= {
        **dict.fromkeys(("gain_unit", "no_path"), "a file of mean gains"),
        "gain_columns": "a table of mean gains in CSV, text or .xlsx",
        **_COLUMNS,
        "antennas": "drawn networks and mean gains, or as {each: [...]} to any file",
    }
    places |= dict.fromkeys(RADIO, "drawn networks, and to channels or gains whose file lacks it")
    other = "drawn networks, not to a network file"
    return {
        key: places.get(key, other) for key in sorted(NetworkSettings.model_fields.keys() - used)
    }


def _unused(settings: NetworkSettings, located: Located) -> dict[str, str]:
    aps, ues = located.aps, located.ues
    conditions = [
        (True, ["power_unit", *DECLARATIONS], "a network file"),
        (aps, ["layout", "aps"], "APs that are not read from ap_positions"),
        (True, ["ap_side"], _TRACED),
        (ues and not settings.pool, ["ues"], _POOLED),
        (not (ues and settings.pool), ["pool"], "a file or ue_positions with more UEs than `ues`"),
        (not settings.ap_positions, ["ap_columns"], _COLUMNS["ap_columns"]),
        (not settings.ue_positions, ["ue_columns"], _COLUMNS["ue_columns"]),
        (None not in aps.get("z", [None]), ["ap_height_m"], "APs without a z column"),
        (None not in ues.get("z", [None]), ["ue_height_m"], "UEs without a z column"),
        (settings.ue_powers_w, ["tx_power_w"], "UEs without ue_powers_w"),
        ("tx_power_w" in ues, ["tx_power_w", "ue_powers_w"], "UEs without a tx_power_w column"),
        (aps and ues and not settings.wrap_around, ["area_side_m"], "drawn or wrapped positions"),
        (settings.scattering != "local", ["angular_spread_deg"], "scattering: local"),
        (
            settings.path_loss != "log-distance",
            ["path_loss_1m_db", "path_loss_exponent"],
            "path_loss: log-distance",
        ),
        (not settings.shadowing_db, ["shadowing_decorrelation_m"], "shadowing_db above 0"),
    ]
    return {key: where for holds, keys, where in conditions if holds for key in keys}


def _drawn_size(settings: NetworkSettings, located: Located) -> Size:
    aps, ues = located.aps, located.ues
    ap_count, ue_count = (
        len(aps.get("x", ())) or settings.aps,
        settings.ues if settings.pool or not ues else len(ues["x"]),
    )
    for key, count, limit in (
        ("ap_positions", ap_count, MAX_APS),
        ("ue_positions", len(ues.get("x", ())), MAX_POOL),
    ):
        if count > limit:
            raise ConflictError(key, f"has {count:,} rows, past the limit of {limit:,}")
    if min(ues.get("tx_power_w", [1])) <= 0:
        raise ConflictError("ue_positions", "every tx_power_w must be above 0, in watts")
    if settings.ue_powers_w is not None and len(settings.ue_powers_w) != ue_count:
        raise ConflictError(
            "ue_powers_w",
            f"has {len(settings.ue_powers_w)} powers for {ue_count} UEs; give one each",
        )
    if settings.tau_p >= settings.tau_c:
        raise ConflictError(
            "tau_p",
            f"{settings.tau_p} leaves no data symbols; keep it below tau_c = {settings.tau_c}",
        )
    sharers = -(-ue_count // settings.tau_p)
    for key, message in miscounted(dict(settings), ap_count):
        raise ConflictError(key, message)
    counts = antenna_counts(settings.antennas)
    unequal = counts if min(counts) < max(counts) else ()
    radio, pool_ues = (settings.tau_p, settings.tau_c), len(ues["x"]) if settings.pool else 0
    pool = pool_ues, _POSITION_BYTES * pool_ues
    return Size(ap_count, ue_count, max(counts), *radio, sharers, unequal, *pool)


def _check_positions(settings: NetworkSettings, located: Located) -> None:
    from cfpipe.core.network.draw import draw_links
    from cfpipe.core.numerics.randomness import Seed

    every = settings.model_copy(update={"pool": None, "ue_powers_w": None, "shadowing_db": 0.0})
    # A whole pool's links would not fit in memory.
    for start in range(0, len(located.ues["x"]), MAX_UES):
        ues = {name: column[start : start + MAX_UES] for name, column in located.ues.items()}
        try:
            draw_links(every, Located(located.aps, ues), Seed(0))
        except InputError as error:
            among = f"among its UEs from number {start:,} on, " * bool(start)
            raise ConflictError("ue_positions", f"{among}{error}") from None


def _without(settings: NetworkSettings, unused: dict[str, str]) -> NetworkSettings:
    return settings.model_copy(update={k: NetworkSettings.model_fields[k].default for k in unused})


def _inputs(settings: NetworkSettings) -> tuple[tuple[str, str], ...]:
    return tuple((key, file_digest(path)) for key in FILE_KEYS if (path := getattr(settings, key)))


def new_reader() -> "Reader":
    # Imported here, so that a study without a network file is planned without NumPy.
    from cfpipe.inputs.networks import Reader

    return Reader()


def _file_site(settings: NetworkSettings, reader: "Reader") -> Site:
    """Return a file's site, whose size is that of the setup with the most UEs on a pilot."""
    try:
        file = reader.file(settings)
        settings = with_pool(settings, file.ues)
        rows = range(settings.ues) if settings.pool else None
        sizes = [Size.of(file.network(setup, rows)) for setup in range(file.setups)]
    except InputError as error:
        raise ConflictError(getattr(error, "key", "file"), str(error)) from None
    size = max(sizes, key=lambda size: size.sharers)
    if settings.pool:
        size = replace(size, sharers=-(-size.ues // size.tau_p), pool_ues=file.ues)
        held = (whole := file.stored(0)).correlation.nbytes + whole.los.nbytes
        size = replace(size, pool_bytes=_POOL_COPIES * held)
    unused, several = unused_by_file(settings, file.reads), file.setups if sizes[1:] else None
    settings, placed = _without(settings, unused), file.positions is not None
    about = (
        tuple(file.columns.items()),
        file.reading.kind == "paths" and file.reading.variable.field == "a",
    )
    return Site(settings, size, _inputs(settings), tuple(unused.items()), several, placed, *about)


def with_listed_antennas(settings: NetworkSettings) -> NetworkSettings:
    """Return them with `antennas` from the site list or the default, where that is None."""
    if settings.antennas is not None:
        return settings
    aps = in_one_frame(settings.model_copy(update={"ue_positions": None}))[0].get(
        "ap_positions", {}
    )
    antennas = ap_columns(aps).get("antennas", NetworkSettings.model_fields["antennas"].default)
    return settings.model_copy(update={"antennas": antennas})


def inspect(
    settings: NetworkSettings,
    reader: Callable[[], "Reader"] = new_reader,
    locate: Callable[[NetworkSettings], Located] = locate,
) -> Site:
    """Read and check whatever files the settings name."""
    settings = with_listed_antennas(settings)
    if settings.file:
        return _file_site(settings, reader())
    located = locate(settings)
    if located.ues:
        settings = with_pool(settings, len(located.ues["x"]))
    unused = _unused(settings, located)
    settings = _without(settings, unused)
    size = _drawn_size(settings, located)
    if located.ues:
        _check_positions(settings, located)
    columns = tuple(ap_columns(located.aps).items())
    return Site(settings, size, _inputs(settings), tuple(unused.items()), columns=columns)
