"""Which steps are taxed. Tax falls due when a period ends, so a period cut short has none."""

from ai_economist_env.gather_build.config import EconomyConfig


def untaxed_steps(economy: EconomyConfig) -> int:
    """How many steps follow the last collection."""
    return economy.episode_length % economy.tax.period


def is_taxed(economy: EconomyConfig, steps_done: int) -> bool:
    """Whether the period that is running will end within the episode."""
    left_over = untaxed_steps(economy)
    return not left_over or steps_done < economy.episode_length - left_over


def untaxed_note(length: int, period: int) -> str:
    """What to tell whoever starts a game in which some steps are not taxed, or else nothing."""
    left_over = length % period
    if left_over == length:
        return (
            f"No tax is ever collected, so every planner is a free market: episode_length "
            f"({length}) is shorter than tax.period ({period}). Lengthen the one or shorten the "
            "other."
        )
    if left_over:
        return (
            f"The last {left_over} of an episode's {length} steps are never taxed, as it ends "
            f"within a period. To tax them, make episode_length a multiple of tax.period "
            f"({period})."
        )
    return ""
