"""Mean gains in the unit that a user or an array's name states, unless that cannot be."""

import numpy as np

from cfpipe.core.numerics.arrays import Real
from cfpipe.errors import InputError
from cfpipe.inputs.arrays.axes import Reading
from cfpipe.inputs.arrays.containers import TABLE

# Above this, in watts, the noise is a unit that the gains were divided by.
UNIT_NOISE_W = 1e-6


def linear_gains(reading: Reading, unit: str, offset_db: float, noise_w: float) -> tuple[Real, str]:
    """Return them as (setups, M, K), and the unit, which an array from 0 to 1 need not state."""
    name = reading.variable.name
    values = np.stack([reading.arranged(s)[:, :, 0, 0, 0] for s in range(reading.count("setup"))])
    if values.imag.any():
        raise reading.fault(
            "and is complex, so it holds channels and not mean gains; save it with one more axis, "
            "and call that sample"
        )
    gains = values = values.real.astype(float)
    is_linear = bool(((values >= 0) & (values <= 1)).all())
    if not (unit := unit or "linear" * (is_linear and name != TABLE)):
        raise InputError(f"{name}: has no unit; set `gain_unit` to linear, db or loss-db")
    if unit == "linear" and (values < 0).any():
        raise InputError(f"{name}: a linear gain cannot be negative; set `gain_unit: db`")
    if unit != "linear":
        if is_linear and not offset_db:
            raise InputError(f"{name}: lies from 0 to 1, unlike dB; set `gain_unit: linear`")
        gains = 10 ** (np.minimum(-values if unit == "loss-db" else values, 1000) / 10)
    with np.errstate(divide="ignore"):
        highest = 10 * np.log10(np.fmax.reduce(gains, axis=None)) + offset_db
    if highest > 0 and noise_w < UNIT_NOISE_W:
        other = "db" if (values <= 0).all() else "loss-db" if (values > 0).all() else ""
        raise InputError(
            f"{name}: read as {unit}, its gains reach {highest:+.0f} dB, but no link amplifies; "
            f"set {f'`gain_unit: {other}`, or ' * bool(other)}`gain_offset_db` if they are at a "
            "receiver's scale"
        )
    return gains, unit
