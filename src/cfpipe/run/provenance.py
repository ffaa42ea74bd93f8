"""The library versions that each stored result was solved with."""

import json
import platform
from collections import defaultdict
from collections.abc import Sequence
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from cfpipe.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite")


def job_record(seconds: float) -> dict[str, str]:
    """What a solve job notes in its own file."""
    versions = {"cfpipe": __version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    return {"seconds": str(seconds), "versions": json.dumps(versions)}


def _runs(setups: set[int]) -> list[list[int]]:
    """Return the first and last of each unbroken run."""
    runs = groupby(enumerate(sorted(setups)), key=lambda pair: pair[1] - pair[0])
    return [[run[0][1], run[-1][1]] for run in (list(pairs) for _, pairs in runs)]


class Provenance:
    """Work outlives an upgrade, so one study's results can come from several sets of versions."""

    def __init__(self, solved: Sequence[Path]) -> None:
        self._records = [pq.read_metadata(file).metadata for file in solved]
        self._setups: dict[bytes, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))

    @property
    def seconds(self) -> float:
        return sum(float(record[b"seconds"]) for record in self._records)

    def add(self, file: int, sweep: str, setup: int) -> None:
        """Note that this one of the solved files gave results to a sweep's setup."""
        self._setups[self._records[file][b"versions"]][sweep].add(setup)

    def solved_with(self) -> list[dict[str, Any]]:
        return [
            {
                "versions": json.loads(versions),
                "setups": {sweep: _runs(setups) for sweep, setups in sweeps.items()},
            }
            for versions, sweeps in self._setups.items()
        ]
