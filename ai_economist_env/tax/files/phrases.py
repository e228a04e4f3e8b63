"""The figures in cells such as "$10,001 to $40,000", "and above" and "12% of the excess"."""

import re
from typing import NamedTuple

from ai_economist_env.reading import spelling
from ai_economist_env.tax.files.headings import words_of

_CURRENCY = re.compile(
    r"(?:\b(?:US|CA?|AU?|NZ|HK|S|R))?\$|[€£¥₹₪₩]|(?<![a-z])"
    r"(?:EUR|USD|GBP|CHF|CAD|AUD|NZD|INR|JPY|SEK|NOK|DKK|PLN|ZAR|euros?|Rs\.?|kr\.?|R(?= ?\d))"
    r"(?![a-z])",
    re.IGNORECASE,
)
_NUMBER = re.compile(rf"\d+(?:[.,'’_]\d+|[{spelling.SPACES}]\d{{3}}(?!\d))*")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OPEN = re.compile(
    r"((and|or|und|et|en) )?(above|over|more|up|upwards?|higher|greater|beyond|mehr|daruber|plus"
    r"|meer|hoger)|(no|without) (upper )?(limit|maximum|max|cap)|unlimited|inf|infinity|max|none"
    r"|null|nan|na|n a|rest|remainder|balance|excess|thereafter|onwards?|en adelante|"
)
_UP_TO = re.compile(
    r"(but )?(not|no) (over|above|exceeding|more than|greater than)|up ?to( and including)?|under"
    r"|below|less( than)?|first|\bto\b|through|bis( zu)?|jusqu a|\ba\b|tot( en met)?|hasta|fino a"
    r"|(dar)?unter|weniger( als)?"
)
_FROM = re.compile(
    r"over|above|(more|greater|higher)( than)?|exceed(s|ing)|in excess of|from|at least|\bup\b"
    r"|upwards?|onwards?|between|\bab\b|von|(dar)?uber|mehr( als)?|plus( de)?|a partir de"
    r"|au dela de|superieur a|\bde\b|vanaf|desde|oltre"
)
_FILLER = re.compile(r"\b(and|or|but|the|on|of|taxable|income|portion|und|et|x|y)\b")
_NO_TAX = re.compile(r"nil|zero|exempt|no tax|tax free|steuerfrei")
_RATE_IN_WORDS = re.compile(
    r"(?:[^%]*?(?:plus|\+) *)?(\d+(?:[.,]\d+)?) ?(?:%|c|cents|per ?cent|prozent|pour cent)"
    r"(?: (?:of|on|for|in|above|over) [^%]*)?",
    re.IGNORECASE,
)


class Limits(NamedTuple):
    """The figures of a cell, as text. `bare` is one that has no word to say which limit it is."""

    lower: str = ""
    upper: str = ""
    bare: str = ""


def currency_in(text: str) -> str | None:
    found = _CURRENCY.search(text)
    return found[0] if found else None


def limits_in(cell: str, thousands: bool = False) -> Limits | None:
    """None for a cell that is no limit. An empty one, or "and above", has no figures.

    15,000 and 15.000 are thousands beside a currency's sign, or if `thousands` says so.
    """
    text, signs = _CURRENCY.subn(" ", cell)
    text = re.sub(r"(?<=\d)[.,]-(?!\s*\d)", "", text).strip()  # 12.000,-
    figures = [text] if _is_number(text) else _NUMBER.findall(text)
    if signs or thousands:
        figures = [re.sub("[.,]", "", f) if _GROUPED.fullmatch(f) else f for f in figures]
    if _is_number(text):
        return Limits(bare=figures[0])
    rest = _NUMBER.sub(" ", text)
    words = " ".join(words_of(rest))
    if not figures:
        return Limits() if _OPEN.fullmatch(words) else None
    words, froms = _FROM.subn(" ", re.sub(_UP_TO, _keep_from, words))
    ups = words.count("↑")
    if _FILLER.sub("", words).strip(" ↑") or len(figures) > 2 or "%" in rest:
        return None
    if len(figures) == 2:
        joined = ups or froms or re.search(r"[-–—−<≤~]|\.\.", rest)
        return Limits(*figures) if joined else None
    before, _, after = (part.strip() for part in _NUMBER.sub("\0", text).partition("\0"))
    if froms and ups and _UP_TO.search(" ".join(words_of(before))):
        return None
    if froms or re.search("[>≥]", before) or re.match(r"[-+–—<≤]|to\b", after):
        return Limits(lower=figures[0])
    if ups or re.search("[<≤]", before):
        return Limits(upper=figures[0])
    return Limits(bare=figures[0]) if not words.strip() and before in ("", "'") else None


def rate_in(cell: str) -> str:
    """The rate alone, if the cell has words around it."""
    if _NO_TAX.fullmatch(" ".join(words_of(cell))):
        return "0"
    found = _RATE_IN_WORDS.fullmatch(cell)
    return f"{found[1]}%" if found else cell


def _keep_from(match: re.Match[str]) -> str:
    """Marks a phrase for an upper limit. The French "à" also belongs to some for a lower one."""
    around = match.string[max(0, match.start() - 10) : match.end() + 7]
    return match[0] if re.search("a partir|superieur a", around) else " ↑ "


def _is_number(text: str) -> bool:
    return any(re.match(pattern, text) for pattern in spelling.NUMBER.values())
