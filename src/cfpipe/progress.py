"""Progress and time remaining, read off the outputs, so that it works on a cluster too."""

import sys
import threading
import time
from collections.abc import Sequence

from cfpipe.study.cost import duration
from cfpipe.study.plan import Job

_POLL_SECONDS = 2.0


def say(message: str) -> None:
    print(f"cfpipe: {message}", file=sys.stderr, flush=True)


def progress_line(done: float, total: float, elapsed: float) -> str:
    """Work is in estimated seconds; the pace so far corrects the estimate."""
    if done >= total:
        return f"100% solved in {duration(elapsed)}"
    return f"{done / total:.0%} solved, about {duration(elapsed * (total / done - 1))} remaining"


def watch(jobs: Sequence[Job]) -> None:
    """Report in the background as these jobs finish."""
    started, total = time.monotonic(), sum(job.seconds for job in jobs)

    def report() -> None:
        waiting = list(jobs)
        while waiting:
            time.sleep(_POLL_SECONDS)
            left = [job for job in waiting if not job.output.exists()]
            if len(left) < len(waiting):
                done = total - sum(job.seconds for job in left)
                say(progress_line(done, total, time.monotonic() - started))
            waiting = left

    threading.Thread(target=report, daemon=True).start()
