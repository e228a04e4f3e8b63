"""One world as text or as a picture."""

import numpy as np

from ai_economist_env.core.arrays import Array

_LISTED = 10  # workers
_HEIGHT, _WIDTH = 200, 400
_PAPER, _BEFORE_TAX, _AFTER_TAX = (245, 243, 238), (170, 182, 196), (31, 96, 158)


def as_text(world: dict[str, Array]) -> str:
    """The rates, and some workers from the least skilled to the most."""
    order = np.argsort(world["skill"], kind="stable")
    shown = order[np.linspace(0, len(order) - 1, min(len(order), _LISTED)).round().astype(int)]
    columns = ("skill", "hours", "income", "coin", "labor")
    rows = [[f"{world[name][who]:,.1f}" for name in columns] for who in shown]
    lines = ["".join(f"{cell:>11}" for cell in row) for row in (columns, *rows)]
    return "\n".join(["rates " + " ".join(f"{rate:.0%}" for rate in world["rates"]), *lines])


def as_picture(world: dict[str, Array]) -> Array:
    """By rising skill, a grey bar of income before tax and a blue line of coin after transfers."""
    order = np.argsort(world["skill"], kind="stable")
    by_column = order[np.arange(_WIDTH) * len(order) // _WIDTH]
    scale = (_HEIGHT - 2) / max(world["income"].max(), world["coin"].max(), 1)
    income, coin = (world[name][by_column] * scale for name in ("income", "coin"))
    level = np.arange(_HEIGHT)[::-1, None]
    picture = np.full((_HEIGHT, _WIDTH, 3), _PAPER, np.uint8)
    picture[level < income] = _BEFORE_TAX
    picture[np.abs(level - coin) <= 1] = _AFTER_TAX
    return picture
