"""`if_infeasible: serve-rest`: which UEs are left out, so that the others can have their floor."""

from collections.abc import Callable

import numpy as np

from cfpipe.core.numerics.arrays import Mask
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.attempts import scored, toward_floors
from cfpipe.core.scoring.transmitter import Transmitter
from cfpipe.core.settings.guarantees import full_is_best

Attempt = Callable[[Transmitter], Transmission]


def _rest(transmitter: Transmitter, plain: Attempt, rescued: Callable[..., bool]) -> Transmitter:
    """Return the transmitter for the UEs that reach `min_se`, once the others have no links.

    Where UEs affect each other's SE, one hopeless UE can drag the others below the floor too.
    There they leave one at a time, from the weakest at full power.

    Args:
        plain: scores the pattern from which the UEs are chosen.
        rescued: says whether another pattern holds the floors, given that one's score.
    """
    method, kept = transmitter.method, transmitter.kept
    if not method.serves_rest:
        return transmitter
    for_each = method.having(samples="own", min_se_share=0.0)
    strength = None
    while True:
        trial = transmitter.under(for_each, kept)
        short = list(trial.floors.short_ues(sent := plain(trial)))
        if not short or rescued(trial, sent):
            return transmitter.under(method, kept)
        if not full_is_best(method):
            if strength is None:
                at_full_power = for_each.having(power_control="full")
                strength = plain(trial.under(at_full_power)).worst_rates
            short = [ue for ue in short if strength[ue] == strength[short].min()]
        kept = kept & ~np.isin(np.arange(len(kept)), short)


def rest_on_pattern(transmitter: Transmitter, active: Mask) -> Transmitter:
    """For a pattern (K, M, N) that is already chosen."""
    return _rest(
        transmitter, lambda rest: rest.transmit(active & rest.kept[:, None, None]), lambda *_: False
    )


def rest_for_search(transmitter: Transmitter) -> Transmitter:
    """For a search, which may take any of the usable links."""
    return _rest(
        transmitter,
        lambda rest: scored(rest, rest.usable),
        lambda rest, full: rest.floors.hold(toward_floors(rest, full)),
    )
