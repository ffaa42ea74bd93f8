"""One Newton step on the leaf norms r, which keeps them non-negative.

A leaf is optimal when its residual norm a equals the level s = λ/2 + (γ/2) u, where u = r/ρ and ρ
is its root's norm. Linearised, with x = s dθ and t the change of ρ:

    Y x + ds = a − s        x = u t + f ds        Σ_k u ds = 0        f = ρ λ/(γ s)

Each UE's ds is eliminated by itself, which leaves one small system for t. Leaves and roots that
would turn negative are held at zero, and the step is solved again: an active-set method.
"""

from typing import NamedTuple

import numpy as np

from cfpipe.core.numerics.arrays import Index, Mask, Real
from cfpipe.core.numerics.compiled import helper, kernel, solve_real

# Freeing what was held can cycle, so later rounds only hold more, which must end.
_FREEING_ROUNDS = 4


class Leaves(NamedTuple):
    """The terms of the linearised conditions, each with a row for a UE and a column for a leaf."""

    excess: Real  # a − s
    norms: Real  # r
    share: Real  # u
    slope: Real  # f


class _System(NamedTuple):
    """The leaves that may move. UE k has counts[k] of them, at the start of its rows."""

    leaves: Leaves  # each (K, most)
    curvature: Real  # Y, (K, most, most)
    groups: Index  # the root of each, (K, most)
    counts: Index  # (K,)
    radius: Real  # ρ, (G,)
    root: float  # γ/2


class _ActiveSet(NamedTuple):
    held_leaf: Mask  # (K, most)
    held_root: Mask  # (G,)
    free: Mask  # the leaves that are not held, and whose root moves, (K, most)
    unknown: Index  # each root's place in the system for t, or −1 if it does not move, (G,)


class _Eliminated(NamedTuple):
    """On UE k's n = sizes[k] free leaves, ds = terms[k, n] − t · terms[k, :n]."""

    terms: Real  # (K, most + 1, most)
    places: Index  # which leaves those are, (K, most)
    sizes: Index  # (K,)


@helper
def _number_moving_roots(system: _System, active: _ActiveSet) -> int:
    """Fill `unknown`, and return how many roots move."""
    active.unknown[:] = -1
    roots = 0
    for k in range(len(system.counts)):
        for i in range(system.counts[k]):
            g = system.groups[k, i]
            held = active.held_leaf[k, i] or active.held_root[g]
            if active.unknown[g] < 0 and system.leaves.share[k, i] > 0 and not held:
                active.unknown[g] = roots
                roots += 1
    return roots


@helper
def _eliminate(system: _System, k: int, free: Mask, out: _Eliminated) -> None:
    """Solve (I + Y f) ds = a − s − Y u t on UE k's free leaves, while its others go to zero."""
    excess, norms, share, slope = system.leaves
    curvature, places, size = system.curvature[k], out.places[k], 0
    for i in range(system.counts[k]):
        if free[i]:
            places[size] = i
            size += 1
    matrix, columns = np.empty((size, size)), np.empty((size + 1, size))
    is_identity = True
    for a in range(size):
        i = places[a]
        is_identity = is_identity and slope[k, i] == 0
        target = excess[k, i]
        for j in range(system.counts[k]):
            if not free[j]:
                target += curvature[i, j] * norms[k, j]
        columns[size, a] = target
        for b in range(size):
            matrix[a, b] = curvature[i, places[b]] * slope[k, i]
            columns[a, b] = curvature[i, places[b]] * share[k, i]
        matrix[a, a] += 1
    if not is_identity:
        solve_real(matrix, columns)
    out.sizes[k] = size
    for a in range(size + 1):
        for b in range(size):
            out.terms[k, a, b] = columns[a, b]


@helper
def _root_changes(system: _System, active: _ActiveSet, eliminated: _Eliminated) -> Real:
    """Return t from Σ_k u ds = 0 in the order of `unknown`, and update `free` and `eliminated`."""
    roots = _number_moving_roots(system, active)
    share, unknown, groups = system.leaves.share, active.unknown, system.groups
    terms, places, sizes = eliminated
    matrix, t = np.zeros((roots, roots)), np.zeros((1, roots))
    for k in range(len(system.counts)):
        outdated = sizes[k] < 0
        for i in range(system.counts[k]):
            g = groups[k, i]
            free = unknown[g] >= 0 and not active.held_leaf[k, i]
            outdated, active.free[k, i] = outdated or free != active.free[k, i], free
            if unknown[g] >= 0 and not free and system.radius[g] > 0:  # its ds is that of r → 0
                matrix[unknown[g], unknown[g]] += system.root / system.radius[g] * share[k, i] ** 2
                t[0, unknown[g]] -= system.root * share[k, i] ** 2
        if outdated:
            _eliminate(system, k, active.free[k], eliminated)
        for a in range(sizes[k]):
            column = unknown[groups[k, places[k, a]]]
            t[0, column] += share[k, places[k, a]] * terms[k, sizes[k], a]
            for b in range(sizes[k]):
                j = places[k, b]
                matrix[column, unknown[groups[k, j]]] += share[k, j] * terms[k, a, b]
    if roots:
        solve_real(matrix, t)
    return t[0]


@helper
def _move_and_hold(
    system: _System, active: _ActiveSet, eliminated: _Eliminated, t: Real, x: Real, out: Real
) -> bool:
    """Write x (K, most) and the new norms (K, G). Return whether any is newly held at 0."""
    _, norms, share, slope = system.leaves
    terms, places, sizes = eliminated
    unknown, groups, changed = active.unknown, system.groups, False
    for k in range(len(system.counts)):
        for i in range(system.counts[k]):
            x[k, i] = -norms[k, i]
            out[k, groups[k, i]] = 0
        for a in range(sizes[k]):
            i = places[k, a]
            g = groups[k, i]
            ds = terms[k, sizes[k], a]
            for b in range(sizes[k]):
                ds -= terms[k, b, a] * t[unknown[groups[k, places[k, b]]]]
            with_root = share[k, i] * t[unknown[g]]
            x[k, i] = with_root + slope[k, i] * ds
            out[k, g] = norms[k, i] + with_root + ds * system.radius[g] / system.root
            if system.radius[g] + t[unknown[g]] <= 0:
                active.held_root[g], changed = True, True
            elif out[k, g] < 0:
                active.held_leaf[k, i], changed = True, True
    return changed


@helper
def _release(system: _System, active: _ActiveSet, t: Real, x: Real) -> bool:
    """Free what is held but would grow after the step, and return whether there is any."""
    excess, _, share, _ = system.leaves
    root_excess, changed = np.zeros(len(system.radius)), False
    for k in range(len(system.counts)):
        for i in range(system.counts[k]):
            if active.free[k, i]:
                continue
            g = system.groups[k, i]
            excess_after = excess[k, i]
            for j in range(system.counts[k]):
                excess_after -= system.curvature[k, i, j] * x[k, j]
            if active.unknown[g] < 0:
                root_excess[g] += share[k, i] * excess_after
            elif system.radius[g] > 0:
                # At r = 0 the leaf's level has lost the root's part.
                lost = system.root * (share[k, i] * (1 + t[active.unknown[g]] / system.radius[g]))
                if excess_after + lost > 0:
                    active.held_leaf[k, i], changed = False, True
    for g in range(len(system.radius)):
        if active.held_root[g] and root_excess[g] > 0:
            active.held_root[g], changed = False, True
    return changed


@helper
def _solve_active_set(system: _System, out: Real) -> None:
    """Write the new norms of the system's leaves into `out`, (K, G)."""
    (ues, most), roots = system.groups.shape, len(system.radius)
    active = _ActiveSet(
        np.zeros((ues, most), np.bool_),
        np.zeros(roots, np.bool_),
        np.zeros((ues, most), np.bool_),
        np.empty(roots, np.int64),
    )
    eliminated = _Eliminated(
        np.empty((ues, most + 1, most)), np.empty((ues, most), np.int64), np.empty(ues, np.int64)
    )
    eliminated.sizes[:] = -1  # none is yet
    x = np.empty((ues, most))
    for attempt in range(_FREEING_ROUNDS + ues * most + 1):
        t = _root_changes(system, active, eliminated)
        held = _move_and_hold(system, active, eliminated, t, x, out)
        freed = attempt < _FREEING_ROUNDS and _release(system, active, t, x)
        if not (held or freed):
            return


@kernel
def newton_step(
    curvature: Real, chosen: Mask, leaves: Leaves, radius: Real, root: Real, damping: float
) -> Real:
    """Return the norms after the step, (K, G).

    Args:
        curvature: Y on each UE's chosen leaves, (K, most, most).
        chosen: (K, G), the leaves that may move.
        leaves: each (K, G).
        radius, root: ρ and γ/2, as (1, G) and (1,). Where UEs are not coupled, each is a problem
            of its own in which every leaf is a root: (K, G) and (K,).
        damping: the share by which to raise Y's diagonal.
    """
    ues, total = chosen.shape
    most, span = curvature.shape[1], ues // len(root)
    out, shape = leaves.norms.copy(), (span, most)
    for part in range(len(root)):
        first = part * span
        packed = Leaves(np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape))
        groups, counts = np.empty(shape, np.int64), np.zeros(span, np.int64)
        damped = curvature[first : first + span].copy()
        for k in range(span):
            for g in range(total):
                if chosen[first + k, g]:
                    i = counts[k]
                    groups[k, i] = g
                    damped[k, i, i] *= 1 + damping
                    for term in range(len(packed)):
                        packed[term][k, i] = leaves[term][first + k, g]
                    counts[k] += 1
        system = _System(packed, damped, groups, counts, radius[part], root[part])
        _solve_active_set(system, out[first : first + span])
    return out
