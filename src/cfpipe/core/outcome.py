"""One scored pattern of one setup, with all that is stored of it."""

from dataclasses import dataclass, field
from typing import Any

from cfpipe.core.energy.usage import Usage
from cfpipe.core.point import OperatingPoint
from cfpipe.core.power_control.floors import Rates, verdict
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.settings.ratios import NO_RATIOS, Ratios
from cfpipe.core.settings.targets import Targets


@dataclass(frozen=True, eq=False)
class Outcome:
    """`energy` holds the watts by consumer and the EE."""

    sent: Transmission
    usage: Usage
    energy: dict[str, Any]
    ratios: Ratios = NO_RATIOS
    objective: float | None = None
    violation: float = 0.0
    iterations: int = 0
    converged: bool = True
    open_w: float | None = None
    front: list["Outcome"] = field(default_factory=list)

    def public(self, targets: Targets, benchmark: OperatingPoint | None) -> OperatingPoint:
        figures, sent = dict(self.energy), self.sent
        own, full = (
            Rates.reported(point.se, point.downlink_se, sent.time[1])
            for point in (sent, benchmark or sent)
        )
        feasible, short_ues = verdict(targets, own, full)
        return OperatingPoint(
            se=sent.se,
            active=sent.active.copy(),
            ee_bit_per_joule=float(figures.pop("ee_bit_per_joule")),
            power_w=float(figures.pop("power_w")),
            fronthaul_bits=int(figures.pop("fronthaul_bits")),
            power_breakdown_w={key.split("_")[1]: float(watts) for key, watts in figures.items()},
            objective=self.objective,
            converged=self.converged,
            feasible=feasible,
            short_ues=short_ues,
            benchmark=benchmark,
            tx_power_w=sent.watts[0],
            downlink_power_w=sent.watts[1],
            downlink_se=sent.downlink_se,
            ap_radiated_w=sent.ap_radiated_w,
            optimality_gap=self.open_w and self.open_w / float(self.energy["power_w"]),
        )
