"""What training, evaluation and the adapters know of an economy."""

from typing import Any, Protocol


class EconomySettings(Protocol):
    """What the config of every economy has."""

    episode_length: int
    workers: Any
    tax: Any
    welfare: Any
