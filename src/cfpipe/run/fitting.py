"""Fitting one day's plan."""

import json
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from cfpipe.core.planning.fit import fit_plan
from cfpipe.core.planning.training import Load
from cfpipe.inputs.networks import Reader
from cfpipe.results.storage import write_text
from cfpipe.run.code.functions import network_of, power_of, recorded
from cfpipe.run.plan import Batch


def run_fit(output: Path) -> None:
    """The output's folder lists the task."""
    started, batch, reader = time.perf_counter(), Batch.load(output.parent), Reader()
    batch.refuse_changed()
    (task,) = batch.tasks
    with threadpool_limits(1), recorded(output, batch.functions):
        loads, power = [], power_of(task, "the training of a plan")
        for ues, hours in task.loads:
            draw = partial(network_of, task.with_ues(ues).site, reader)
            evidence = task.site.evidence(task.method.standby, ues)
            loads.append(Load(ues, hours, draw, task.method, power, task.seed, evidence))
        plan = {load.ues: asdict(found) for load, found in zip(loads, fit_plan(loads), strict=True)}
    batch.refuse_changed()
    write_text(output, json.dumps({"loads": plan, "seconds": time.perf_counter() - started}))
