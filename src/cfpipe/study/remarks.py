"""What a study's user should know of its networks, input files and code."""

from collections import defaultdict

from cfpipe.core.settings.power import POWER_WARNINGS, PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.errors import InputError, Remarks, listed
from cfpipe.inputs.code.finding import hidden_neighbours, neighbours
from cfpipe.inputs.networks import Reader
from cfpipe.inputs.plausibility import overridden, settings_remarks
from cfpipe.study.definition import Study
from cfpipe.study.sites import Site
from cfpipe.study.sweeps import Sweep
from cfpipe.study.unused import unread_columns

# Before a run, a look at the first few setups is enough; its report covers them all.
QUICK_SETUPS = 30


def _code_remarks(study: Study) -> Remarks:
    transforms = (path.site.transform.own for path in study.paths if path.site.transform)
    used = {path.own: "scheme" for path in study.paths if path.own}
    used |= dict.fromkeys(transforms, "transform")
    used |= {path.own_power: "power model" for path in study.paths if path.own_power}
    others = {own: [*neighbours(own.code), *own.settings.reads] for own in used}
    notes = (
        f"{what} {own.name} runs the function {own.code.function} of {own.code.file}"
        + f", with {listed(others[own])}" * bool(others[own])
        for own, what in used.items()
    )
    idle = (
        f"{section}.{name}: no sweep uses it; list it under a sweep's `{section[:-1]}`"
        for section, functions in vars(study.code).items()
        for name, own in functions.items()
        if own not in used and not study.missing
    )
    hidden = (
        f"{file}: is hidden by an installed module of the same name, which is imported in its "
        "place; rename it"
        for own in used
        for file in hidden_neighbours(own.code)
    )
    return Remarks(tuple(notes), (*idle, *dict.fromkeys(hidden)))


def _unread_power(sweep: Sweep) -> Remarks:
    """Name the power settings and the site lists' columns that a function does not read."""
    paths = [path for path in sweep.paths if isinstance(path.power, PowerFunction)]
    notes = (
        f"in {sweep.name}: the power model {path.power_name} does not read {key}"
        for path in paths
        for key in PowerModel.model_fields
        if key in sweep.axes and path.power.read(key) is None
    )
    warnings = (
        text
        for path in paths
        for text in unread_columns(
            path.site.settings.ap_positions, dict(path.site.columns), path.power
        )
    )
    return Remarks(tuple(notes), tuple(warnings))


def _power_remarks(study: Study) -> Remarks:
    warnings = []
    for name in dict.fromkeys(path.power_name for path in study.paths):
        if text := POWER_WARNINGS.get(study.power_bases.get(name, name)):
            warnings.append(f"power_models.{name}.base: " * (name in study.power_bases) + text)
    return sum(map(_unread_power, study.sweeps.values()), Remarks(warnings=tuple(warnings)))


def study_remarks(study: Study, most_setups: int | None = None) -> Remarks:
    """A warning that concerns only some sweeps names them."""
    setups, reader = study.options.setups, Reader()
    looked_at = range(setups)[:most_setups]
    users: dict[Site, dict[str, None]] = defaultdict(dict)
    for sweep in study.sweeps.values():
        for path in sweep.paths:
            users[path.site][sweep.name] = None
    notes: list[str] = []
    warned: dict[str, dict[str, None]] = defaultdict(dict)
    for site, sweeps in users.items():
        try:
            found = settings_remarks(site.settings, study.options.seed, looked_at, reader)
        except InputError as error:
            raise InputError(f"sweeps.{next(iter(sweeps))}: {error}") from None
        notes += found.notes
        if (site.stored_setups or 0) > setups:
            notes.append(
                f"{site.settings.file}: holds {site.stored_setups} setups, "
                f"and the study uses the first {setups}"
            )
        for text in found.warnings:
            warned[text] |= sweeps
        for name in sweeps:
            for text in overridden(
                site.settings.ap_positions, dict(site.columns), study.sweeps[name].axes
            ):
                warned[text][name] = None
    warnings = (
        text if len(sweeps) == len(study.sweeps) else f"in {listed(sweeps)}: {text}"
        for text, sweeps in warned.items()
    )
    days = (profile for sweep in study.sweeps.values() for profile in sweep.profiles)
    read = sum((profile.remarks for profile in days), _code_remarks(study))
    return read + _power_remarks(study) + Remarks(tuple(notes), tuple(warnings))
