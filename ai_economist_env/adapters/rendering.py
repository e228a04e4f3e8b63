"""The render modes of the environments."""

from typing import Any

from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import InputError, unknown_name

RENDER_MODES = ("rgb_array", "ansi", "human")


def checked_mode(mode: str | None) -> str | None:
    if mode not in (None, *RENDER_MODES):
        raise InputError(unknown_name("render_mode", mode, RENDER_MODES))
    return mode


def render(worlds: Economy, mode: str | None) -> Any:
    """The first world as an environment's `render` gives it; `human` prints the text."""
    if mode == "human":
        return print(worlds.render("ansi"), end="\n\n")
    return worlds.render(mode) if mode else None
