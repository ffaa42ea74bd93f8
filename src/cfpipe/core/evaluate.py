"""From a network's statistics to watts. `outcomes` is the whole way, for studies and the API."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from cfpipe.core.combining.performance import spectral_efficiency
from cfpipe.core.combining.weights import refit_weights, tailored_weights
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.arrays import Complex, Mask
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.admission import rest_on_pattern
from cfpipe.core.schemes.builtin import CHOOSERS
from cfpipe.core.schemes.choice import Choice, Chooser, Request
from cfpipe.core.scoring.outcome import Outcome
from cfpipe.core.scoring.transmitter import Transmitter
from cfpipe.core.settings.groups import Ratios
from cfpipe.core.settings.guarantees import has_closed_form
from cfpipe.core.settings.limits import BATCH_BYTES
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.sparse.fista import Checkpoint
from cfpipe.core.statistics.channel import Channel, hearing_antennas
from cfpipe.core.statistics.moments import Moments


def channel_of(network: Network, method: Method, seed: Seed) -> Channel:
    return Channel(
        network,
        method.combining.traits.local,
        method.sampling.estimator,
        method.sampling.realizations,
        seed,
    )


def outcomes(
    channel: Channel,
    variants: Sequence[Method],
    ratios: Sequence[Ratios],
    power: PowerModel,
    choose: Chooser | None = None,
    checkpoint: Checkpoint | None = None,
) -> Iterator[tuple[int, Outcome]]:
    """Statistics → patterns → weights → transmit powers → SE → watts.

    Args:
        channel: computes the statistics when they are first asked for.
        variants: methods that differ only in `weights`, `evaluation` and `samples`. They share
            the patterns, and the index of each comes with its outcomes.
    """
    first, transmitters = variants[0], [Transmitter(channel, method, power) for method in variants]
    choose = choose or CHOOSERS[first.scheme.name]
    for batch in _batches(
        choose(Request(transmitters[0], ratios, checkpoint)), channel.network, variants
    ):
        for index, transmitter in enumerate(transmitters):
            if has_closed_form(transmitter.method):  # a closed form, for many patterns at once
                fitted, scoring = _statistics(channel, transmitter.method, batch)
                weigh = _WEIGHTS[transmitter.method.combining.weights]
                rates = spectral_efficiency(scoring, np.stack([weigh(fitted, c) for c in batch]))
                at_full_power = partial(Transmission.at_full_power, channel.network)
                sent = map(at_full_power, (choice.pattern for choice in batch), rates)
            else:  # weights and transmit powers depend on each other
                sent = map(partial(_transmit, transmitter), batch)
            for choice, transmission in zip(batch, sent, strict=True):
                yield index, _with_status(_priced(transmitter, transmission), choice, transmitter)


def _batches(
    choices: Iterable[Choice], network: Network, variants: Sequence[Method]
) -> Iterator[list[Choice]]:
    side = network.antennas if variants[0].combining.sparse_weighting == "obe" else 1
    size = max(1, int(BATCH_BYTES // (16 * network.ues * network.aps * side**2)))
    if any(method.is_strict for method in variants):
        size = 1  # each point has statistics of its own, which its variants share
    remaining = iter(choices)
    while batch := list(islice(remaining, size)):
        yield batch


def _statistics(channel: Channel, method: Method, batch: list[Choice]) -> tuple[Moments, Moments]:
    """Those that the weights are fitted to, and those that score them."""
    awake = hearing_antennas(batch[0].pattern) if method.is_strict else None
    moments = partial(channel.moments, method.combining.weighting, awake=awake)
    return moments(), moments(fresh=method.sampling.samples == "fresh")


def _rows(moments: Moments, choice: Choice) -> Mask:
    """A flag for each row of the weights, of which LSFD has one a link."""
    return np.broadcast_to(choice.pattern[..., : moments.shape[2]], moments.shape[:3])


_WEIGHTS: dict[str, Callable[[Moments, Choice], Complex]] = {
    "tailored": lambda moments, choice: tailored_weights(moments, _rows(moments, choice)),
    "refit": lambda moments, choice: refit_weights(moments, _rows(moments, choice)),
    "original": lambda _, choice: choice.sparse_weights,
}


def _transmit(transmitter: Transmitter, choice: Choice) -> Transmission:
    if choice.sent:
        return choice.sent
    active = np.broadcast_to(choice.pattern, transmitter.everything.shape)
    original = transmitter.method.combining.weights == "original"
    rest = (
        rest_on_pattern(transmitter, active)
        if transmitter.method.link.control.alternates
        else transmitter
    )
    kept = active & rest.kept[:, None, None]
    return rest.transmit(kept, choice.sparse_weights if original else None)


def _priced(transmitter: Transmitter, sent: Transmission) -> Outcome:
    usage = transmitter.usage(sent)
    return Outcome(sent, usage, converged=sent.converged)


def _with_status(outcome: Outcome, choice: Choice, transmitter: Transmitter) -> Outcome:
    method, failed = transmitter.method, transmitter.warn_of_failures()
    outcome = replace(outcome, open_w=choice.open_w, converged=outcome.converged and not failed)
    if (solution := choice.solution) is not None:
        violation = float(solution.violation.max())
        return replace(
            outcome,
            ratios=choice.ratios,
            objective=solution.objective,
            violation=violation,
            iterations=solution.iterations,
            converged=outcome.converged and violation <= method.sparsity.tolerance,
        )
    if choice.front is not None:
        links, rates = choice.front
        front = map(
            partial(Transmission.at_full_power, transmitter.network), links[..., None], rates
        )
        return replace(outcome, front=[_priced(transmitter, sent) for sent in front])
    return outcome
