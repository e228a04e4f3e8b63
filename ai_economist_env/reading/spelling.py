"""How people spell numbers. The patterns suit both `re` and Arrow's RE2."""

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


def ambiguity(text: str) -> str:
    """The complaint about a number such as 1,234, whose mark could be either kind."""
    whole, fraction = text.replace(",", ".").split(".")
    return (
        f"{text} could be {whole}{fraction} or a decimal; "
        f"write {whole}{fraction} or {whole}.{fraction}0"
    )


def as_percent(fraction: float) -> str:
    """`fraction` with a percent sign, in digits that read back as the very same float."""
    return f"{Decimal(repr(fraction)).scaleb(2):f}%"
