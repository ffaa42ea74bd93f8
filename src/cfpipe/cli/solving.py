"""`cfpipe solve`: one network from a file, at one operating point."""

import argparse
import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from cfpipe.core.settings.each import EACH
from cfpipe.core.settings.guarantees import has_front
from cfpipe.core.settings.method import method_of
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import POWER_MODELS
from cfpipe.errors import InputError, InputWarning, Remarks, say
from cfpipe.study.labels import UNPROVEN
from cfpipe.study.methods import power_models
from cfpipe.study.settings import FILE_SETTINGS, MethodSettings, SchemeParameters

_SCHEMAS = {
    key: schema
    for model in (NetworkSettings, MethodSettings, SchemeParameters, PowerModel)
    for key, schema in model.model_json_schema()["properties"].items()
    if model is not NetworkSettings or key in FILE_SETTINGS
}
_HELP = {key: schema["description"] for key, schema in _SCHEMAS.items()} | {
    "scheme": "What chooses the pattern.",
    "leaf_ratio": "Penalty on one UE's group, from 0 (all on) to 1.",
    "root_ratio": "Penalty on a group over all UEs, for the network-wide schemes.",
    "ues": "Draw so many UEs from those in the file.",
    "antennas": "For mean gains: the antennas of each AP.",
    "fading": "For traced paths: whether each link's strongest is a LoS part.",
    "power_model": "Such as set2, auer-pico or oran. The power flags change a set.",
    "seed": "Fixes the channel draws.",
    "setup": "Which setup of a file that holds several, from 0. It also changes the draws.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "network", metavar="NETWORK", help="a file of statistics, channels or gains"
    )
    parser.add_argument("--power-unit", metavar="W|mW", help="The unit of p in a MATLAB workspace.")
    parser.add_argument(
        "--pattern",
        metavar="FILE",
        help="Score this pattern: active or D in .npz or .mat, or a table with a row for each UE.",
    )
    parser.add_argument("--json", action="store_true", help="Print one JSON object.")
    for key, text in _HELP.items():
        schema = _SCHEMAS.get(key, {})
        default = f" Default: {schema['default']}." if schema.get("default") else ""
        each = " A list in brackets gives one for each." * (key in EACH)
        default *= key != "ues"
        parser.add_argument(
            f"--{key.replace('_', '-')}",
            metavar="|".join(schema.get("enum", "X")),
            help=f"{text}{each}{default}".replace("`", ""),
        )


def _one_or_each(text: str) -> str | list[str]:
    """Return the values of a list in brackets, or the one value."""
    listed = re.fullmatch(r"\s*\{?\s*(?:each:)?\s*\[(.*)\]\s*\}?\s*", text)
    return listed[1].split(",") if listed else text


def _as_json(point: Any) -> dict[str, Any]:
    arrays = {key: item for key, item in vars(point).items() if hasattr(item, "tolist")}
    arrays["active"] = point.active.astype(int)
    fields = vars(point) | {key: array.tolist() for key, array in arrays.items()}
    if full := point.benchmark:
        summary = {"ee_bit_per_joule": full.ee_bit_per_joule, "power_w": full.power_w}
        fields["benchmark"] = summary | {"se": full.se.tolist()}
    return fields


@contextmanager
def _keys_as_flags(network: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(Path(network))):  # a fault of the file's own
            raise
        flagged = re.sub(r"^\w+(?=:)", lambda key: "--" + key[0].replace("_", "-"), str(error))
        raise InputError(f"{network}: {flagged}") from None


def run(arguments: argparse.Namespace) -> int:
    from cfpipe.api import points as api  # NumPy and numba, which the others do without
    from cfpipe.api.keywords import checked_seed, single_values
    from cfpipe.api.networks import open_network
    from cfpipe.cli import advice
    from cfpipe.inputs.patterns import read_pattern

    settings = {key: item for key in _HELP if (item := getattr(arguments, key)) is not None}
    settings |= {key: _one_or_each(settings[key]) for key in settings.keys() & EACH}
    with _keys_as_flags(arguments.network):
        seed = checked_seed(settings.get("seed", 0), settings.get("setup", 0))
        given = {key: settings.pop(key) for key in FILE_SETTINGS if key in settings}
        network, setups, remarks = open_network(
            arguments.network, arguments.power_unit, seed, given
        )
    setup, solve = seed.setup, api.solve
    if arguments.pattern is not None:
        active, read = read_pattern(Path(arguments.pattern), network, setup)
        remarks, solve = remarks + read, partial(api.evaluate, active=active)
    with (
        _keys_as_flags(arguments.network),
        warnings.catch_warnings(record=True) as raised,
    ):
        warnings.simplefilter("always", InputWarning)
        point = solve(network, **settings)
    remarks += Remarks(warnings=tuple(str(warning.message) for warning in raised))
    if setups > 1:
        remarks += Remarks((f"this is setup {setup} of {setups}; --setup chooses another",))
    remarks.say()
    method = method_of(**dict(MethodSettings(**settings)))
    solved_with = {key: settings[key] for key in settings.keys() & api.SOLVE_FIELDS}
    ((_, power),) = power_models(single_values(solved_with, api.SOLVE_FIELDS), POWER_MODELS)
    is_proven = (has_front(method) and power.is_linear) or point.optimality_gap == 0
    if method.scheme.has_front and not is_proven:
        say(f"note: {method.scheme.name}: {UNPROVEN}")
    served_rest = method.serves_rest and bool(point.se.any())
    if arguments.json:
        print(json.dumps(_as_json(point)))
    elif point.feasible or served_rest or method.kind != "search":
        print(point)
    if not point.converged:
        cure = "; raise --max-iterations, or else --tolerance" * (point.objective is not None)
        say(f"warning: the {'solver' if cure else 'power control'} did not converge{cure}")
    if point.short_ues and method.serves_rest:
        say(f"warning: {advice.left_out(point, method)}")
    elif not point.feasible:
        say(advice.shortfall(point, method))
    return 0 if point.feasible or (served_rest and point.short_ues) else 1
