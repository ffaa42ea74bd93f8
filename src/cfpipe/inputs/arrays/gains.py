"""Mean gains in the unit that a user or an array's name states, unless that cannot be."""

import numpy as np

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.errors import InputError
from cfpipe.inputs.arrays.axes import Reading
from cfpipe.inputs.arrays.containers import TABLE

# Above this, in watts, the noise is a unit that the gains were divided by.
UNIT_NOISE_W = 1e-6
# Half a metre of free space loses more, from 500 MHz on.
_NEAR_0_DB = -20


def linear_gains(
    reading: Reading, unit: str, settings: NetworkSettings, noise_w: float
) -> tuple[Real, str, list[str]]:
    """Return the gains (setups, M, K), their unit, and doubts. An array from 0 to 1 is linear."""
    name, offset_db, marker = reading.variable.name, settings.gain_offset_db, settings.no_path
    stored = np.stack([reading.arranged(s)[:, :, 0, 0, 0] for s in range(reading.count("setup"))])
    if stored.imag.any():
        raise reading.fault(
            "and is complex, so it holds channels and not mean gains; save it with one more axis, "
            "and call that sample"
        )
    is_marked = stored.real == marker  # in the file's own precision
    has_path = ~(np.isnan(stored) | is_marked)
    values = stored.real[has_path].astype(float)
    is_linear = bool(((values >= 0) & (values <= 1)).all())
    if not (unit := unit or "linear" * (is_linear and name != TABLE)):
        raise InputError(f"{name}: has no unit; set `gain_unit` to linear, db or loss-db")
    gains = np.zeros(stored.shape)
    if not values.size:
        return gains, unit, []
    if unit == "linear" and values.min() < 0:
        raise InputError(
            f"{name}: a linear gain cannot be negative; set `gain_unit: db`, or "
            f"{_marking(values.min())}"
        )
    if unit != "linear" and is_linear and not offset_db:
        raise InputError(f"{name}: lies from 0 to 1, unlike dB; set `gain_unit: linear`")
    decibels = -values if unit == "loss-db" else values
    gains[has_path] = values if unit == "linear" else 10 ** (np.minimum(decibels, 1000) / 10)
    strongest, is_absolute = values[decibels.argmax()], noise_w < UNIT_NOISE_W
    with np.errstate(divide="ignore"):
        highest = 10 * np.log10(gains.max()) + offset_db
    if decibels.max() == np.inf or (highest > 0 and is_absolute):
        other = "db" if (values <= 0).all() else "loss-db" if (values > 0).all() else ""
        raise InputError(
            f"{name}: read as {unit}, its gains reach {highest:+.0f} dB, but no link amplifies; "
            f"set {f'`gain_unit: {other}`, or ' * bool(other)}`gain_offset_db` if they are at a "
            f"receiver's scale, or {_marking(strongest)}"
        )
    doubts = []
    if marker is not None and not is_marked.any():
        doubts.append(f"no entry is {marker:g}, so no_path changes nothing; check its sign")
    # An offset moves zeros away from 0 dB, but they stay the strongest links.
    has_zeros = unit != "linear" and strongest == 0 and (values == 0).sum() > 1
    if has_zeros or (highest > _NEAR_0_DB and is_absolute):
        doubts.append(
            f"its entry {strongest:g} is the strongest link, but no link is so near 0 dB; set "
            f"{_marking(strongest)}, or leave out columns that are no gains with `gain_columns`"
        )
    return gains, unit, doubts


def _marking(value: float) -> str:
    text = str(value).removesuffix(".0")
    cure = f"`no_path: {text}`" if np.isfinite(value) else f"each {text} to NaN"
    return f"{cure} if that marks a link without a path"
