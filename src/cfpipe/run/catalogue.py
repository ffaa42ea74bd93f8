"""A row for each operating point of a study: its number, its settings and its task."""

import json
import os
from typing import Any

import numpy as np
import pandas as pd

from cfpipe.core.settings import declared
from cfpipe.core.settings.ap_limits import LOADS
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.results.columns import EACH_COLUMNS, HIDDEN
from cfpipe.run.tasks import task_of
from cfpipe.study.definition import Study
from cfpipe.study.settings import PARAMETER_FIELDS, SWEEP_FIELDS, MethodSettings
from cfpipe.study.sweeps import RatioPath, is_number
from cfpipe.study.values import FILE_KEYS

_FIRST = (
    "aps ues antennas tau_p combiner weighting scheme leaf_ratio root_ratio weights power_model"
)
_REST = [key for key in SWEEP_FIELDS if key not in PARAMETER_FIELDS]
_LAST = ["peak_ues", "antenna_order", "power_function", *EACH_COLUMNS.values()]
SETTING_COLUMNS = list(dict.fromkeys([*_FIRST.split(), "array_shape", *_REST, *_LAST]))


def _column_type(column: str) -> str:
    """Return a column's type, which does not depend on which sweeps fill it."""
    if column in ("aps", "ues", "antennas", "tau_p", "tau_c", "max_iterations"):
        return "int64"
    if column in ("hour", "peak_ues"):
        return "Int64"
    if column in ("array_shape", "ue_powers_w", *_LAST):
        return "str"
    if column in EACH_COLUMNS:
        return "float64"
    info = SWEEP_FIELDS[column]
    types: dict[object, str] = {int: "int64", float: "float64", bool: "bool"}
    is_optional_number = column in ("pilot_power_w", "confidence", "no_path", *LOADS)
    return types.get(info.annotation, "float64" if is_optional_number else "str")


def _file_labels(study: Study) -> dict[str, str]:
    """Return as little of each path as tells the study's files apart."""
    named = {getattr(path.site.settings, key) for path in study.paths for key in FILE_KEYS} - {None}
    names = [os.path.basename(path) for path in named]
    return {
        path: name if names.count(name) == 1 else os.path.relpath(path, os.path.commonpath(named))
        for path, name in zip(named, names, strict=True)
    }


def _power_settings(path: RatioPath) -> dict[str, Any]:
    """Return the values that the model reads, with None for the rest."""
    power, function = path.power, None
    if isinstance(power, PowerFunction):
        function = path.own_power.code.function if path.own_power else power.name
    return {key: power.read(key) for key in PowerModel.model_fields} | {"power_function": function}


def _settings(path: RatioPath, labels: dict[str, str]) -> dict[str, Any]:
    site, method, hour = path.site, path.method, path.hour
    network = site.settings.model_dump()
    network |= {key: None for key, _ in site.unused if _column_type(key) in ("str", "float64")}
    network |= {key: labels.get(network[key]) for key in FILE_KEYS}
    if network["ue_powers_w"]:
        network["ue_powers_w"] = " ".join(map(str, network["ue_powers_w"]))
    sparse = method.kind == "sparse"
    shapes = site.settings.antennas
    values = (
        network
        | {key: value for key, value in vars(site.size).items() if key in SWEEP_FIELDS}
        | {"array_shape": None if site.settings.file else " ".join(np.atleast_1d(shapes))}
        | method.flat()
        | dict(method.judged_by)
        | {
            "solver": method.sparsity.solver if sparse else "none",
            "max_iterations": method.sparsity.iteration_limit if sparse else 0,
            "level": method.level,
            "power_model": path.power_name,
            "transform": site.transform_name,
            "network": site.label,
            "antenna_order": "sionna" if site.is_sionnas else "rows",
            "hour": hour and hour.hour,
            "load_profile": hour and hour.profile,
            "load_columns": hour and hour.load_columns,
            "time_zone": hour and hour.time_zone,
            "peak_ues": hour and hour.peak_ues,
        }
        | _power_settings(path)
    )
    for key in filter(values.get, declared.COLUMN_KEYS):
        values[key] = json.dumps(declared.written(key, values[key]), ensure_ascii=False)
    return _with_each(values | {"antennas": site.size.unequal or site.size.antennas})


def _with_each(values: dict[str, Any]) -> dict[str, Any]:
    """Return the values, with the largest of any for each AP or UE, and all of those as text."""
    for key in values.keys() & EACH_COLUMNS:
        each = values[key] if isinstance(values[key], tuple) else ()
        values[key] = max(each, default=values[key])
        values[EACH_COLUMNS[key]] = " ".join(f"{value:.15g}" for value in each) or None
    return values


def _parameter_column(values: list[Any]) -> pd.Series:
    """Return numbers or flags if all are such, and else text; empty where a scheme has no value."""
    given = [value for value in values if value is not None]
    if all(map(is_number, given)):
        whole = all(isinstance(value, int) and abs(value) < 2**63 for value in given)
        return pd.Series(values, dtype="Int64" if whole else "float64")
    if all(isinstance(value, bool) for value in given):
        return pd.Series(values, dtype="boolean")
    return pd.Series([None if value is None else str(value) for value in values], dtype="str")


def catalogue(study: Study) -> pd.DataFrame:
    """The settings, then any parameters, then `network`.

    `_task` and `_index` say where each point's rows are among the solved work. `_power` and
    `_floors` price and judge them.
    """
    rows, parameters, labels = [], [], _file_labels(study)
    for name, sweep in study.sweeps.items():
        first_points = sweep.first_points()
        curves: dict[object, int] = {}
        for path, first_point in first_points.items():
            shared = _settings(path, labels) | {
                "sweep": name,
                "path": curves.setdefault(path.curve(), len(curves)),
                "benchmark": first_points[sweep.benchmark_of(path)],
                "_task": task_of(path, study.options.seed).key,
                "_power": path.power,
                "_floors": path.method.judged_by,
            }
            given = {key: value for key, value in path.method.asked if value is not None}
            asked = _with_each({k: given[k] for k in given.keys() & MethodSettings.model_fields})
            as_parameters = {key: given[key] for key in PARAMETER_FIELDS if key in given}
            for index, (leaf, root) in enumerate(path.ratios):
                own = {"_index": index, "leaf_ratio": leaf, "root_ratio": root}
                rows.append(shared | own | {"point": first_point + index} | asked)
                parameters.append(dict(path.parameters) | as_parameters)
    table = pd.DataFrame(rows).astype({key: _column_type(key) for key in SETTING_COLUMNS})
    names = list(dict.fromkeys(key for values in parameters for key in values))
    for key in names:
        table[key] = _parameter_column([values.get(key) for values in parameters])
    first, last = ["sweep", "point", "path", "benchmark"], ["network", *HIDDEN]
    return table[list(dict.fromkeys([*first, *SETTING_COLUMNS, *names, *last]))]
