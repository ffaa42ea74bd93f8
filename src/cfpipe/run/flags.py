"""The flags of a run. cfpipe reads those that name the study itself, and checks the rest.

Snakemake keeps only the last --config, turns `2026_01` into a number, and refuses dotted keys.
"""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from cfpipe.errors import InputError, suggest
from cfpipe.study.settings import SWEEP_FIELDS, Options

# How `cfpipe run` hands its request to the Snakefile.
_VARIABLE = "CFPIPE_REQUEST"
# How `run_study` hands over the folders that its own process imports from.
_SEARCH_PATH = "CFPIPE_SYS_PATH"
_STUDY_SUFFIXES = (".yaml", ".yml", ".json")
_TAKE_YAML = ("--profile", "--workflow-profile", "--slurm-partition-config")


@dataclass(frozen=True)
class Request:
    """The study file that a command names, if any, and its `key=value` changes in their order."""

    files: tuple[str, ...] = ()
    assignments: tuple[str, ...] = ()
    root: str = "results"

    def __post_init__(self) -> None:
        if len(self.files) > 1:
            raise InputError(
                f"{self.files[0]} and {self.files[1]}: give one study file, "
                "and change keys with --config"
            )

    def environment(self) -> dict[str, str]:
        files = list(map(os.path.abspath, self.files))
        return {_VARIABLE: json.dumps([files, self.assignments, self.root])}

    @staticmethod
    def from_environment() -> "Request | None":
        if not (text := os.environ.get(_VARIABLE)):
            return None
        files, assignments, root = json.loads(text)
        return Request(tuple(files), tuple(assignments), root)


def search_path_environment() -> dict[str, str]:
    return {_SEARCH_PATH: json.dumps(list(map(os.path.abspath, sys.path)))}


def adopt_search_path() -> None:
    """Import from the same folders as the notebook that started this run, if one did."""
    sys.path[:] = dict.fromkeys([*json.loads(os.environ.get(_SEARCH_PATH, "[]")), *sys.path])


def split_flags(words: Sequence[str]) -> tuple[Request, list[str]]:
    """Every --config and --configfile, and the other words."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="*", action="extend", default=[])
    given, rest = parser.parse_known_args(words)
    return Request(tuple(given.configfile), tuple(given.config)), rest


def split_study(words: Sequence[str]) -> tuple[Request, list[str]]:
    """For `cfpipe run` and `cfpipe check`, where the study may stand anywhere among the flags."""

    def is_study(place: int, word: str) -> bool:
        if word.startswith("-") or (place and words[place - 1] in _TAKE_YAML):
            return False
        if "=" in word:
            return os.path.isfile(word)
        return place == 0 or word.lower().endswith(_STUDY_SUFFIXES)

    places = [place for place, word in enumerate(words) if is_study(place, word)]
    if not places and words and os.path.isfile(words[-1]):
        places = [len(words) - 1]
    flagged, rest = split_flags([word for place, word in enumerate(words) if place not in places])
    files = (*(words[place] for place in places), *flagged.files)
    if not files:
        raise InputError("name a study, such as study.yaml; `cfpipe init` writes one")
    return Request(files, flagged.assignments), rest


def refuse_settings_as_flags(words: Sequence[str]) -> None:
    for flag, _, value in (word.partition("=") for word in words if word.startswith("--")):
        key = flag[2:].replace("-", "_")
        if key in Options.model_fields or key in SWEEP_FIELDS:
            place = key if key in Options.model_fields else f"sweeps.NAME.{key}"
            raise InputError(f"{flag}: is a setting; write --config {place}={value or 'VALUE'}")


def check_for_snakemake(words: Sequence[str]) -> None:
    """With Snakemake's own parser, whose complaint would be pages of usage."""
    if not (os.access(".", os.W_OK) or any(word.startswith(("-d", "--dir")) for word in words)):
        raise InputError(f"{os.getcwd()}: results go here, but it is read-only; work elsewhere")
    if not words:
        return
    from snakemake.cli import get_argument_parser

    def refuse(message: str) -> None:
        raise InputError(f"{message}; see `snakemake --help`")

    parser = get_argument_parser()
    parser.error = refuse
    given, unknown = parser.parse_known_args(list(words))
    if unknown:
        flags = [flag for action in parser._actions for flag in action.option_strings]
        near = suggest(unknown[0], flags)
        refuse(f"{unknown[0]}: is no flag of cfpipe or Snakemake" + f"; {near}" * ("?" in near))
    if given.snakefile:
        raise InputError("--snakefile: `cfpipe run` has its own; to use another, call snakemake")
    for target in (target for target in given.targets or () if "=" in target):
        raise InputError(f"{target}: to change a setting, write --config {target}")
