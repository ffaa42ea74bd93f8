"""Sparse activation in cell-free massive MIMO: which antennas can sleep, and at what cost in rate.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from typing import Any

from cfpipe.errors import InputError, InputWarning
from cfpipe.version import __version__ as __version__

__all__ = [
    "Case",
    "Decision",
    "InputError",
    "InputWarning",
    "Network",
    "OperatingPoint",
    "Results",
    "Usage",
    "draw_network",
    "evaluate",
    "load_network",
    "load_results",
    "make_network",
    "network_from_paths",
    "network_from_samples",
    "run_study",
    "solve",
]


# Imported on first use: every Snakemake job parses the Snakefile, which needs none of them.
# Editors read __init__.pyi, which `make reference` generates.
def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'cfpipe' has no attribute '{name}'")
    if name in ("Results", "load_results"):  # which need pandas, and not numba
        from cfpipe.api import results

        return getattr(results, name)
    from cfpipe.api import networks, points, studies
    from cfpipe.user import case, power

    homes = (networks, points, case, power, studies)
    return next(getattr(home, name) for home in homes if hasattr(home, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
