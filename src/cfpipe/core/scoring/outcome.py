"""One scored pattern of one setup, with all that is stored of it."""

from dataclasses import dataclass, field

from cfpipe.core.energy.usage import Usage
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.settings.groups import NO_RATIOS, Ratios


@dataclass(frozen=True, eq=False)
class Outcome:
    """`usage` times a power model gives its watts."""

    sent: Transmission
    usage: Usage
    ratios: Ratios = NO_RATIOS
    objective: float | None = None
    violation: float = 0.0
    iterations: int = 0
    converged: bool = True
    open_w: float | None = None
    front: list["Outcome"] = field(default_factory=list)
