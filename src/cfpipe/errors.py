"""Messages that users are meant to read."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class InputError(ValueError):
    """A file or setting that cfpipe cannot use. The message names the cause and the cure.

    Example:
        >>> import cfpipe
        >>> try:
        ...     cfpipe.draw_network(tau_p=300)
        ... except cfpipe.InputError as error:
        ...     print(error)
        tau_p: 300 leaves no data symbols; keep it below tau_c = 200
    """


class ConflictError(InputError):
    """A fault that belongs to one setting, for the caller to place in its file."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class SchemeError(InputError):
    """A fault in a user's code, which the message has already placed in its file."""


class SolverError(RuntimeError):
    """A library's solver failed, so that there is no answer to trust."""


class InputWarning(UserWarning):
    """Input that is valid, but probably not what was meant.

    Example:
        >>> import cfpipe, warnings
        >>> with warnings.catch_warnings(action="ignore", category=cfpipe.InputWarning):
        ...     network = cfpipe.draw_network(carrier_hz=3.5e9)  # beyond the default path loss
    """


def say(message: str) -> None:
    print(f"cfpipe: {message}", file=sys.stderr, flush=True)


@dataclass(frozen=True)
class Remarks:
    """What to tell of some input: how it was read, and what is probably not meant."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(
            tuple(dict.fromkeys(self.notes + other.notes)),
            tuple(dict.fromkeys(self.warnings + other.warnings)),
        )

    def about(self, subject: object) -> "Remarks":
        return Remarks(
            tuple(f"{subject}: {text}" for text in self.notes),
            tuple(f"{subject}: {text}" for text in self.warnings),
        )

    def say(self) -> None:
        for kind, texts in (("note", self.notes), ("warning", self.warnings)):
            for text in texts:
                say(f"{kind}: {text}")

    def issue(self) -> None:
        """For a public function to call: the warnings point at its caller's line."""
        for text in self.warnings:
            warnings.warn(text, InputWarning, stacklevel=3)


def listed(items: Iterable[object], most: int = 12, separator: str = ", ") -> str:
    """With a count in place of those past the most."""
    names = list(map(str, items))
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + rest


def joined(words: Iterable[str], last: str = "and") -> str:
    *rest, final = words
    return f"{', '.join(rest)} {last} {final}" if rest else final


def suggest(word: str, choices: Iterable[str]) -> str:
    """Point from a wrong word to the nearest valid one, and list the rest if they are few."""
    options = list(choices)
    nearest = get_close_matches(word.lower(), options, n=1, cutoff=0.5)
    listing = f"choose from {', '.join(options)}"
    if not nearest:
        return listing
    guess = f"did you mean '{nearest[0]}'?"
    return f"{guess} ({listing})" if len(options) <= 10 else guess
