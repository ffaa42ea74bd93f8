"""The user's modules that a job loaded, kept beside its output as a compiler keeps its headers.

A task's name follows its function's own file. Its stored work is reused only while every module of
this record is unchanged too, and while each import would still find the same one.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from cfpipe.errors import InputError
from cfpipe.inputs.code.finding import Code, files_of
from cfpipe.inputs.code.origins import users_search_path
from cfpipe.results.storage import write_text
from cfpipe.study.digests import digest, file_digest
from cfpipe.study.own_functions import OwnFunction


def content_of(path: str) -> str | None:
    """Return a file's digest, or None if there is no such file."""
    return file_digest(path) if os.path.isfile(path) else None


def candidates(code: Code, added: Iterable[str], name: str) -> list[Path]:
    """Return the user's files that an import of this dotted name could run.

    A notebook has the working folder on its path and a job has not, so it always counts.
    """
    near = dict.fromkeys(map(os.path.abspath, [*code.roots, *added, os.curdir]))
    for folders in (near, users_search_path()):
        files = (file for folder in folders for file in files_of(name, Path(folder)))
        if own := [file for file in files if code.owns(str(file))]:
            return own
    return []


def resolution(code: Code, added: list[str], names: Iterable[str]) -> str:
    """Return a digest that changes when one of these imports would find another module."""
    return digest([[content_of(str(f)) for f in candidates(code, added, name)] for name in names])


@dataclass(frozen=True)
class Record:
    """What one function loaded.

    Attributes:
        roots: the folders of its `Code` at the time.
        files: each file's digest from when it was read.
        added: the folders that the code put on `sys.path`.
        names: the modules that it imports, whether or not they were found.
        found: their `resolution`; empty if it is not known which code ran.
    """

    roots: list[str]
    files: dict[str, str | None]
    added: list[str]
    names: list[str]
    found: str

    def edited(self) -> list[str]:
        """Return the files that are still there, with other content."""
        return [path for path, then in self.files.items() if content_of(path) not in (None, then)]

    def holds_for(self, code: Code) -> bool:
        """Return whether the function would load the same now.

        After a move or a copy, its files must be the same in the new place. Any that are left in
        the old place must be unchanged too, since the code may name that place.
        """
        if len(self.roots) != len(code.roots) or self.edited():
            return False
        return all(
            self._holds_from(code, *pair) for pair in zip(self.roots, code.roots, strict=True)
        )

    def _holds_from(self, code: Code, old_root: str, root: str) -> bool:
        def moved(path: str) -> str:
            if root == old_root or Path(path).drive != Path(old_root).drive:
                return path
            return os.path.normpath(os.path.join(root, os.path.relpath(path, old_root)))

        is_same = all(content_of(moved(path)) == content for path, content in self.files.items())
        return is_same and resolution(code, [*map(moved, self.added)], self.names) == self.found


# By the key of each function. A job that follows a plan has the plan's records and its own.
Records = list[tuple[str, Record]]


def _beside(output: Path) -> Path:
    return output.with_suffix(".loaded.json")


def write_records(output: Path, records: Records) -> None:
    """Call this before the output appears, since an output without them is never reused."""
    if records:
        write_text(_beside(output), json.dumps([(key, asdict(own)) for key, own in records]))


def read_records(output: Path) -> Records:
    try:
        stored = json.loads(_beside(output).read_text(encoding="utf-8"))
        return [(key, Record(**own)) for key, own in stored]
    except (OSError, ValueError, TypeError):
        return []


def is_reusable(output: Path, functions: Iterable[OwnFunction]) -> bool:
    """Return whether these functions would load what they loaded for this output."""
    codes: Mapping[str, Code] = {own.key: own.code for own in functions if not own.code.is_stored}
    records = read_records(output) if codes else []
    is_recorded = codes.keys() <= dict(records).keys()
    return is_recorded and all(own.holds_for(codes[key]) for key, own in records if key in codes)


def refuse_edited(outputs: Iterable[Path]) -> None:
    """Refuse to put together results that may come from different versions of a module."""
    for output in outputs:
        for path in (path for _, record in read_records(output) for path in record.edited()):
            raise InputError(f"{path} changed while the study was running; start it again")
