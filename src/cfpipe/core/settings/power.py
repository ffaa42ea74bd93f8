"""The values of the power model. Defaults are the paper's set 1."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from cfpipe.core.settings.each import AP_POWERS, OneOrEach, each_of, miscounted, spread_over
from cfpipe.core.settings.groups import Group
from cfpipe.units import Number, Watts, Whole

ApWatts = Annotated[OneOrEach, *each_of(Annotated[Watts, Field(ge=0)])]


class PowerModel(Group):
    ue_circuit_w: Watts = Field(0.1, ge=0)
    """Circuit power of a UE."""
    ue_efficiency: Number = Field(0.6, gt=0, le=1)
    """Efficiency of a UE's amplifier."""
    ap_efficiency: Number = Field(0.4, gt=0, le=1)
    """Efficiency of an AP's amplifiers, in the downlink."""
    array_w: ApWatts = 4.0
    """Fixed power of an awake array."""
    antenna_w: ApWatts = 0.2
    """Circuit power of an awake antenna."""
    array_sleep_w: ApWatts = 0.0
    """All that a sleeping array draws."""
    antenna_sleep_w: Watts = Field(0.0, ge=0)
    """A sleeping antenna of an awake array."""
    processing_w: Watts = Field(0.4, ge=0)
    """Processing, per antenna and UE served."""
    fronthaul_w: ApWatts = 0.4
    """Fixed fronthaul power of an awake array."""
    signalling_w: Watts = Field(0.01, ge=0)
    """Fronthaul power per AP–UE link."""
    cpu_w: Watts = Field(2.0, ge=0)
    """Fixed power of the CPU."""
    decoding_w_per_gbps: Number = Field(0.8, ge=0)
    """Decoding power per Gbit/s."""
    bandwidth_hz: Number = Field(20e6, ge=1e3)
    """Turns SE into a rate. It does not change the noise power."""
    quantisation_bits: Whole = Field(8, ge=1, le=64)
    """Fronthaul bits per real or imaginary part."""

    def conflicts(self, antennas: Sequence[int]) -> Iterator[tuple[str, str]]:
        """Yield each key that does not fit APs of so many antennas, and why.

        The searches rely on sleep saving power.
        """
        yield from miscounted(dict(self), len(antennas))
        figures = (spread_over(getattr(self, key), len(antennas)) for key in AP_POWERS)
        aps = list(zip(antennas, *figures, strict=True))
        for ap, (count, array_w, array_sleep_w, antenna_w, fronthaul_w) in enumerate(aps):
            pairs = {
                "array": (array_sleep_w, array_w + fronthaul_w + count * antenna_w),
                "antenna": (self.antenna_sleep_w, antenna_w),
            }
            for thing, (asleep, most) in pairs.items():
                if asleep > most * (1 + 1e-12):
                    where = f" at AP {ap} (counted from 0)" * (len(set(aps)) > 1)
                    fault = f"{asleep:g} W is more than the {most:g} W of an awake {thing}{where}"
                    yield f"{thing}_sleep_w", f"{fault}; lower it"


POWER_SETS = {
    "set1": PowerModel(),
    "set2": PowerModel(
        ue_circuit_w=0.05,
        array_w=2.0,
        antenna_w=0.1,
        processing_w=0.08,
        fronthaul_w=0.2,
        signalling_w=0.002,
        cpu_w=1.0,
        decoding_w_per_gbps=0.16,
    ),
    # A pico transceiver in G. Auer et al., "How much energy is needed to run a wireless network?",
    # IEEE Wireless Communications 18(5), 2011: idle, asleep, and 4 W for each radiated watt.
    "earth-pico": PowerModel(array_w=6.8, array_sleep_w=4.3, ap_efficiency=0.25),
}
