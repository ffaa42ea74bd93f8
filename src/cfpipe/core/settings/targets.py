"""The floors as a user states them."""

from typing import NamedTuple


class Targets(NamedTuple):
    """They judge every scheme, whether or not it aims for them."""

    min_se: float = 0.0
    min_se_share: float = 0.0
