"""The nested awake sets of least power that hold the outage target on the training setups."""

from collections.abc import Sequence

from cfpipe.core.energy.prices import prices_of
from cfpipe.core.energy.usage import usage_of
from cfpipe.core.planning.certified import fit_certified
from cfpipe.core.planning.enumerated import fit_every_set
from cfpipe.core.planning.fitted import Fitted
from cfpipe.core.planning.ranked import fit_by_rank
from cfpipe.core.planning.training import Load
from cfpipe.core.settings.guarantees import has_closed_form
from cfpipe.core.settings.limits import PLANNED_APS


def fit_plan(loads: Sequence[Load]) -> list[Fitted]:
    """Return the plan for rising loads. Uncertified, it tries every set where that is quick."""
    first = next(loads[0].setups())
    network, method = first.channel.network, first.method
    centralised = method.combining.traits.centralised
    prices = prices_of(first.power, usage_of(network, first.usable, centralised=centralised))
    fit = fit_every_set if has_closed_form(method) and network.aps <= PLANNED_APS else fit_by_rank
    return (fit_certified if method.standby.confidence else fit)(
        loads, prices.whole_array, prices.whole_link
    )
