"""The nested awake sets of least power that hold the outage target on the training setups."""

from collections.abc import Sequence

from cfpipe.core.energy.meter import Meter
from cfpipe.core.planning.certified import fit_certified
from cfpipe.core.planning.enumerated import fit_every_set
from cfpipe.core.planning.fitted import Fitted
from cfpipe.core.planning.ranked import fit_by_rank
from cfpipe.core.planning.training import Load, floors_seen
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.settings.guarantees import serves_ues_apart
from cfpipe.core.settings.limits import PLANNED_APS


def fit_plan(loads: Sequence[Load]) -> list[Fitted]:
    """Return the plan for rising loads. Uncertified, it tries every set where that is quick."""
    first = next(loads[0].setups())
    network, method = first.channel.network, first.method
    at_floors = Transmission.at_full_power(network, first.usable, floors_seen(first))
    prices = Meter(network, method.having(idle_arrays="asleep"), first.power).prices(at_floors)
    fit = fit_every_set if serves_ues_apart(method) and network.aps <= PLANNED_APS else fit_by_rank
    return (fit_certified if method.standby.confidence else fit)(
        loads, prices.whole_array, prices.whole_link
    )
