"""Values as people type them, turned into numbers in SI units. All conversions live here."""

import math
import re
from collections.abc import Callable, Collection
from decimal import Decimal, InvalidOperation
from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema

from cfpipe.errors import suggest

WATTS_PER_UNIT = {"W": 1.0, "mW": 1e-3}
METRES_PER_UNIT = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
}
_WITH_UNIT = re.compile(r"(.*?[\d.])\s*([^\W\d_]+)")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def from_db(decibels: float) -> float:
    return 10.0 ** (decibels / 10)


def dbm_to_watts(dbm: float) -> float:
    return from_db(dbm - 30)


def decimal(value: object) -> Decimal:
    """A finite number, exactly as it was written."""
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[-+]?[\d.]*(,\d+)+([eE][-+]?\d+)?", text):
        raise ValueError(
            f"'{text}' has a comma: write a decimal point, not a decimal comma, "
            "and put a list in [brackets]"
        )
    try:
        parsed = Decimal(text)
    except InvalidOperation:
        raise ValueError(f"'{text}' is not a number") from None
    if not parsed.is_finite() or not math.isfinite(parsed):
        raise ValueError(f"'{text}' is not a finite number")
    return parsed


def number(value: object) -> float:
    return float(decimal(value)) + 0.0  # adding zero turns -0.0 into 0.0


def whole(value: object) -> int:
    parsed = decimal(value)
    if re.fullmatch(r"[1-9]\d{0,2}\.000", str(value).strip()):
        raise ValueError(f"'{value}' may have a thousands separator: write the digits alone")
    if parsed != parsed.to_integral_value():
        raise ValueError(f"'{value}' is not a whole number")
    return int(parsed)


def watts(value: object) -> float:
    """A power in watts, from a bare number or from one with W, mW or dBm after it."""
    parts = _WITH_UNIT.fullmatch(str(value).strip())
    if parts is None:
        return number(value)
    amount, unit = parts.groups()
    if unit.lower() == "dbm":
        return dbm_to_watts(min(number(amount), 1000))
    # Units keep their case, because MW is not mW.
    if unit not in WATTS_PER_UNIT:
        raise ValueError(f"'{unit}' is not a power unit; write W, mW or dBm")
    return float(decimal(amount) * decimal(WATTS_PER_UNIT[unit]))


def _power_unit(value: object) -> str:
    if (unit := str(value).strip()) not in WATTS_PER_UNIT:
        raise ValueError(f"'{value}' is not a power unit of a network file; write W or mW")
    return unit


def truth(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in _TRUTH:
        raise ValueError(f"'{value}' is neither true nor false")
    return _TRUTH[word]


def scalar(value: object) -> object:
    """A parameter of a user's function, in the type that its spelling suggests."""
    text = value.strip() if isinstance(value, str) else ""
    if re.fullmatch(r"[-+−]?\d+", text):
        return whole(text)
    if re.fullmatch(r"[-+−]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return number(text)
    return _TRUTH.get(text.lower(), value)


def plain_word(value: object) -> str:
    return re.sub(r"[_\s/]", "-", str(value).strip().lower())


def choice(options: Collection[str]) -> Callable[[object], str]:
    """A parser for one of the options, in any case and with _ or a space for a hyphen."""

    def parse(value: object) -> str:
        words = {plain_word(option): option for option in options}
        if (word := plain_word(value)) not in words:
            raise ValueError(f"'{value}' is not a valid choice; {suggest(word, options)}")
        return words[word]

    return parse


def one_of(*options: str) -> tuple[BeforeValidator, WithJsonSchema]:
    """Annotations for a setting that is one of these words."""
    return BeforeValidator(choice(options)), WithJsonSchema({"enum": list(options)})


Number = Annotated[float, BeforeValidator(number)]
Whole = Annotated[int, BeforeValidator(whole)]
Watts = Annotated[float, BeforeValidator(watts)]
Truth = Annotated[bool, BeforeValidator(truth)]
Scalar = Annotated[object, BeforeValidator(scalar)]
PowerUnit = Annotated[
    str, BeforeValidator(_power_unit), WithJsonSchema({"enum": list(WATTS_PER_UNIT)})
]
