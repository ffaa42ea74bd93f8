"""A study file as plain data that remembers its lines.

Every scalar stays text until its setting gives it a type. That avoids YAML 1.1's surprises:
`1e-3` as a string, `010` as octal and `no` as false.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from cfpipe.errors import InputError
from cfpipe.inputs.text import read_text

MAX_VALUES = 200_000
MAX_DEPTH = 20
_NULL, _MERGE = "tag:yaml.org,2002:null", "tag:yaml.org,2002:merge"
_LOOKALIKES = {
    "\t": "a tab; YAML needs spaces",
    "\N{NO-BREAK SPACE}": "a no-break space; type an ordinary one",
    "\N{ZERO WIDTH SPACE}": "an invisible zero-width space; delete it",
    "\N{LEFT DOUBLE QUOTATION MARK}": "a curly quote; type a straight one",
    "\N{LEFT SINGLE QUOTATION MARK}": "a curly quote; type a straight one",
}

Place = tuple[str, ...]


@dataclass
class Document:
    """Settings and where they came from.

    Attributes:
        label: names the source in messages.
        folder: what relative paths start from.
        tight_commas: lists with an item like 0,5, which may be one number or two.
        flagged: places whose values are from the command line.
    """

    data: dict[str, Any]
    label: str = ""
    folder: Path = Path()
    lines: dict[Place, int] = field(default_factory=dict)
    tight_commas: dict[Place, str] = field(default_factory=dict)
    flagged: set[Place] = field(default_factory=set)

    def error(self, place: Place, message: str) -> InputError:
        known = [place[:depth] for depth in range(len(place), 0, -1)]
        line = next((self.lines[start] for start in known if start in self.lines), None)
        source = f"{self.label}, line {line}" if line else self.label
        if self.flagged.intersection(known):
            source = "--config"
        return InputError(": ".join(filter(None, (source, ".".join(place), message))))

    def override(self, values: dict[str, Any], place: Place = ()) -> None:
        """Lay values from the command line over the file's, key by key."""
        target = self.data
        for key in place:
            target = target[key]
        for key, value in values.items():
            if isinstance(value, dict) and isinstance(target.get(key), dict):
                self.override(value, (*place, key))
            else:
                target[key] = value
                self.flagged.add((*place, key))
                self.tight_commas.pop((*place, key), None)

    def typed(self, place: Place, text: str) -> Any:
        """Return the value that this text would give at this place of a file."""
        try:
            node = yaml.compose(text, Loader=yaml.SafeLoader)
        except (yaml.YAMLError, RecursionError):
            raise self.error(place, f"'{text}' is not valid YAML; check its brackets") from None
        return node and _Converter(self).convert(node, place)

    def assign(self, assignment: str) -> None:
        """Apply `key=value` or `section.key=value`. The value is read as in the file."""
        keys, equals, text = assignment.partition("=")
        if not (equals and keys.strip()):
            raise InputError(f"--config: '{assignment}' must be KEY=VALUE, such as setups=3")
        place = self._place_of(keys.strip())
        given = Document({}, flagged={place})
        value = given.typed(place, text)
        for key in reversed(place[1:]):
            value = {key: value}
        self.override({place[0]: value})
        self.tight_commas |= given.tight_commas

    def _place_of(self, keys: str) -> Place:
        """Return the key split at the dots, but not at those within a name that the file has."""
        place: list[str] = []
        section: Any = self.data
        while keys:
            known = section if isinstance(section, dict) else {}
            names = [name for name in known if f"{keys}.".startswith(f"{name}.")]
            place.append(max(names, key=len, default=keys.partition(".")[0]))
            section, keys = known.get(place[-1]), keys[len(place[-1]) + 1 :]
        return tuple(place)


class _Converter:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.count = 0

    def convert(self, node: yaml.Node, place: Place, depth: int = 0) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or depth > MAX_DEPTH:  # aliases can repeat without end
            raise self.document.error(
                place[:3], f"is past the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels"
            )
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            self._note_tight_commas(node.value, place)
            return [self.convert(item, place, depth + 1) for item in node.value]
        return None if node.tag == _NULL else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        own = {}
        for key, value in node.value:
            if key.tag == _MERGE:
                sources = self.convert(value, place, depth)
                for source in sources if isinstance(sources, list) else [sources]:
                    if not isinstance(source, dict):
                        raise self.document.error(place, "<< must merge a mapping")
                    merged = source | merged
                continue
            if not isinstance(key, yaml.ScalarNode):
                raise self.document.error(place, "a key must be a plain word")
            name, line = key.value.strip(), key.start_mark.line + 1
            self.document.lines[(*place, name)] = line
            if name in lines:
                raise self.document.error(
                    (*place, name), f"is repeated (first on line {lines[name]}); keep one"
                )
            if node.flow_style and name[:1].isdigit() and value.tag == _NULL:
                raise self.document.error(
                    place, f"',{name}' looks like a decimal comma; write a decimal point"
                )
            lines[name] = line
            own[name] = self.convert(value, (*place, name), depth)
        return merged | own

    def _note_tight_commas(self, items: list[yaml.Node], place: Place) -> None:
        runs = [items[:1]]
        for before, item in pairwise(items):
            if item.start_mark.index != before.end_mark.index + 1:
                runs.append([])
            runs[-1].append(item)
        for run in runs:
            text = ",".join(str(item.value) for item in run)
            if re.fullmatch(r"-?\d+,\d+([eE][-+]?\d+)?( ?[a-zA-Z]+)?", text):
                self.document.tight_commas.setdefault(place, text)


def _refuse_lookalikes(path: Path, text: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        content = re.sub(r"(^|\s)#.*", "", line)
        for character, fault in _LOOKALIKES.items():
            if character in content:
                raise InputError(f"{path}, line {number}: has {fault}")


def read_document(path: Path) -> Document:
    text = "\n".join(line.rstrip() for line in read_text(path).split("\n"))
    _refuse_lookalikes(path, text)
    document = Document({}, str(path), path.absolute().parent)
    try:
        # Any tab that is left is in a comment.
        root = yaml.compose(text.replace("\t", " "), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        fault = ", ".join(filter(None, (error.context, error.problem)))
        raise InputError(
            f"{path}, line {line}: is not valid YAML ({fault}); "
            "check the indentation, brackets and quotes"
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path}: is not a YAML text file; `cfpipe init` writes one") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: must hold `key: value` settings; `cfpipe init` writes some")
    document.data = _Converter(document).convert(root, ())
    return document
