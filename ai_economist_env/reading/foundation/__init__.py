"""Reads the configs of Foundation, the AI Economist's original simulator."""

from .economy import economy_values as economy_values
from .economy import is_foundation as is_foundation
from .economy import translate_economy as translate_economy
from .keys import Keys as Keys
