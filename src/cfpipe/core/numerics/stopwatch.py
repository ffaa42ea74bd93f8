"""Adding up the time of some work."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core.event import install_timer


class Stopwatch:
    """It leaves out numba's compiling and loading. Work within timed work counts once."""

    def __init__(self) -> None:
        self.seconds, self._is_running = 0.0, False

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._is_running:
            yield
            return
        started, compiling, self._is_running = time.perf_counter(), [0.0], True
        try:
            with install_timer("numba:compiler_lock", compiling.append):
                yield
        finally:
            self.seconds += time.perf_counter() - started - sum(compiling)
            self._is_running = False
