"""Power controls that choose the powers and the vectors in turn."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cfpipe.core.combining.coupling import Coupling, Direction
from cfpipe.core.numerics.arrays import Complex, Mask, Real
from cfpipe.core.power_control.objective import Merit, Objective, improves
from cfpipe.core.power_control.powers import Found, best_powers, least_powers
from cfpipe.core.power_control.transceiver import Transceiver
from cfpipe.core.power_control.transmission import DOWN, UP, Transmission

_MOST_ROUNDS = 60
# Rounds without a gain that may pass while floors or strides are being corrected.
_PATIENCE = 3
# The alternation ends when a round gains less than this share.
_TOLERANCE = 3e-4
# Aimed above each floor, since the vectors move after the powers have.
_HEADROOM = 1e-5


@dataclass(frozen=True, eq=False)
class Round:
    """A transmission, with the uplink powers that its vectors were formed for and its coupling."""

    sent: Transmission
    design_powers: Real
    coupling: Coupling


@dataclass(frozen=True, eq=False)
class Alternation:
    """It keeps the round of the highest `merit`.

    Attributes:
        price: the nats that one radiated watt must bring, after a transmission and in a direction.
        powers: those of one direction on fixed vectors, from the arguments of `best_powers`.
    """

    transceiver: Transceiver
    objective: Objective
    merit: Callable[[Transmission], Merit]
    price: Callable[[Transmission, int], float] = lambda *_: 0.0
    powers: Callable[[Direction, Real, float, float, Real, Real], Found] = best_powers

    def transmit(self, active: Mask, fresh: bool, weights: Complex | None) -> Transmission:
        """Choose the powers on the draws for fitting, even if fresh ones score them."""
        best = self.settled(active)
        if not fresh:
            return best.sent
        coupling = self.transceiver.receiver.coupling(active, best.design_powers, fresh)
        scored = self.transceiver.send(active, coupling, best.sent.watts)
        return replace(scored, converged=best.sent.converged)

    def step(self, now: Round, way: int, margin: Real | float, price: float | None = None) -> Real:
        """Return one direction's best powers on these vectors, with each floor raised by a margin.

        Args:
            margin: for each UE and then for the sum, or one for all, as a share of the floor.
        """
        floors, per_nat = self.objective.floors, self.transceiver.per_nat
        served, margins = (
            now.coupling.signal > 0,
            1 + np.broadcast_to(margin, floors.each.shape[1] + 1),
        )
        direction = self.transceiver.direction(now.coupling, way).among(served)
        watts = np.zeros(len(served))
        if not served.any():
            return watts
        nats = np.minimum((floors.each[way] * margins[:-1])[served] / per_nat, 100)
        total = floors.sums[way] * margins[-1] / per_nat
        price = self.price(now.sent, way) if price is None else price
        start = now.sent.watts[way, served]
        needs = np.maximum(np.expm1(np.minimum(floors.each[way, served] / per_nat, 100)), 1e-6)
        asked = np.expm1(nats), total, price, start, needs / needs.max()
        watts[served], failure = self.powers(direction, *asked)
        if failure:
            self.objective.failures.add(failure)
        return watts

    def begin(self, active: Mask, design: Real, downlink_w: Real | None = None) -> Round:
        """Return the vectors for these uplink powers, and the best downlink powers on those."""
        coupling = self.transceiver.receiver.coupling(active, design)
        downlink_w = self.transceiver.equal_downlink(coupling) if downlink_w is None else downlink_w
        watts = np.stack([design * (coupling.signal > 0), downlink_w])
        now = Round(self.transceiver.send(active, coupling, watts), design, coupling)
        if self.transceiver.time[DOWN]:
            watts[DOWN] = self.step(now, DOWN, _HEADROOM)
            now = replace(now, sent=self.transceiver.send(active, coupling, watts))
        return now

    def as_uplink(self, now: Round) -> Transmission:
        """Return the round as its uplink alone sees it, be that a real uplink or the dual."""
        sinr = self.transceiver.direction(now.coupling, UP).sinr(now.design_powers)
        rates = self.transceiver.per_nat * np.log1p(sinr)
        time = np.eye(2)[UP if self.transceiver.time[UP] else DOWN]
        return replace(now.sent, time=time, rates=np.outer(time, rates))

    def next_design(self, now: Round, margin: Real | float, price: float | None = None) -> Real:
        """Return the uplink's next powers. The downlink alone takes those of its dual uplink."""
        if self.transceiver.time[UP]:
            return self.step(now, UP, margin, price)
        watts = now.sent.watts[DOWN] if price is None else self.step(now, DOWN, margin, price)
        served = now.coupling.signal > 0
        up, down = (self.transceiver.direction(now.coupling, way) for way in (UP, DOWN))
        dual = least_powers(up.among(served), down.sinr(watts)[served])
        design = now.design_powers.copy()
        design[served] = design[served] if dual is None else dual
        return design

    def settled(self, active: Mask) -> Round:
        """Return the pattern's best round, starting from full power."""
        return self.settle(self.begin(active, self.transceiver.full_power))

    def settle(self, start: Round) -> Round:
        """Alternate between powers and vectors, and keep the best round.

        Every round is scored with the vectors of its own powers. Where these move a UE below
        a floor that the powers had met, the next step aims higher by as much. Where they make
        things worse, as partial combiners can, it starts again from the best with half the stride.
        """
        best = now = start
        active, send = start.sent.active, self.transceiver.send
        margin, stride, patience = np.full(len(active) + 1, _HEADROOM), 1.0, _PATIENCE
        floors = np.append(self.objective.floors.each[UP], self.objective.floors.sums[UP])

        def lacking(rates: Real) -> Real:
            reached = np.append(rates, rates.sum())
            return np.divide(floors - reached, floors, out=0 * floors, where=floors * reached > 0)

        for _ in range(_MOST_ROUNDS):
            design = self.next_design(now, margin) ** stride * now.design_powers ** (1 - stride)
            promised = send(active, now.coupling, np.stack([design, design])).rates[UP]
            now = self.begin(active, design, now.sent.watts[DOWN])
            slipped = lacking(now.sent.rates[UP]).clip(0) * (lacking(promised).max() <= 0)
            margin = np.maximum(margin / 2, _HEADROOM) + 2 * slipped
            merits = self.merit(now.sent), self.merit(best.sent)
            best = now if merits[0] > merits[1] else best
            patience = _PATIENCE if improves(*merits, _TOLERANCE) else patience - 1
            if not slipped.any() and improves(merits[1], merits[0], _TOLERANCE):
                now, stride = best, stride / 2
            elif not slipped.any() and not improves(*merits, _TOLERANCE):
                return best
            if not patience:
                return best
        return replace(best, sent=replace(best.sent, converged=False))
