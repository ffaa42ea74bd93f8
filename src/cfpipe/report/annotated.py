"""A study's results, with what the report must know of each point's scheme."""

from collections.abc import Container
from copy import copy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cfpipe.core.settings.ap_limits import LOADS
from cfpipe.core.settings.groups import Targets
from cfpipe.core.settings.guarantees import has_front
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.schemes import users_scheme
from cfpipe.report.labels import NUMBER, WORD, plain_text
from cfpipe.report.looks import SCHEMES, Scheme, own_look
from cfpipe.results.columns import EACH_COLUMNS
from cfpipe.results.files import Tables
from cfpipe.run.catalogue import SETTING_COLUMNS
from cfpipe.study.own_functions import YIELDING, OwnCode
from cfpipe.study.settings import SWEEP_FIELDS

_DECIDING = ["scheme", "combiner", "weighting", "direction", "power_control"]


class Annotated(Tables):
    """`summary` and `est` gain the `definition`, `kind` and `has_front` of each point's method.

    A parameter becomes two columns, with prefixes that keep any name apart from the report's own.
    Its numbers lie along a curve, as ratios do, and each of its words is a variant of the scheme.

    A benchmark is one point whatever floors judge it, so its own move to `judged_min_se` and the
    like. `transform` and `power_model` hold a function's label with the values of its parameters.
    """

    def __init__(self, results: Tables, code: OwnCode | None = None) -> None:
        """Without the study's `code`, users' schemes are known by their keys in the tables."""
        super().__init__(results._files)
        own = code.schemes if code else {}
        self._named = (
            {"transform": code.transforms, "power_model": code.power_models} if code else {}
        )
        labels = {name: scheme.label for name, scheme in own.items()}
        self._parameters = {name: s.parameters for name, s in (SCHEMES | dict(own)).items()}
        named = (one for functions in self._named.values() for one in functions.values())
        self._apart = [key for one in named for key in one.parameters]
        self._axes: Container[str] = ()  # those of their parameters that are in no name
        if code is None:
            summary = results["summary"]
            columns = list(summary.loc[:, "benchmark":"network"].columns[1:-1])
            # A parameter that is named like a setting has its column, empty for built-in schemes.
            of_built_in = summary[summary["scheme"].isin(SCHEMES)].notna().any()
            yielded = {key for key in YIELDING.intersection(columns) if not of_built_in[key]}
            keys = [key for key in columns if key not in SETTING_COLUMNS or key in yielded]
            for name, rows in summary.groupby("scheme", sort=False):
                self._parameters[name] = tuple(key for key in keys if rows[key].notna().any())
                labels |= {} if name in SCHEMES else {name: name}
            self._axes = self._parameters["full"]  # which has none of its own
        self._schemes = SCHEMES | {
            name: Scheme(**vars(users_scheme(name, {})), label=text, look=own_look(number))
            for number, (name, text) in enumerate(labels.items())
        }

    def _with_named_functions(self, rows: pd.DataFrame) -> pd.DataFrame:
        def named(column: str, row: pd.Series) -> str:
            if not (own := self._named[column].get(row[column])):
                return str(row[column])
            keys = (key for key in own.parameters if key in self._apart)
            values = ", ".join(f"{key} {plain_text(row[key])}" for key in keys)
            return own.label + f" ({values})" * bool(values)

        used = (column for column, functions in self._named.items() if functions and len(rows))
        names = {column: rows.apply(partial(named, column), axis=1) for column in used}
        return rows.drop(columns=self._apart, errors="ignore").assign(**names)

    def along(self, x: str) -> "Annotated":
        """Return the results with a named function's parameter as an axis, and not in its name."""
        if x not in self._apart:
            return self
        other = copy(self)
        other._frames, other._apart = {}, [key for key in self._apart if key != x]
        other._axes = (x,)
        return other

    def read(self, name: str, columns: list[str] | None = None, **where: Any) -> pd.DataFrame:
        rows = super().read(name, columns, **where)
        if name not in ("summary", "est") or columns is not None:
            return rows
        rows.attrs = {}  # pandas would copy them in every step of every figure
        later = (key for key in SETTING_COLUMNS if key not in rows)  # in an earlier format
        rows = rows.assign(
            **{key: getattr(SWEEP_FIELDS.get(key), "default", None) for key in later}
        )
        rows = self._with_named_functions(rows)
        added: dict[str, pd.Series] = {}
        keys = [
            key
            for key in rows
            if any(key in own for own in (self._axes, *self._parameters.values()))
        ]
        for key in keys:
            text = rows[key].astype(str).fillna("None")
            applies = rows["scheme"].isin([s for s, own in self._parameters.items() if key in own])
            if key in self._axes:
                applies = rows[key].notna()
            numbers = pd.to_numeric(text, errors="coerce").astype(float)
            if pd.api.types.is_float_dtype(rows[key]):
                numbers = rows[key]  # to the last digit
            added |= {NUMBER + key: numbers, WORD + key: text.where(applies & numbers.isna())}
        known = {
            tuple(given.values()): method_of(**given | {"scheme": self._schemes[given["scheme"]]})
            for given in rows[_DECIDING].drop_duplicates().to_dict("records")
        }
        methods = [known[key] for key in rows[_DECIDING].itertuples(index=False)]
        about = {
            "definition": [method.scheme for method in methods],
            "kind": [method.kind for method in methods],
        }
        yielded = {key: SWEEP_FIELDS[key].default for key in YIELDING.intersection(keys)}
        yielded |= {"power_function": None} if "power_function" in keys else {}
        rows = rows.drop(columns=keys).assign(**added, **about, **yielded)
        is_linear = rows["power_function"].isna() & (rows["fronthaul_w_per_gbps"] == 0)
        rows["has_front"] = is_linear & np.array(list(map(has_front, methods)), bool)
        rows["has_front"] &= rows[list(LOADS)].isna().all(axis=1)
        for key, field in Targets.model_fields.items():
            rows[f"judged_{key}"] = rows[key]
            rows.loc[rows["kind"] == "benchmark", key] = field.default
            if each := EACH_COLUMNS.get(key):
                rows[f"judged_{each}"] = rows[each]
                rows.loc[rows["kind"] == "benchmark", each] = None
        # pandas selects rows from all columns of objects at once, but from strings one by one.
        return rows.astype(dict.fromkeys(rows.select_dtypes("str"), object)).copy()
