"""Limits on what one AP may carry. A further one is a field of `ApLimits` and a row of `LOADS`."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from cfpipe.core.settings.each import OneOrEach, each_of
from cfpipe.units import Whole

# What each limit is set on: a value for each AP (M,), from the links (K, M) and the SE (K,).
LOADS: dict[str, Callable[[Any, Any], Any]] = {
    "max_ues_per_ap": lambda links, se: links.sum(axis=0),
}


class ApLimits(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    max_ues_per_ap: (
        Annotated[OneOrEach, *each_of(Annotated[Whole, Field(ge=1, le=10**6)])] | None
    ) = None
    """The most UEs that one AP serves; any number if left out. It judges every scheme."""

    @property
    def on_aps(self) -> bool:
        """Whether the APs have any limit."""
        return any(getattr(self, key) for key in LOADS)

    def overload(self, links: Any, se: Any) -> Any:
        """Return by what share each AP (M,) passes its limits, which is 0 where it keeps them."""
        limits = ((load, limit) for key, load in LOADS.items() if (limit := getattr(self, key)))
        shares = ((load(links, se) / limit - 1).clip(0) for load, limit in limits)
        return sum(shares, 0.0 * links[0])

    def overloaded(self, links: Any, se: Any) -> tuple[int, ...]:
        """Return the APs that pass a limit."""
        return tuple(self.overload(links, se).nonzero()[0].tolist())
