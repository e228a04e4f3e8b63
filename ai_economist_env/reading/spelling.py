"""How people spell numbers. The patterns suit both `re` and Arrow's RE2."""

import re
from datetime import datetime
from decimal import Decimal

SPACES = " \u00a0\u2009\u202f"
GROUPERS = SPACES + "'’_"
MINUSES = "−–"


def _number(mark: str, grouper: str) -> str:
    grouped = (
        rf"[1-9][0-9]{{0,2}}(?:[{grouper}{GROUPERS}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{grouper}][0-9]{{2}})+[{grouper}][0-9]{{3}}"  # lakhs: 12,34,567
    )
    digits = rf"(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    return rf"^[-+{MINUSES}]?{digits}(?:[eE][-+]?[0-9]+)?$"


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
"""By decimal mark, the spellings of a number. 12 and 1,234 match both, but only 12 means one."""

OTHER_MARK = {".": ",", ",": "."}

POINTED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
"""A decimal to some, and thousands to others."""


def ambiguity(text: str) -> str:
    """The complaint about a number such as 1,234, whose mark could be either kind."""
    whole, fraction = text.replace(",", ".").split(".")
    return (
        f"{text} could be {whole}{fraction} or a decimal; "
        f"write {whole}{fraction} or {whole}.{fraction}0"
    )


def read_as_decimal(text: str, others: int) -> str:
    """The warning about a number such as 15.000, and so many `others` like it."""
    more = f" (as are {others} more)" if others > 1 else " (as is one more)" if others else ""
    return (
        f"{text} is ambiguous{more}, and was read as {float(text):g}; if the point marks "
        f"thousands, write {text.replace('.', '')}"
    )


def as_percent(fraction: float) -> str:
    """`fraction` with a percent sign, in digits that read back as the very same float."""
    return f"{Decimal(repr(fraction)).scaleb(2):f}%"


def as_cell(value: object, percent: bool = False) -> str:
    """A typed value as text that can be read in one way only. None and NaN are empty."""
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or value != value:
        return ""
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    digits = as_percent(float(value))[:-1] if percent else repr(value)
    if digits[-4:-3] == ".":  # 39.475 could be taken for thousands
        digits += "0"
    return digits + "%" * percent
