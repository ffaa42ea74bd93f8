"""What makes one transmission better than another: first the floors, and then the goal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cfpipe.core.power_control.floors import Floors
from cfpipe.core.power_control.transmission import Transmission

# Compared in order: the UEs' floors, the floor on the sum, and the objective. More is better.
Merit = tuple[float, float, float]


def improves(new: Sequence[float], old: Sequence[float], share: float) -> bool:
    """Return whether the first part in which they differ has risen by more than this share."""
    changes = ((after, before) for after, before in zip(new, old, strict=True) if after != before)
    after, before = next(changes, (0, 0))
    return after - before > max(share * abs(before), 1e-12)


@dataclass(frozen=True, eq=False)
class Objective:
    """The least power or else the best EE, under the floors.

    Attributes:
        consumed_w: gives the watts of a transmission, without decoding.
        efficiencies: of the amplifiers in each direction.
        failures: collects the messages of any power step that failed.
    """

    floors: Floors
    least_power: bool
    consumed_w: Callable[[Transmission], float]
    efficiencies: tuple[float, float]
    failures: set[str]

    def merit(self, sent: Transmission, value: float | None = None) -> Merit:
        """Return the merit by the goal, unless a value is given in its place."""
        if value is None:
            watts = self.consumed_w(sent)
            value = -watts if self.least_power else sent.se.sum() / watts
        return -self.floors.ue_shortfall(sent), -self.floors.sum_shortfall(sent), float(value)
