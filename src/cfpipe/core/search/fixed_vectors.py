"""The best powers for any links, on local vectors that are held fixed. It is quick, and not exact.

LSFD weights and powers alternate as they do when a pattern is scored. The powers are found by
Newton's method on their logarithms, with quadratic penalties for the floors and the limits. So a
pattern that misses its floors still gets the powers that come closest, and can be ranked.
"""

from typing import NamedTuple

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real
from cfpipe.core.numerics.compiled import helper, kernel, solve_real

_STIFFNESS = 400.0
# The penalties let a floor or limit that holds be passed by a little. Beyond that, it is missed.
SLACK, _MISS_PRICE = 1e-3, 5.0
_ROUNDS, _STEPS, _LONGEST_STEP, _LEAST_SHARE = 12, 25, 2.5, 1e-7
_GAIN = 2e-5


class Model(NamedTuple):
    """A network's fixed vectors, floors and prices. The first axis of length 2 is the direction.

    Attributes:
        sharers: (K, L), each UE and then those on its pilot.
        means: (K, M, L), of v_mkᴴ h_ml for those UEs l, and 0 where there are fewer.
        variances: (K, M, K), of the same for all l. `energies` (K, M) is E‖v_mk‖².
        floors: (2, K), the least SINRs. `sums` (2,) is the least Σ ln(1 + SINR).
        radiated_price: (2,), the watts that are drawn for each watt of data power.
    """

    sharers: Index
    means: Complex
    variances: Real
    energies: Real
    ue_limits: Real
    ap_limits: Real
    time: Real
    floors: Real
    sums: Real
    radiated_price: Real
    least_power: bool


class _Way(NamedTuple):
    """A `Direction` with its floors, and the rate and watts of all else."""

    signal: Real
    interference: Real
    limits: Real
    floors: Real
    total: float
    time: float
    price: float
    other_rate: float
    other_w: float
    least_power: bool


@helper
def _couple(model: Model, links: Mask, powers: Real) -> tuple[Real, Real, Real]:
    """Return the parts of a `Coupling`, under the LSFD weights that are best at these powers."""
    ues, aps, size = model.means.shape
    signal, leakage, shares = np.zeros(ues), np.zeros((ues, ues)), np.zeros((aps, ues))
    gains, mix = np.empty((size, size), np.complex128), np.empty(size, np.complex128)
    coherent, noise = np.empty(size, np.complex128), np.empty(aps)
    for k in range(ues):
        gains[:] = coherent[:] = 0
        for m in range(aps):
            if links[k, m]:
                noise[m] = model.energies[k, m] + 1e-300
                for other in range(ues):
                    noise[m] += model.variances[k, m, other] * powers[other]
                for i in range(1, size):
                    for j in range(size):
                        gains[i, j] += (
                            model.means[k, m, i].conjugate() * model.means[k, m, j] * (1 / noise[m])
                        )
        for i in range(1, size):
            gains[i, i] += 1 / max(powers[model.sharers[k, i]], 1e-30)
        for i in range(1, size):  # Gauss–Jordan, with the right-hand side in column 0
            for row in range(1, size):
                factor = gains[row, i] * ((row != i) / gains[i, i].real)
                for j in range(size):
                    gains[row, j] -= factor * gains[i, j]
        for i in range(size):
            mix[i] = -gains[i, 0] * (1 / gains[i, i].real) if i else 1
        energy = 1e-300
        for m in range(aps):
            if links[k, m]:
                weight = 0j
                for i in range(size):
                    weight += model.means[k, m, i] * mix[i] * (1 / noise[m])
                square = weight.real**2 + weight.imag**2
                shares[m, k] = square * model.energies[k, m]
                energy += shares[m, k]
                for i in range(size):
                    coherent[i] += weight.conjugate() * model.means[k, m, i]
                for other in range(ues):
                    leakage[k, other] += square * model.variances[k, m, other]
        signal[k] = abs(coherent[0]) ** 2 / energy
        for i in range(1, size):
            leakage[k, model.sharers[k, i]] += abs(coherent[i]) ** 2
        for other in range(ues):
            leakage[k, other] /= energy
        for m in range(aps):
            shares[m, k] /= energy
    return signal, leakage, shares


@helper
def _value(way: _Way, rate: float, watts: float) -> float:
    return np.log((1.0 if way.least_power else way.other_rate + way.time * rate) / watts)


@helper
def _shortfall(way: _Way, ue: int, sinr: float) -> float:
    """Return the shortfall in nats. For the least power alone, an excess counts too, for speed."""
    floor = way.floors[ue]
    if sinr < floor or (floor > 0 and way.least_power and way.total == 0):
        return np.log(floor / sinr) if sinr else 30.0
    return 0.0


@helper
def _measure(way: _Way, powers: Real, sinr: Real, loads: Real) -> tuple[float, float, float, float]:
    """Write the SINRs and each transmitter's load. Return the penalised value, the summed rate,
    the watts, and the most by which a floor or limit is passed."""
    rate, watts, squares, worst = 1e-300, way.other_w, 0.0, 0.0
    for k in range(len(powers)):
        noise = 1.0
        for other in range(len(powers)):
            noise += way.interference[k, other] * powers[other]
        sinr[k] = powers[k] * way.signal[k] / noise
        rate, watts = rate + np.log1p(sinr[k]), watts + way.price * powers[k]
        short = _shortfall(way, k, sinr[k])
        squares, worst = squares + short**2, max(worst, short)
    for row in range(len(way.limits)):
        loads[row] = 0
        for k in range(len(powers)):
            loads[row] += way.limits[row, k] * powers[k]
        if loads[row] > 1:
            squares, worst = squares + np.log(loads[row]) ** 2, max(worst, np.log(loads[row]))
    short = max(way.total - rate, 0.0)
    value = _value(way, rate, watts) - _STIFFNESS / 2 * (squares + short**2 / len(powers))
    return value, rate, watts, max(worst, short / len(powers))


@helper
def _add_square(matrix: Real, weight: float, vector: Real) -> None:
    for i in range(len(vector)):
        for j in range(len(vector)):
            matrix[i, j] += weight * vector[i] * vector[j]


@helper
def _newton(
    way: _Way, powers: Real, sinr: Real, worth: Real, target: float
) -> tuple[float, float, float, float]:
    """Improve the powers in place while the `target` is in reach, and return their `_measure`.

    `worth` (K + 1,) gets the value of a unit of ln SINR to each floor, and last that of a nat.
    """
    ues = len(powers)
    loads, row, slope, start = (
        np.empty(len(way.limits)),
        np.empty(ues),
        np.empty(ues),
        np.empty(ues),
    )
    curvature, step, gradient = np.empty((ues, ues)), np.empty((1, ues)), np.empty(ues)
    now = _measure(way, powers, sinr, loads)
    for step_number in range(_STEPS):
        short = max(way.total - now[1], 0.0) * _STIFFNESS / ues
        worth[ues] = short + (not way.least_power) * way.time / (way.other_rate + way.time * now[1])
        curvature[:] = slope[:] = 0
        for k in range(ues):
            start[k], gradient[k] = powers[k], -way.price * powers[k] / now[2]
            curvature[k, k], worth[k] = 1e-12 - gradient[k], 0
        for k in range(ues):
            if sinr[k] > 0:
                worth[k] = _STIFFNESS * _shortfall(way, k, sinr[k])
                keen = sinr[k] / (1 + sinr[k])
                weight, heard = worth[k] + worth[ues] * keen, sinr[k] / (powers[k] * way.signal[k])
                for other in range(ues):
                    row[other] = -way.interference[k, other] * powers[other] * heard
                    curvature[other, other] -= max(weight, 0.0) * row[other]
                _add_square(curvature, -max(weight, 0.0), row)
                row[k] += 1  # now the gradient of ln SINR_k
                if worth[k]:
                    _add_square(curvature, _STIFFNESS, row)
                for other in range(ues):
                    gradient[other] += weight * row[other]
                    slope[other] += keen * row[other]
        if short > 0:
            _add_square(curvature, _STIFFNESS / ues, slope)
        for sender in range(len(loads)):
            if loads[sender] > 1:
                weight = _STIFFNESS * np.log(loads[sender])
                for k in range(ues):
                    row[k] = way.limits[sender, k] * powers[k] / loads[sender]
                    gradient[k] -= weight * row[k]
                    curvature[k, k] += weight * row[k]
                _add_square(curvature, _STIFFNESS - weight, row)
        for k in range(ues):
            step[0, k] = gradient[k]
        solve_real(curvature, step)
        gain, longest = 0.0, _LONGEST_STEP
        for k in range(ues):
            gain, longest = (
                gain + gradient[k] * step[0, k],
                max(longest, step[0, k], -step[0, k] * (way.floors[k] > 0)),
            )
        length, before = _LONGEST_STEP / longest, now[0]
        if not gain > max(_GAIN / 20, (target - before) / 2) and step_number:
            break
        for _ in range(20):
            for k in range(ues):
                powers[k] = start[k] * np.exp(max(length * step[0, k], -_LONGEST_STEP))
            now, length = _measure(way, powers, sinr, loads), length / 3
            if now[0] >= before - 1e-12:
                break
    return now


@kernel
def settle(
    model: Model, links: Mask, fixed_w: float, start: Real, target: float
) -> tuple[float, float, float, Real, Real]:
    """Return the merit and value of these links (K, M), what they miss, their powers and `worth`.

    The value is ln EE or −ln watts, and the merit is that less penalties.
    A miss is in nats of a UE's SINR.

    Args:
        fixed_w: their watts without any data power.
        start: (2, K), uplink and downlink powers. The downlink alone has its dual's for the first.
        target: it stops early once this merit is out of reach.
    """
    ues, aps = links.shape
    powers, worth, merit = start.copy(), np.zeros((2, ues + 1)), -np.inf
    rates, watts, sinr = np.zeros(2), np.zeros(2), np.empty(ues)
    for _ in range(_ROUNDS):
        signal, leakage, shares = _couple(model, links, powers[0])
        senders = np.zeros((ues, ues)), shares
        for k in range(ues):
            senders[0][k, k] = 1 / model.ue_limits[k]
            for m in range(aps):
                shares[m, k] /= model.ap_limits[m]
            for side in range(2):
                least = _LEAST_SHARE * model.ue_limits[k]
                powers[side, k] = max(powers[side, k], least) if signal[k] > 0 else 0
        missed = penalty = 0.0
        for side in range(2):
            if model.time[side]:
                way = _Way(
                    signal,
                    leakage.T.copy() if side else leakage,
                    senders[side],
                    model.floors[side],
                    model.sums[side],
                    model.time[side],
                    model.radiated_price[side],
                    rates[1 - side],
                    fixed_w + watts[1 - side],
                    model.least_power,
                )
                aim = target if merit > -np.inf else -np.inf
                value, rate, drawn, worst = _newton(way, powers[side], sinr, worth[side], aim)
                rates[side], watts[side] = way.time * rate, drawn - way.other_w
                missed += max(worst - SLACK, 0.0)
                penalty += _value(way, rate, drawn) - value
        if not model.time[0]:
            for k in range(ues):
                powers[0, k] = sinr[k] / signal[k] if signal[k] > 0 else 0
                for other in range(ues):
                    leakage[k, other] *= -powers[0, k]
                leakage[k, k] += 1
            solve_real(leakage.T.copy(), powers[:1])
        before, merit = merit, _value(way, rate, drawn) - penalty - _MISS_PRICE * missed
        if not merit - before > max(_GAIN, (target - merit) / 4):
            break
    return merit, _value(way, rate, drawn), missed, powers, worth
