"""What a player is paid."""

from collections.abc import Iterable

from pydantic import Field

from ai_economist_env.config import Amount
from ai_economist_env.settings import Section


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

    def episode_bonus(self, utility: float, share_played: float) -> float:
        """Never negative, and only for the share of the steps that no bot played."""
        return max(0.0, utility) * self.per_utility * share_played

    def total_bonus(self, episode_bonuses: Iterable[float]) -> float:
        total = float(sum(episode_bonuses))
        return round(total if self.max_bonus is None else min(total, self.max_bonus), 2)
