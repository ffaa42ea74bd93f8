"""The values of the power model. Defaults are the paper's set 1."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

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
    """Fixed power of a sleeping array."""
    sleep_per_antenna_w: Watts = Field(0.0, ge=0)
    """What a sleeping array draws besides, for each of its antennas."""
    antenna_sleep_w: Watts = Field(0.0, ge=0)
    """A sleeping antenna of an awake array."""
    processing_w: Watts = Field(0.4, ge=0)
    """Processing, per antenna and UE served."""
    fronthaul_w: ApWatts = 0.4
    """Fixed fronthaul power of an awake array."""
    signalling_w: Watts = Field(0.01, ge=0)
    """Fronthaul power per AP–UE link."""
    fronthaul_w_per_gbps: Number = Field(0.0, ge=0)
    """Fronthaul power that each AP pays per Gbit/s of the UEs that it serves."""
    cpu_w: Watts = Field(2.0, ge=0)
    """Fixed power of the CPU."""
    decoding_w_per_gbps: Number = Field(0.8, ge=0)
    """Decoding power per Gbit/s."""
    bandwidth_hz: Number = Field(20e6, ge=1e3)
    """Turns SE into a rate. It does not change the noise power."""
    quantisation_bits: Whole = Field(8, ge=1, le=64)
    """Bits per real or imaginary part. It moves only the fronthaul load, and no SE or power."""

    @property
    def is_linear(self) -> bool:
        """Whether each array, antenna and link has a fixed price, as the proofs need."""
        return not self.fronthaul_w_per_gbps

    def read(self, key: str) -> Any:
        """Return the value of a power setting, or None if the model does not read it."""
        return getattr(self, key)

    def changed(self, values: dict[str, Any]) -> "PowerModel":
        """Return the model with those of these settings that it reads."""
        return self.model_copy(update=values)

    def conflicts(self, antennas: Sequence[int]) -> Iterator[tuple[str, str]]:
        """Yield each key that does not fit APs of so many antennas, and why.

        The searches rely on sleep saving power.
        """
        yield from miscounted(dict(self), len(antennas))
        figures = (spread_over(getattr(self, key), len(antennas)) for key in AP_POWERS)
        aps = list(zip(antennas, *figures, strict=True))
        for ap, (count, array_w, array_sleep_w, antenna_w, fronthaul_w) in enumerate(aps):
            asleep_w = array_sleep_w + count * self.sleep_per_antenna_w
            awake_w = array_w + fronthaul_w + count * antenna_w
            array_key = "array_sleep_w" if array_sleep_w else "sleep_per_antenna_w"
            for key, thing, asleep, most in (
                (array_key, "array", asleep_w, awake_w),
                ("antenna_sleep_w", "antenna", self.antenna_sleep_w, antenna_w),
            ):
                if asleep > most * (1 + 1e-12):
                    where = f" at AP {ap} (counted from 0)" * (len(set(aps)) > 1)
                    fault = f"{asleep:g} W is more than the {most:g} W of an awake {thing}{where}"
                    yield key, f"{fault}; lower it"


def _auer(awake_w: float, asleep_w: float, slope: float) -> PowerModel:
    """Build EARTH's model from its watts per transceiver chain, and per radiated watt.

    G. Auer et al., "How much energy is needed to run a wireless network?", IEEE Wireless
    Communications 18(5), 2011. Each antenna is one chain, and all else is set 1.
    """
    return PowerModel(
        array_w=0.0,
        antenna_w=awake_w,
        antenna_sleep_w=asleep_w,
        sleep_per_antenna_w=asleep_w,
        ap_efficiency=1 / slope,
    )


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
    "auer-micro": _auer(56.0, 39.0, 2.6),
    "auer-pico": _auer(6.8, 4.3, 4.0),
    "auer-femto": _auer(4.8, 2.9, 8.0),
    "earth-pico": PowerModel(array_w=6.8, array_sleep_w=4.3, ap_efficiency=0.25),
}
# What whoever uses one of these sets is told.
POWER_WARNINGS = {
    "earth-pico": "earth-pico is not EARTH's power model: it takes the watts of one transceiver "
    "chain for those of a whole array; auer-pico counts them for each antenna"
}
