"""Running one job: a batch of tasks over a range of setups, into one Parquet file."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from threadpoolctl import threadpool_limits

from cfpipe.core.energy.meter import Meter
from cfpipe.core.evaluate import Outcome, channel_of, outcomes
from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.power_control.transmission import Transmission
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.core.sparse.fista import Checkpoint
from cfpipe.errors import InputError
from cfpipe.inputs.networks import Reader
from cfpipe.results.columns import PER_UE
from cfpipe.results.storage import atomic
from cfpipe.run.code.functions import chooser_of, network_of, power_of, recorded
from cfpipe.run.plan import Batch, fits_of, setups_of
from cfpipe.run.provenance import job_record
from cfpipe.run.stored_plan import fitted_for
from cfpipe.run.tasks import Task
from cfpipe.study.digests import digest

# `index` is the point's place in its task's ratios, or −1 for a point of the exact front.
_COUNTS = "setup index iterations ues tau_p tau_c active_links active_antenna_links"
SCHEMA = pa.schema(
    {
        "task": pa.string(),
        **dict.fromkeys(_COUNTS.split(), pa.int64()),
        **dict.fromkeys(
            ("objective", "violation", "gap_w", "radiated_w", "downlink_w", "seconds"), pa.float64()
        ),
        "carried_se": pa.float64(),
        # Under a power function alone. The tables apply the built-in model to the counts.
        "watts": pa.map_(pa.string(), pa.float64()),
        "sleep_saved_w": pa.float64(),
        **dict.fromkeys(("converged", "centralised"), pa.bool_()),
        **dict.fromkeys(PER_UE, pa.list_(pa.float64())),
        **dict.fromkeys(("antennas", "awake_antennas"), pa.list_(pa.int16())),
        "active": pa.binary(),
        # Of the APs and then the UEs, with the benchmark alone.
        "positions": pa.list_(pa.float64()),
    }
)


def _consumption(meter: Meter, sent: Transmission) -> dict[str, Any]:
    usage = meter.usage(sent)
    counts = vars(meter.counts(usage))
    if not isinstance(meter.power, PowerFunction):
        return counts
    return counts | {"watts": meter.breakdown(usage), "sleep_saved_w": meter.sleep_saved_w(usage)}


def _row(task: Task, meter: Meter, outcome: Outcome, setup: int, index: int) -> dict[str, Any]:
    if not np.isfinite(outcome.sent.se).all():
        raise InputError(f"setup {setup} gave an SE that is not finite; check the network's scale")
    return _consumption(meter, outcome.sent) | {
        "task": task.key,
        "setup": setup,
        "index": index,
        "se": outcome.sent.se,
        "tx_power_w": outcome.sent.watts[0],
        "downlink_power_w": outcome.sent.watts[1],
        "downlink_se": outcome.sent.downlink_se,
        "gap_w": outcome.gap_w,
        "seconds": outcome.seconds,
        "active": np.packbits(outcome.sent.active).tobytes(),
        "objective": outcome.objective,
        "violation": outcome.violation,
        "iterations": outcome.iterations,
        "converged": outcome.converged,
    }


def _positions(network: Network) -> dict[str, Any]:
    aps, ues = network.ap_positions, network.ue_positions
    return {} if aps is None or ues is None else {"positions": np.vstack([aps, ues]).ravel()}


def _method(task: Task, work: Path) -> Method:
    arrays = fitted_for(work, task).arrays if task.plan else None
    return replace(task.method, arrays=arrays)


def _channel_rows(
    tasks: list[Task], methods: dict[str, Method], reader: Reader, setup: int
) -> Iterator[dict[str, Any]]:
    seed = Seed(tasks[0].seed, setup)
    channel = channel_of(network_of(tasks[0].site, reader, seed), tasks[0].method, seed)
    checkpoint = Checkpoint()
    for _, sharing in groupby(tasks, key=lambda task: task.path_key):
        variants = list(sharing)
        meters = [
            Meter(channel.network, methods[task.key], power_of(task, f"setup {setup}"))
            for task in variants
        ]
        ratios, power = variants[0].ratios, meters[0].power
        places = {pair: index for index, pair in enumerate(ratios)}
        scoring, choose = [meter.method for meter in meters], chooser_of(variants[0].own)
        for variant, outcome in outcomes(channel, scoring, ratios, power, choose, checkpoint):
            task, meter = variants[variant], meters[variant]
            row = _row(task, meter, outcome, setup, places[outcome.ratios])
            yield row | _positions(channel.network) if task.method.kind == "benchmark" else row
            yield from (_row(task, meter, point, setup, -1) for point in outcome.front)


def _place(job: str, task: Task) -> tuple[object, ...]:
    """Return a task's place in its job's order. Rising limits let a stopped FISTA carry on.

    Each job takes the schemes in an order of its own. So jobs that start together compile
    different kernels, and find the others on disk.
    """
    scheme = digest([job, task.method.scheme.name])
    return task.channel_key, scheme, task.method.sparsity.iteration_limit, task.path_key


def run_job(output: Path, after_setup: Callable[[], object] = lambda: None) -> None:
    """The output's folder lists the tasks, and its name gives the setups."""
    started = time.perf_counter()
    batch = Batch.load(output.parent)
    batch.refuse_changed()
    reader, work = Reader(), output.parents[2]
    methods = {task.key: _method(task, work) for task in batch.tasks}
    tasks = sorted(batch.tasks, key=partial(_place, output.stem))
    channels = [list(group) for _, group in groupby(tasks, key=lambda task: task.channel_key)]
    # One thread, because a sum split over threads would depend on their number.
    with (
        threadpool_limits(1),
        atomic(output) as scratch,
        pq.ParquetWriter(scratch, SCHEMA, compression="zstd") as writer,
        recorded(output, batch.functions, [fit.output for fit in fits_of(work, tasks)]),
    ):
        rows: list[dict[str, Any]] = []
        for setup in setups_of(output):
            rows += [
                row for group in channels for row in _channel_rows(group, methods, reader, setup)
            ]
            if len(rows) >= 2000 or setup == setups_of(output)[-1]:
                writer.write_table(pa.Table.from_pylist(rows, SCHEMA))
                rows = []
            after_setup()
        batch.refuse_changed()
        writer.add_key_value_metadata(job_record(time.perf_counter() - started))
