"""Short names that depend on content alone."""

import hashlib
import json
from pathlib import Path
from typing import Any


def digest(data: Any) -> str:
    """A short name for JSON data that depends on its content alone."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


def file_digest(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
