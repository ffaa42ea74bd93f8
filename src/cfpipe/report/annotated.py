"""A study's results, with what the report must know of each point's scheme."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cfpipe.core.method import Method
from cfpipe.core.schemes import SCHEMES
from cfpipe.core.settings.targets import Targets
from cfpipe.report.labels import NUMBER, WORD
from cfpipe.results.files import Results
from cfpipe.study.own_schemes import YIELDING, OwnScheme

_ABOUT = ("definition", "kind", "has_front")
_DECIDING = ["scheme", "combiner", "weighting", "direction", "power_control"]


class Annotated(Results):
    """`summary` and `est` gain the `definition`, `kind` and `has_front` of each point's method.

    A parameter becomes two columns, with prefixes that keep any name apart from the report's own.
    Its numbers lie along a curve, as ratios do, and each of its words is a variant of the scheme.

    A benchmark is one point whatever floors judge it, so its own move to `judged_min_se` and
    `judged_min_se_share`.
    """

    def __init__(self, results: Results, own: Mapping[str, OwnScheme] | None = None) -> None:
        super().__init__(results._files)
        own = own or {}
        self._schemes = SCHEMES | {name: scheme.definition for name, scheme in own.items()}
        self._parameters = {name: s.parameters for name, s in (SCHEMES | dict(own)).items()}

    def read(self, name: str, columns: list[str] | None = None, **where: Any) -> pd.DataFrame:
        rows = super().read(name, columns, **where)
        if name not in ("summary", "est") or columns is not None:
            return rows
        rows.attrs = {}  # pandas would copy them in every step of every figure
        added: dict[str, pd.Series] = {}
        keys = [key for key in rows if any(key in keys for keys in self._parameters.values())]
        for key in keys:
            text = rows[key].astype(str).fillna("None")
            applies = rows["scheme"].isin([s for s, own in self._parameters.items() if key in own])
            numbers = pd.to_numeric(text, errors="coerce").astype(float)
            if pd.api.types.is_float_dtype(rows[key]):
                numbers = rows[key]  # to the last digit
            added |= {NUMBER + key: numbers, WORD + key: text.where(applies & numbers.isna())}
        settings = rows[_DECIDING].drop_duplicates().to_dict("records")
        known = {
            tuple(given.values()): Method(own=self._schemes[given["scheme"]]).model_copy(
                update=given
            )
            for given in settings
        }
        methods = [known[key] for key in rows[_DECIDING].itertuples(index=False)]
        about = {key: [getattr(method, key) for method in methods] for key in _ABOUT}
        yielded = dict.fromkeys(YIELDING.intersection(keys), "")
        rows = rows.drop(columns=keys).assign(**added, **about, **yielded)
        for key in Targets._fields:
            rows[f"judged_{key}"] = rows[key]
            rows.loc[rows["kind"] == "benchmark", key] = 0.0
        return rows
