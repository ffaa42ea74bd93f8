"""Reading a fitted plan back."""

import json
from pathlib import Path

from cfpipe.core.planning.fitted import Fitted
from cfpipe.run.plan import Fit
from cfpipe.run.tasks import Task


def fitted_for(work: Path, task: Task) -> Fitted:
    """The plan's answer for the task's own load."""
    assert task.plan is not None
    stored = json.loads(Fit.of(work, task.plan).output.read_text(encoding="utf-8"))
    found = stored["loads"][str(task.site.size.ues)]
    return Fitted(**found | {"arrays": tuple(found["arrays"])})
