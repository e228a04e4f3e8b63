"""What a page is told of the rules before playing, and of the results after."""

from collections.abc import Mapping, Sequence
from typing import Any

from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_lab.play.payment import Payment
from ai_economist_lab.play.periods import untaxed_steps

Fields = Mapping[str, Any]

_OF_EVERYONE = ("houses", "tax_paid", "transfers", "coin")


def rules_for(economy: EconomyConfig, steps_per_second: float, payment: Payment) -> dict[str, Any]:
    """The facts in the tutorial."""
    return {
        "seats": economy.workers.count,
        "episode_seconds": economy.episode_length / steps_per_second,
        "period_seconds": economy.tax.period / steps_per_second,
        "untaxed_seconds": untaxed_steps(economy) / steps_per_second,
        "walking_is_free": not (economy.labor.move or economy.labor.gather),
        "shares_equally": economy.tax.redistribution == "equal",
        **payment.model_dump(),
        **payment.unit,
        "base": payment.rounded(payment.base),
        "max_bonus": payment.max_bonus and payment.rounded(payment.max_bonus),
    }


def result_for(
    seat: int,
    episode: Fields,
    seats: Sequence[Fields],
    payment: Payment,
    earlier_bonuses: Sequence[float] = (),
) -> dict[str, Any]:
    """A finished episode, from its row and its seats' rows as a study's database has them."""
    bonuses = [*earlier_bonuses, seats[seat]["bonus"]]
    return {
        "seat": seat,
        "bonus": payment.paid_for(bonuses[-1], earlier_bonuses),
        "total_bonus": payment.total_bonus(bonuses) if earlier_bonuses else None,
        "capped": payment.is_capped(bonuses),
        "productivity": episode["productivity"],
        "equality": episode["equality"],
        "players": [
            {
                "bot": each["participant_id"] is None,
                "bot_share": each["bot_steps"] / episode["length"],
                **{name: each[name] for name in _OF_EVERYONE},
            }
            for each in seats
        ],
    }
