"""Array type names shared by the numerical core."""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Index = NDArray[np.int64]
Mask = NDArray[np.bool_]


def adjoint(matrices: Complex) -> Complex:
    """Return the conjugate transpose of the last two axes."""
    return matrices.conj().swapaxes(-1, -2)
