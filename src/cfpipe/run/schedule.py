"""The fitted plans as tables: which arrays are awake, and where each hour's results are."""

import pandas as pd

from cfpipe.core.planning.fitted import is_hopeless
from cfpipe.run.stored_plan import fitted_for
from cfpipe.run.tasks import task_of
from cfpipe.study.definition import Study

_KEYS = {"sweep": "str", "point": "int64", "hour": "int64"}
_SCHEDULE = _KEYS | {"ap": "int64", "awake": "bool", "ap_name": "str"}
_PLANS = _KEYS | {
    **dict.fromkeys(("plan", "dcc_point", "least_point"), "int64"),
    **dict.fromkeys(("training_outage", "out_of_reach"), "float64"),
    "plannable": "bool",
    "outage_bound": "float64",
    "certify_by": "str",
}


def plan_tables(study: Study) -> dict[str, pd.DataFrame]:
    schedule, plans = [], []
    for name, sweep in study.sweeps.items():
        points, numbers = sweep.first_points(), dict[object, int]()
        for path, point in points.items():
            task = task_of(path, study.options.seed)
            if not (task.plan and path.hour):
                continue
            fitted, keys = fitted_for(study.folder / "work", task), (name, point, path.hour.hour)
            day = task.plan.key, path.hour.profile, path.hour.peak_ues, path.power_name, path.power
            names = enumerate(path.site.ap_names)
            schedule += [(*keys, ap, ap in fitted.arrays, ap_name) for ap, ap_name in names]
            rivals = (points[path.rivals()[rival]] for rival in ("dcc", "least"))
            found = fitted.outage, fitted.out_of_reach, not is_hopeless(fitted.out_of_reach)
            evidence = path.site.evidence(path.method.standby, path.site.size.ues)
            bound = fitted.outage_bound, evidence and evidence.unit
            plans.append((*keys, numbers.setdefault(day, len(numbers)), *rivals, *found, *bound))
    tables = {"schedule": (schedule, _SCHEDULE), "plans": (plans, _PLANS)}
    return {
        name: pd.DataFrame(rows, columns=list(types)).astype(types)
        for name, (rows, types) in tables.items()
    }
