"""The local combiners. To add one, write it here and name it in `settings.registry`."""

import numpy as np

from cfpipe.core.numerics.arrays import Complex, Index, Mask, Real, adjoint
from cfpipe.core.statistics import kernels
from cfpipe.core.statistics.estimation import Estimator
from cfpipe.core.statistics.local_combiner import LocalCombiner, Products, traces
from cfpipe.core.statistics.structured import pilot_sharers


def _local_mmse(estimates: Complex, covariance: Complex, tx_power_w: Real) -> Complex:
    """Return v̄_k = p_k A⁻¹ ĥ_k, the paper's (5)."""
    vectors = estimates * tx_power_w[:, None, None]
    kernels.solve_in_place(covariance, vectors)
    return vectors


class _MatchedAp:
    """v̄ = ĥ at one AP, in closed form."""

    def __init__(self, estimator: Estimator, ues: Index) -> None:
        self._estimator, self._ues = estimator, ues
        self._los = estimator.los[:, :, None] * estimator.los[:, None, :].conj()
        self._shaped = estimator.pilot_covariance[estimator.pilot] @ adjoint(estimator.filters)
        self._second = estimator.filters @ self._shaped + self._los

    def fill(self, blocks: Complex, means: Complex) -> None:
        """Write D_k = E[A] ⊗ conj(R̂_k + L_k) − p_k vec(L_k) vec(L_k)ᴴ, where L = h̄h̄ᴴ, and U."""
        estimator, power, second = self._estimator, self._estimator.tx_power_w, self._second
        received = np.tensordot(power, second, 1) + estimator.error_and_noise
        for ue, sharers in enumerate(pilot_sharers(estimator.pilot)):
            own = self._los[ue].ravel()
            blocks[ue] = np.kron(received, second[ue].conj()) - power[ue] * np.outer(
                own, own.conj()
            )
            cross = (estimator.filters[sharers] @ self._shaped[ue]).reshape(len(sharers), -1)
            cross[0] += own
            means[ue, :, : len(sharers)] = cross.T * np.sqrt(power[sharers])

    def products(self, chosen: Mask, weights: Complex | None) -> Products:
        estimator, ues = self._estimator, self._ues[chosen]
        pilot, filters, own = estimator.pilot, estimator.filters, np.arange(len(ues))
        identity = np.eye(filters.shape[1], dtype=np.complex128)[None]
        matrices = identity if weights is None else weights
        second = matrices @ self._second[ues] @ adjoint(matrices)
        mean = np.einsum("uij,lji->ul", self._shaped[ues] @ adjoint(matrices), filters)
        mean *= pilot[ues, None] == pilot
        steady = (matrices.conj() * self._los[ues]).sum(axis=(1, 2))
        variance = traces(second, self._second + estimator.errors)
        mean[own, ues] += steady
        variance[own, ues] -= np.abs(steady) ** 2
        return mean, variance.clip(0), np.einsum("unn->u", second).real


LOCAL_COMBINERS = {
    "l-mmse": LocalCombiner(_local_mmse),
    "l-mr": LocalCombiner(lambda estimates, *_: estimates, _MatchedAp),
}
