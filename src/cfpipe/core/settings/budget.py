"""How many patterns a search may score. It counts scorings, so no answer depends on the clock."""

from cfpipe.core.settings.method import Method
from cfpipe.core.settings.size import Size

# The most scorings, where the powers follow from the pattern and where they take rounds.
_MOST, _MOST_IN_ROUNDS = 300, 100


def budget(method: Method, size: Size) -> int:
    """Return `effort` times the power control's work, divided by the network's number of weights.

    A link counts N², for a matrix of weights or a centralised solve, and otherwise N.
    """
    combining = method.combining
    has_matrices = combining.weighting == "obe" or combining.traits.centralised
    weights = size.ues * size.aps * size.antennas ** (1 + has_matrices)
    most = _MOST_IN_ROUNDS if method.link.control.alternates else _MOST
    return int(method.search.effort * min(method.link.control.work / weights, most))
