"""Time and memory from a problem's size. `make scale` compares these with measured use."""

import math
from collections.abc import Iterable
from dataclasses import replace

from cfpipe.core.settings.budget import budget
from cfpipe.core.settings.guarantees import has_closed_form, has_front, has_table
from cfpipe.core.settings.limits import CHUNK, SPARE_BYTES
from cfpipe.core.settings.method import Method
from cfpipe.core.settings.schemes import SCHEMES
from cfpipe.core.settings.size import Size
from cfpipe.run.scheme_cost import choosing_cost
from cfpipe.run.tasks import Task
from cfpipe.study.definition import Study

START_SECONDS = 2.0
COMPILE_SECONDS = 30.0
# Python with NumPy, SciPy, Arrow, and numba while it compiles.
_BASE_BYTES = 480e6


def _draws(method: Method) -> bool:
    """Return whether its statistics need channel draws, which those of L-MR do not."""
    return method.combining.combiner != "l-mr"


def _needs_moments(size: Size, method: Method) -> bool:
    """Return whether it needs moments of size N⁴, as an uplink's benchmark and searches do."""
    in_uplink = method.combining.has_own_moments and method.link.direction == "uplink"
    chooses = method.kind == "sparse" or method.combining.weighting == "obe"
    if method.combining.benchmark_weighting == "obe":
        return True
    if method.combining.sparse_weighting == "lsfd" and size.skips_obe(method.sampling.estimator):
        return False
    return in_uplink or chooses


def _transmit_bytes(size: Size, method: Method) -> float:
    """Return the bytes of every draw's estimates and vectors, and of each link's products."""
    if has_closed_form(method) and _needs_moments(size, method):
        return 0.0
    if has_closed_form(method):  # one AP at a time
        per_draw = size.antennas * (4 * size.ues + size.antennas) * _draws(method)
        return 16.0 * (
            method.sampling.realizations * per_draw + 5 * size.aps * size.ues * size.antennas**2
        )
    links, centralised = size.aps * size.ues, method.combining.traits.centralised
    copies = (1 + 2 * (method.kind == "search") if centralised else 2) * (_draws(method))
    copies *= (1 + method.is_strict) * (1 + (method.sampling.samples == "fresh"))
    per_draw = copies * links * size.antennas + 3 * centralised * size.ues**2
    per_draw += 2 * size.antennas**2
    per_link = 3 * size.ues + size.antennas**2 * (
        6 + 2 * size.antennas**2 * (method.combining.weighting == "obe")
    )
    return 16.0 * (method.sampling.realizations * per_draw + links * per_link)


def memory_bytes(size: Size, method: Method, stated_bytes: float = 0.0) -> float:
    count, side = size.blocks(method.sampling.estimator) if _needs_moments(size, method) else (0, 0)
    block = 16.0 * side**2
    copies = (1 + method.is_strict) * (1 + (method.sampling.samples == "fresh"))
    kept = copies * count * (block + 16.0 * side * size.sharers * 6)
    if method.is_strict and count * block <= SPARE_BYTES:
        kept += count * block
    building = 3 * block + size.ues * 8.0 * size.antennas**4 * bool(count)
    drawing = 16.0 * CHUNK * size.antennas * (8 * size.ues + 4 * size.antennas)
    if method.sampling.estimator == "sample":
        drawing = 16.0 * CHUNK * size.ues * size.antennas * (4 * size.aps + size.antennas)
    solving = stated_bytes + choosing_cost(size, method).peak_bytes
    network = 5 * 16.0 * size.aps * size.ues * size.antennas**2
    held = _BASE_BYTES + size.pool_bytes + network + kept + _transmit_bytes(size, method)
    return held + max(building + drawing, solving)


def _transmit_seconds(size: Size, method: Method) -> float:
    """Return those of one point: the time to form the vectors once, times its rounds."""
    ues, n, draws = size.ues, size.antennas, method.sampling.realizations
    aps = size.aps * (1 if method.scheme.kind == "benchmark" else 0.4)
    if method.combining.traits.centralised:
        solves = 1 if method.scheme.kind == "benchmark" else ues
        once = draws * solves * (8e-6 + 6e-10 * ues**3 + aps * (6e-7 + 8e-10 * n * ues**2))
    else:
        once = aps * (3e-4 + draws * 1e-9 * n * ues * (2 * n + ues) * _draws(method))
        once += aps * ues * (2e-4 + 1.5e-10 * draws * n**4) * (method.combining.weighting == "obe")
    once += method.link.control.alternates * (0.005 + 3e-6 * ues**3)
    on_pattern = once * (
        7 if method.link.control.alternates else 1 + (method.link.direction == "both")
    )
    if method.kind != "search":
        return on_pattern
    table = has_table(method, size.aps) * 5e-10 * 2.0 ** min(size.aps, 30) * draws * ues**3
    if has_front(method):
        return once + table
    # The proposers form all links' vectors and run the engine a few times, or more with powers.
    rounds = 8 if method.link.power_control == "optimised" else 3
    proposing = rounds * (once * size.aps / aps + choosing_cost(size, method).seconds + table / 2)
    return proposing + _scorings(size, method) * on_pattern


def _scorings(size: Size, method: Method) -> float:
    """Return how many patterns a search scores. Watts alone rule out most for the least power."""
    return (2 + budget(method, size)) * (1 if method.search.goal == "ee" else 0.5)


def _channel_seconds(size: Size, method: Method) -> float:
    count, side = size.blocks(method.sampling.estimator)
    links, draws, n = size.aps * size.ues, method.sampling.realizations, size.antennas
    if not _needs_moments(size, method):
        per_draw = 1e-7 * n + 2e-9 * n**2 * (1 + n / (8 * size.ues))
        return 0.005 + links * (2e-5 + 2e-8 * n**3 + draws * per_draw * _draws(method))
    seconds = 0.005 + count * (1e-4 + 2e-8 * side**2 + 6e-11 * side**3)
    if method.sampling.estimator == "sample":
        seconds += draws * links * size.aps * n**2 * (1e-8 + 1.5e-10 * n**2)
    elif _draws(method):
        seconds += draws * links * (2e-7 + 1.5e-8 * n**2 + 7e-11 * n**4)
    return seconds * (1 + (method.sampling.samples == "fresh"))


def _scoring_seconds(size: Size, method: Method, points: int) -> float:
    if not has_closed_form(method):
        return points * _transmit_seconds(size, method)
    count, side = size.blocks(method.sampling.estimator)
    side = side if _needs_moments(size, method) else 1
    each = 2e-4 + 5e-10 * count * side**2
    if method.combining.weights == "original" or (
        method.combining.weights == "refit" and method.level == "antenna"
    ):
        each += count * (2e-5 + 5e-9 * side**2 + 3e-11 * side**3)
    if method.kind == "search" and not has_front(method):
        each += _scorings(size, method) * (3e-4 + 1e-8 * count * size.sharers**3)
    if method.is_strict:
        each += 0.3 * _channel_seconds(size, method)
    return points * each


def _transform_seconds(task: Task) -> float:
    return task.site.transform.own.settings.seconds if task.site.transform else 0.0


def _power_seconds(task: Task) -> float:
    """A search may call a user's power model a thousand times, and each point takes three."""
    calls = 1000 * (task.method.kind == "search") + 3 * len(task.ratios)
    return calls * task.own_power.settings.seconds if task.own_power else 0.0


def seconds_per_setup(tasks: Iterable[Task]) -> float:
    """On one core. Shared statistics and shared paths count once."""
    parts: dict[object, float] = {}
    for task in tasks:
        size, method, points = task.site.size, task.method, len(task.ratios)
        if any(isinstance(value, tuple) for _, value in task.power or ()):
            size = replace(size, unequal=size.antennas_by_ap)  # as costly to search
        parts[task.channel_key] = max(
            parts.get(task.channel_key, 0),
            _channel_seconds(size, method) + _transform_seconds(task),
        )
        stated = task.own and task.own.settings.seconds
        parts[task.path_key] = stated or choosing_cost(size, method, points).seconds
        parts[task.key] = _scoring_seconds(size, method, points) + _power_seconds(task)
    return sum(parts.values())


def fitting_seconds(plan: Task) -> float:
    """Each training setup once; and where it is not in closed form, again for each size tried."""
    method, seconds = plan.method, 0.0
    for ues, _ in plan.loads:
        size = plan.with_ues(ues).site.size
        once = _channel_seconds(size, method) + _transform_seconds(plan)
        each, setups = once + 3e-7 * ues * size.aps**2, method.standby.training_setups
        sets = 2 + math.log2(size.aps)
        if evidence := plan.site.evidence(method.standby, ues):
            setups, sets = len(evidence.ranking) + len(evidence.certifying), min(size.aps, 24) / 2
        else:
            each += choosing_cost(size, method).seconds
        if not has_closed_form(method):
            tried = once + _transmit_seconds(size, replace(method, scheme=SCHEMES["dcc"]))
            each += 2 * tried * sets
        seconds += setups * each
    return seconds


def _fitting_bytes(task: Task) -> float:
    """Return the bytes of the T of every link of every training UE."""
    size, ues = task.site.size, sum(ues for ues, _ in task.loads)
    return 3 * 16.0 * task.method.standby.training_setups * ues * size.aps * (size.sharers + 1) ** 2


def peak_bytes(tasks: Iterable[Task]) -> float:
    def peak(task: Task) -> float:
        stated = 1e9 * max((own.settings.memory_gb for own in task.functions), default=0.0)
        return memory_bytes(task.site.size, task.method, stated) + _fitting_bytes(task)

    return max(map(peak, tasks))


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s"


def report_stage(study: Study, stage: str, processes: int) -> tuple[float, float]:
    """Peak bytes and seconds of a stage after solving."""
    rows, ue_rows = (
        study.points * study.options.setups,
        study.ue_rows_per_setup * study.options.setups,
    )
    if stage == "tables":
        return 700e6 + 4e3 * study.points + 1.6 * ue_rows, 5 + 5e-5 * rows + 1e-6 * ue_rows
    memory = 450e6 + 4e3 * study.points + 300 * rows
    if stage == "figures":
        return 250e6 + processes * memory, 5 + 2 * len(study.figures) + 2e-5 * rows
    return memory, 5 + 1e-5 * rows


def report_stages(study: Study) -> dict[str, tuple[float, float]]:
    """Peak bytes and seconds of each stage after solving, on one core."""
    return {
        name: report_stage(study, name, 1) for name in ("tables", "analysis", "figures", "page")
    }
