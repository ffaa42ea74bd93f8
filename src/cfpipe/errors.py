"""Messages that users are meant to read."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file or setting that cfpipe cannot use. The message names the cause and the cure."""


def say(message: str) -> None:
    print(f"cfpipe: {message}", file=sys.stderr, flush=True)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Point from a wrong word to the nearest valid one, and list the rest if they are few."""
    options = list(choices)
    nearest = get_close_matches(word.lower(), options, n=1, cutoff=0.5)
    listing = f"choose from {', '.join(options)}"
    if not nearest:
        return listing
    guess = f"did you mean '{nearest[0]}'?"
    return f"{guess} ({listing})" if len(options) <= 10 else guess
