"""What a column of a table of brackets holds, by the words of its heading."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.grids import FIGURE, Wanted, says_percent
from ai_economist_env.tax.files.fields import SCALARS

Role = Literal["rate", "lower", "upper", "limit"]  # a "limit" may be of either kind

OWN = Wanted(
    ["cutoff", "rate"],
    [*SCALARS, "period", "currency"],
    {"cutoff": ("cutoffs", "threshold"), "rate": ("rates", "marginal_rate", "tax_rate")},
)
"""The headings of our own tables."""


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_RATE = _set(
    "rate rates taxrate marginalrate percent percentage pct perc mtr taux satz steuersatz "
    "grenzsteuersatz tarief tipo tasa aliquota"
)
_LOWER = _set(
    "from min minimum lower low lo lb lowerbound lowerlimit start starts starting begin floor "
    "bottom over above exceeding exceeds more greater least von ab uber untergrenze de van vanaf "
    "desde da"
)
_UPPER = _set(
    "to upto max maximum upper high hi ub upperbound upperlimit end ends ending ceiling cap top "
    "under below less until through bis obergrenze a jusqu tot hasta fino"
)
_BOUND = _set("cutoff cutoffs threshold thresholds limit limits bound bounds seuil grenze")
_INCOME = _set("income incomes earnings salary agi einkommen revenu revenus inkomen reddito")
_BRACKET = _set("bracket brackets band bands range slab slabs tranche schijf tramo scaglione")
_STATUS = _set(
    "single unmarried married joint jointly separate separately head heads widow hoh mfj mfs "
    "couple couples"
)
_FILLER = _set("tax taxable marginal annual amount for of the if is but not than up at in and or")
_NO_RATE = _set("average avg effective durchschnittssteuersatz moyen inflation exchange")
_NO_LIMIT = _set(
    "date valid effective age mean average avg excess base cumulative due owed payable plus "
    "deduction exemption credit width size number no id name type"
)
_TAX_DUE = re.compile(r"\btax$|\btax (on|at|up|from|to)\b|\bof the amount\b|\b(from|to) year\b")
_AMOUNT = re.compile(r"\d[.,' ]\d{3}|\d{5}|[$€£]\s*\d|\d\s*%")
_WEAK = _set("a de da")  # which join words too
_KNOWN = _RATE | _LOWER | _UPPER | _BOUND | _INCOME | _BRACKET | _FILLER


class Heading(NamedTuple):
    role: Role | None
    label: str = ""  # the other words, which tell `single_min` from `joint_min`


def words_of(text: str) -> list[str]:
    """In lower case and without accents, parted at punctuation and at camelCase."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


@lru_cache(4096)
def understand(heading: str) -> Heading:
    if FIGURE.match(heading) or _AMOUNT.search(heading):
        return Heading(None)
    words = words_of(heading)
    label = " ".join(word for word in words if word not in _KNOWN)
    return Heading(_role(words, says_percent(heading)), label)


def _role(words: list[str], percent: bool) -> Role | None:
    has = frozenset(words) - (_WEAK if len(words) > 1 else set())
    if not has & _BOUND and (has & _RATE or (percent and not has & (_INCOME | _LOWER | _UPPER))):
        return None if has & _NO_RATE else "rate"
    if has & _NO_LIMIT or _TAX_DUE.search(" ".join(words)) or has >= {"year", "end"}:
        return None
    lower, upper = bool(has & _LOWER), bool(has & _UPPER)
    if "not" in has and lower != upper:
        lower, upper = upper, lower
    if lower != upper:
        return "lower" if lower else "upper"
    return "limit" if lower or has & (_BOUND | _INCOME | _BRACKET | _STATUS) else None


class BracketHeadings(Wanted):
    """Finds the header of a table of brackets, under any of the usual headings."""

    def __init__(self) -> None:
        super().__init__(OWN.required, OWN.optional, OWN.aliases)

    def find(self, headings: Sequence[str]) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for position, heading in enumerate(headings):
            if role := understand(heading).role:
                found.setdefault("rate" if role == "rate" else "cutoff", []).append(position)
        return found | OWN.find(headings)

    def named_in_words(self, words: Sequence[str]) -> bool:
        roles = {understand(word).role for word in words}
        return OWN.named_in_words(words) or roles == {"lower", "upper", "rate"}

    def require(self, headings: Sequence[str], origin: str) -> None:
        """Cells may yet show what the headings do not, so this asks little."""
        if not self.find(headings).keys() & set(self.required) or sum(map(bool, headings)) < 2:
            raise missing(headings, origin, "rate" if "cutoff" in self.find(headings) else "cutoff")


def missing(headings: Sequence[str], origin: str, name: str) -> InputError:
    fix = (
        "call the marginal rates 'rate'"
        if name == "rate"
        else "call the brackets' lower limits 'cutoff' or 'from', or their upper limits 'to'"
    )
    shown = [heading for heading in headings if heading]
    return InputError(f"{origin}: no column '{name}' in the header {shown!r:.200}; {fix}")
