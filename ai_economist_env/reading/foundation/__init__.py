"""Reads the configs of Foundation, the AI Economist's original simulator."""

from ai_economist_env.reading.foundation.economy import (
    economy_values,
    is_foundation,
    translate_economy,
)
from ai_economist_env.reading.foundation.keys import Keys

__all__ = ["Keys", "economy_values", "is_foundation", "translate_economy"]
