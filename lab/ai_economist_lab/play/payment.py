"""What a player is paid. Every amount that a page or a payroll shows is rounded here."""

from collections.abc import Iterable, Sequence

from babel.numbers import get_currency_precision
from pydantic import Field

from ai_economist_env.reading.settings import Amount, Section


class Payment(Section):
    """The defaults are those of Zheng et al. (2020), equation 26."""

    currency: str = Field(default="USD", min_length=1, max_length=12)
    """A currency's three capital letters, or a word such as `points`."""
    base: Amount = 5.0
    """Paid for finishing the study."""
    per_utility: Amount = 0.06
    """Bonus per unit of utility at an episode's end."""
    max_bonus: Amount | None = 10.0
    """Cap on a participant's bonus over all episodes."""

    @property
    def unit(self) -> dict[str, str | int]:
        """How a page writes an amount."""
        return {"currency": self.currency, "digits": self.digits}

    @property
    def digits(self) -> int:
        """Decimals of the currency's smallest unit: 0 for JPY, 3 for KWD, and 2 for a word."""
        return get_currency_precision(self.currency.upper())

    def rounded(self, amount: float) -> float:
        return round(float(amount), self.digits)

    def episode_bonus(self, utility: float, share_played: float) -> float:
        """Never negative, and only for the share of the steps that no bot played."""
        return max(0.0, utility) * self.per_utility * share_played

    def total_bonus(self, episode_bonuses: Iterable[float]) -> float:
        total = sum(episode_bonuses)
        return self.rounded(total if self.max_bonus is None else min(total, self.max_bonus))

    def paid_for(self, bonus: float, earlier: Sequence[float]) -> float:
        """What an episode adds to the total of the `earlier` ones, so these add up to the pay."""
        return self.rounded(self.total_bonus([*earlier, bonus]) - self.total_bonus(earlier))

    def is_capped(self, episode_bonuses: Iterable[float]) -> bool:
        return self.max_bonus is not None and sum(episode_bonuses) >= self.max_bonus


SCORE = Payment(currency="points", base=0, per_utility=1, max_bonus=None)  # when nobody is paid
