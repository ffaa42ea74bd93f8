"""From a network's statistics to watts. `outcomes` is the whole way, for studies and the API."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import TypeVar

from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.numerics.stopwatch import Stopwatch
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.schemes.admission import score_admitted
from cfpipe.core.schemes.builtin import CHOOSERS
from cfpipe.core.schemes.choice import Choice, Chooser, Request
from cfpipe.core.scoring.evaluator import Evaluator, evaluator_of
from cfpipe.core.settings.groups import NO_RATIOS, Ratios
from cfpipe.core.settings.limits import BATCH_BYTES
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.sparse.fista import Checkpoint
from cfpipe.core.statistics.channel import Channel

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scored pattern of one setup. A power model gives the watts of what is `sent`.

    `seconds` is the time to choose it and any powers, without the statistics.
    """

    sent: Transmission
    ratios: Ratios = NO_RATIOS
    objective: float | None = None
    violation: float = 0.0
    iterations: int = 0
    converged: bool = True
    gap_w: float | None = None
    front: list["Outcome"] = field(default_factory=list)
    seconds: float = 0.0


def channel_of(network: Network, method: Method, seed: Seed) -> Channel:
    return Channel(network, LOCAL_COMBINERS[method.combining.traits.local], method.sampling, seed)


def outcomes(
    channel: Channel,
    variants: Sequence[Method],
    ratios: Sequence[Ratios],
    power: PowerModel,
    choose: Chooser | None = None,
    checkpoint: Checkpoint | None = None,
) -> Iterator[tuple[int, Outcome]]:
    """Yield what each method gives: statistics → patterns → weights → powers → SE.

    Args:
        channel: computes the statistics when they are first asked for.
        variants: methods that differ only in `weights`, `evaluation` and `samples`. They share
            the patterns, and the index of each comes with its outcomes.
        choose: in place of the built-in scheme of their name.
    """
    evaluators = [evaluator_of(channel, method, power) for method in variants]
    choose = choose or CHOOSERS[variants[0].scheme.name]
    request = Request(evaluators[0], ratios, checkpoint)
    choices = _timed(channel, chain.from_iterable(map(choose, [request])))
    for timed in _batches(choices, channel.network, variants):
        batch = [choice for choice, _ in timed]
        for index, evaluator in enumerate(evaluators):
            known = [choice.sent for choice in batch if choice.sent and not index]
            scores = _timed(channel, known or _scored(evaluator, batch))
            is_chosen = evaluator.method.link.power_control != "full"
            for (choice, choosing), (sent, scoring) in zip(timed, scores, strict=True):
                outcome = _outcome(evaluator, choice, sent)
                yield index, replace(outcome, seconds=choosing + is_chosen * scoring)


def _timed(channel: Channel, items: Iterable[T]) -> Iterator[tuple[T, float]]:
    """Yield each item with the seconds that it took, less those of the channel's statistics."""
    remaining = iter(items)
    while True:
        stopwatch, before = Stopwatch(), channel.stopwatch.seconds
        with stopwatch.running():
            item = next(remaining, None)
        if item is None:
            return
        yield item, max(stopwatch.seconds - (channel.stopwatch.seconds - before), 0.0)


def _batches(
    choices: Iterable[T], network: Network, variants: Sequence[Method]
) -> Iterator[list[T]]:
    side = network.antennas if variants[0].combining.sparse_weighting == "obe" else 1
    size = max(1, int(BATCH_BYTES // (16 * network.ues * network.aps * side**2)))
    if any(method.is_strict for method in variants):
        size = 1  # each point has statistics of its own, which its variants share
    remaining = iter(choices)
    while batch := list(islice(remaining, size)):
        yield batch


def _scored(evaluator: Evaluator, batch: list[Choice]) -> Iterator[Transmission]:
    patterns = [evaluator.channel.everything & choice.pattern for choice in batch]
    if evaluator.method.link.control.alternates:
        return (score_admitted(evaluator, active) for active in patterns)
    original = evaluator.method.combining.weights == "original"
    return evaluator.score_all(patterns, [c.sparse_weights for c in batch] if original else None)


def _outcome(evaluator: Evaluator, choice: Choice, sent: Transmission) -> Outcome:
    channel, failed = evaluator.channel, evaluator.warn_of_failures()
    front = (
        Transmission.at_full_power(channel.network, channel.whole_arrays(links), se)
        for links, se in zip(*choice.front or (), strict=True)
    )
    outcome = Outcome(
        sent,
        choice.ratios,
        converged=sent.converged and not failed,
        gap_w=choice.gap_w,
        front=list(map(Outcome, front)),
    )
    if (solution := choice.solution) is None:
        return outcome
    violation = float(solution.violation.max())
    return replace(
        outcome,
        objective=solution.objective,
        violation=violation,
        iterations=solution.iterations,
        converged=outcome.converged and violation <= evaluator.method.sparsity.tolerance,
    )
