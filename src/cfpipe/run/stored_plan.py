"""Reading a fitted plan back."""

import json
from pathlib import Path

from cfpipe.core.planning.fitted import Fitted
from cfpipe.errors import InputError
from cfpipe.run.plan import Fit
from cfpipe.run.tasks import Task


def fitted_for(work: Path, task: Task) -> Fitted:
    """The plan's answer for the task's own load."""
    assert task.plan is not None
    if not (file := Fit.of(work, task.plan).output).exists():
        raise InputError("a plan's code changed while the study was running; start it again")
    stored = json.loads(file.read_text(encoding="utf-8"))
    found = stored["loads"][str(task.site.size.ues)]
    return Fitted(**found | {"arrays": tuple(found["arrays"])})
